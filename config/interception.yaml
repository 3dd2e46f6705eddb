# The simulated interception cell, used when no cell file is given.
version: 1
table: {size: [2.0, 2.0]}
microphones: []
camera: {noise: 0.029}
ball: {preset: tennis}
robot:
  model: iiwa
  base_position: [0.0, 0.0, 0.0]
  home: [0.55, 0.0, 0.68]
  workspace: {low: [-1.1, -1.1, 0.05], high: [1.1, 1.1, 1.4]}
  max_tool_speed: 4.0
tool: {kind: paddle, facing: +x, offset: [0.0, 0.0, 0.05], radius: 0.05}
obstacles:
  - {position: [0.45, 0.45, 0.35], radius: 0.06, height: 0.7}
  - {position: [0.45, -0.45, 0.2], size: [0.25, 0.25, 0.4]}
  - {position: [0.45, -0.3, 1.05], radius: 0.1}
  - {position: [-0.1, 0.6, 0.9], size: [0.4, 0.25, 0.04]}
interception: {catch_radius: 0.12}
