# The simulated batting cell, used when no cell file is given. The "table" is the floor.
version: 1
table: {size: [9.0, 5.0]}
microphones: []
camera: {frame: camera, position: [-1.5, -0.5, 0.25], image_size: [320, 240], pixel_noise: 0.5}
ball: {preset: handball}
robot:
  model: ur5
  base_position: [-1.45, 0.15, 0.0]
  home: [-1.27, -0.53, 0.135]
  workspace: {low: [-1.5, -0.85, 0.1], high: [-0.6, -0.2, 0.6]}
  max_tool_speed: 3.0
tool: {kind: bat, offset: [0.0, 0.0, 0.08], radius: 0.1}
batting:
  ball_spot: [-1.0, -0.5]
  goal_centre: [3.5, 0.0]
  goal_width: 2.0
  goalies: [[2.0, -0.5], [2.5, -0.25], [3.0, 0.5]]
  goalie_width: 0.5
  return_time: 3.0
