# The simulated tracking cell, used when no cell file is given. For a real cell, start from lab.yaml.
version: 1
table: {size: [0.55, 0.55]}
air_temperature: 20.0
microphones:
  - {channel: 0, position: [-0.30, -0.30, 0.076]}
  - {channel: 1, position: [0.30, -0.30, 0.076]}
  - {channel: 2, position: [0.0, 0.32, 0.076]}
ball: {preset: ping_pong}
robot: {model: ur5}
room: {rt60: 0.4, snr: 25}
