version: 1
name: planar-nav
description: The paper's navigation task and controller settings, on a grid of 16 squares
dt: 0.015
steps: 300
robot: {model: double-integrator, control_limits: [[-50, 50], [-50, 50]]}
plant: {control_noise: 0.31622776601683794}  # a variance of 0.1
start: [-9, -9, 0, 0]
goal: {position: [9, 9], tolerance: 1, stop: false}
world:
  collision: states
  crash: freeze
  bounds: [[-10.8, 10.8], [-10.8, 10.8]]
  obstacles:
    - box: {center: [-6, -6], size: [2.2, 2.2]}
    - box: {center: [-2, -6], size: [2.2, 2.2]}
    - box: {center: [2, -6], size: [2.2, 2.2]}
    - box: {center: [6, -6], size: [2.2, 2.2]}
    - box: {center: [-6, -2], size: [2.2, 2.2]}
    - box: {center: [-2, -2], size: [2.2, 2.2]}
    - box: {center: [2, -2], size: [2.2, 2.2]}
    - box: {center: [6, -2], size: [2.2, 2.2]}
    - box: {center: [-6, 2], size: [2.2, 2.2]}
    - box: {center: [-2, 2], size: [2.2, 2.2]}
    - box: {center: [2, 2], size: [2.2, 2.2]}
    - box: {center: [6, 2], size: [2.2, 2.2]}
    - box: {center: [-6, 6], size: [2.2, 2.2]}
    - box: {center: [-2, 6], size: [2.2, 2.2]}
    - box: {center: [2, 6], size: [2.2, 2.2]}
    - box: {center: [6, 6], size: [2.2, 2.2]}
define:
  miss: (x - goal_x)^2 + (y - goal_y)^2
cost:
  running:
    position: 0.5*miss
    velocity: 0.25*(vx^2 + vy^2)
    control: 0.2*(ax^2 + ay^2)
  terminal:
    terminal: 1000*miss + 0.1*(vx^2 + vy^2)
planner:
  name: svmpc
  horizon: 64
  warmup: 30
  iterations: 1
  alpha: 1e-3
  noise: 10
  noise_range: 1
  correlation: 0
  average: unclamped
  keep_mean: false
  shift: repeat
  avoidance: 0
  crash_cost: 0
  guidance: 0
planners:
  svmpc:
    particles: 32
    samples: 8
    kernel: factored-sum
    share_gradients: true
    restarts: 0
    prior: mixture
    prior_std: 50
    optimizer: sgd
    step_size: 10
  svmpc-12: {name: svmpc, particles: 12}
  svmpc-6: {name: svmpc, particles: 6}
  mppi: {samples: 32}
  cem: {samples: 32, elite_fraction: 0.1}
