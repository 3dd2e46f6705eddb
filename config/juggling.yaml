# The simulated juggling cell, used when no cell file is given. The "table" is the floor.
version: 1
table: {size: [1.0, 1.0]}
microphones:  # for method ear alone
  - {channel: 0, position: [-0.75, -0.70, 1.20]}
  - {channel: 1, position: [0.70, -0.75, 1.25]}
  - {channel: 2, position: [0.75, 0.70, 1.20]}
  - {channel: 3, position: [-0.70, 0.75, 1.25]}
camera: {noise: 0.001}
ball: {preset: ping_pong}
robot:
  model: ur5
  home: [0.0, 0.0, 1.0]
  workspace: {low: [-0.55, -0.55, 0.55], high: [0.55, 0.55, 1.3]}
tool: {kind: paddle, facing: up, offset: [0.0, 0.0, 0.1], radius: 0.175}
juggling: {height: 0.3, drop_height: 0.6}
room: {size: [5.0, 4.0, 3.0], table_centre: [2.1, 1.7, 0.05]}
