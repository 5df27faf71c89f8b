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
planner:
  name: svmpc
  horizon: 64
  iterations: 1
  warmup: 30
  shift: zero
  keep_mean: true
  crash_cost: 1e5
  avoidance: 0
  guidance: 0
  margin: 0.1
planners:
  svmpc:
    particles: 4
    samples: 64
    noise: 1.5
    noise_range: 2
    correlation: 0.87
    effective_samples: 0.03
    kernel: factored-mean
    share_gradients: true
    restarts: 0
    prior: mixture
    prior_std: 13
    step_size: 4
  mppi:
    samples: 256
    noise: 1.36
    noise_range: 1
    correlation: 0.9
    effective_samples: 0.023
