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
  name: svmpc-nonparametric
  horizon: 64
  shift: zero
planners:
  svmpc-nonparametric:
    particles: 8
    iterations: 10
    warmup: 300
    alpha: 1
    noise: 15
    correlation: 0.95
    prior: uniform
    kernel: rbf
    share_gradients: false
    restarts: 1
    optimizer: adam
    step_size: 1
    avoidance: 3000
    margin: 0.3
  mppi:
    samples: 256
    warmup: 30
    noise: 4
    correlation: 0.85
    effective_samples: 0.05
    keep_mean: true
    avoidance: 0
