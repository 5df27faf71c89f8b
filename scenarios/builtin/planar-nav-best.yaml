version: 1
name: planar-nav-best
description: planar-nav with the best settings found at 256 rollouts a step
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
planner:  # Each planner's continuous settings are from trajopt tune.
  name: svmpc-nonparametric
  horizon: 64
  shift: zero
  crash_cost: 1e5
  guidance: 0
planners:
  svmpc-nonparametric:  # 16 × (5 × 3 + 1) = 256 rollouts a step
    particles: 16
    iterations: 5
    warmup: 150
    alpha: 0.34
    smoothness: 0.1
    prior: uniform
    kernel: rbf
    share_gradients: false
    restarts: 8
    noise: 7.8
    noise_range: 140
    correlation: 0.28
    optimizer: adam
    step_size: 0.44
    avoidance: 1570
    margin: 0.0184
  svmpc:
    particles: 4
    samples: 64
    iterations: 1
    warmup: 30
    effective_samples: 0.034
    noise: 0.93
    noise_range: 1.1
    correlation: 0.94
    kernel: factored-mean
    share_gradients: true
    restarts: 2
    prior_std: 26
    step_size: 2.5
    avoidance: 0
    margin: 0.054
  mppi:
    samples: 256
    iterations: 1
    warmup: 30
    effective_samples: 0.023
    noise: 1.36
    noise_range: 1
    correlation: 0.9
    avoidance: 0
    margin: 0.007
