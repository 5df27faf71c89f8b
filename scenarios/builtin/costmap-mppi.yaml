version: 1
name: costmap-mppi
description: The speed benchmark, MPPI with 2048 samples of 100 steps over a cost map
dt: 0.02
steps: 300
robot: {model: unicycle, control_limits: [[-0.35, 0.5], [-0.5, 0.5]]}
start: [-4.5, -4.5, 0]
world: {costmap: 'builtin:blocks.yaml'}
cost:
  running:
    position: 5*((next_x - 4)^2 + (next_y - 4)^2)
    heading: 5*wrap(next_yaw)^2
    map: 20*costmap(next_x, next_y)
planner:
  name: mppi
  horizon: 100
  iterations: 1
  warmup: 0
  alpha: 1
  noise: 0.2
  noise_range: 1
  correlation: 0
  average: clamped
  keep_mean: false
  shift: repeat
  avoidance: 0
  crash_cost: 0
  guidance: 0
planners:
  mppi: {samples: 2048}
