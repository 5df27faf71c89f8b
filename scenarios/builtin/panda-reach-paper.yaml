version: 1
name: panda-reach-paper
description: panda-reach with the paper's controller settings
dt: 0.067
steps: 150
robot:
  model: arm
  urdf: builtin:panda.urdf
  srdf: builtin:panda.srdf
  tip: panda_hand_tcp
  control_limits: [[-1, 1], [-1, 1], [-1, 1], [-1, 1], [-1, 1], [-1, 1], [-1, 1]]
start: [-0.7, 0.2, 0, -1.9, 0, 2.1, 0.785]
goal: {position: [0.45, 0.38, 0.27], tolerance: 0.05, stop: false}
world:
  crash: block
  obstacles:  # a table, and a wall across the way with a slot 6 cm high
    - box: {center: [0.45, 0, -0.03], size: [1.3, 1.5, 0.04]}
    - box: {center: [0.68, 0, 0.115], size: [0.7, 0.1, 0.25]}
    - box: {center: [0.68, 0, 0.45], size: [0.7, 0.1, 0.3]}
define:
  miss: (tip_x - goal_x)^2 + (tip_y - goal_y)^2 + (tip_z - goal_z)^2
cost:
  running:
    position: miss
    velocity: 0.25*((next_tip_x - tip_x)^2 + (next_tip_y - tip_y)^2 + (next_tip_z - tip_z)^2)/dt^2
    control: >-
      0.1*(panda_joint1_velocity^2 + panda_joint2_velocity^2 + panda_joint3_velocity^2 + panda_joint4_velocity^2
      + panda_joint5_velocity^2 + panda_joint6_velocity^2 + panda_joint7_velocity^2)
  terminal:
    terminal: 5000*miss + 0.1*previous_tip_speed^2
planners:
  svmpc:
    <<: &paper {horizon: 64, warmup: 25, iterations: 1, noise: 0.5, noise_range: 1, correlation: 0, keep_mean: false, avoidance: 0, crash_cost: 0}
    particles: 4
    samples: 32
    alpha: 0.1
    kernel: factored-sum
    share_gradients: true
    restarts: 0
    prior_std: 2.5
    step_size: 0.1
  mppi: {<<: *paper, samples: 128, alpha: 0.1}
  cem: {<<: *paper, samples: 128, elite_fraction: 0.1}
