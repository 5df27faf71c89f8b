# A base with late commands and no map, for trajopt serve.
dt: 0.1
robot:
  model: unicycle
  radius: 0.25
  control_limits: [[-0.35, 1], [-1.9, 1.9]]
  rate_limits: [[-3, 1.5], 6]  # It brakes harder than it speeds up.
  delay: 0.1
  lag: 0.2
start: [0, 0, 0]
goal: {position: [8, 0], tolerance: 0.2}
