# The simulated trapping cell, used when no cell file is given.
version: 1
table:
  size: [1.2, 0.8]
  cushion_height: 0.04
  pockets: [[-0.6, -0.4], [0.0, -0.4], [0.6, -0.4], [0.6, 0.0],
            [0.6, 0.4], [0.0, 0.4], [-0.6, 0.4], [-0.6, 0.0]]
  pocket_radius: 0.05
microphones: []
camera: {noise: 0.001}
ball: {preset: billiard}
robot: {model: ur5, base_position: [0.0, -0.53, 0.08], base_rpy: [0.0, 0.0, -1.570796]}
tool: {kind: box, offset: [0.0, 0.0, 0.09], radius: 0.075}
