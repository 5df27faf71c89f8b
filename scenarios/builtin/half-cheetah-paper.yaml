version: 1
name: half-cheetah-paper
description: half-cheetah with the paper's controller settings
dt: 0.05
steps: 300
robot:
  model: articulated
  body:  # the figures of Gymnasium's Half-Cheetah
    timestep: 0.01
    total_mass: 14
    ground_friction: 0.4
    links:
      - name: torso
        position: [0, 0.7]
        joints: [{name: rootx, slide: [1, 0]}, {name: rootz, slide: [0, 1]}, {name: rooty}]
        capsules:
          - {center: [0, 0], angle: 1.5707963267948966, length: 1, radius: 0.046}
          - {center: [0.6, 0.1], angle: 0.87, length: 0.3, radius: 0.046}
      - name: bthigh
        parent: torso
        position: [-0.5, 0]
        joints: [{name: bthigh, range: [-0.52, 1.05], gear: 120, stiffness: 240, damping: 6, armature: 0.1}]
        capsules: [{center: [0.1, -0.13], angle: -3.8, length: 0.29, radius: 0.046}]
      - name: bshin
        parent: bthigh
        position: [0.16, -0.25]
        joints: [{name: bshin, range: [-0.785, 0.785], gear: 90, stiffness: 180, damping: 4.5, armature: 0.1}]
        capsules: [{center: [-0.14, -0.07], angle: -2.03, length: 0.3, radius: 0.046}]
      - name: bfoot
        parent: bshin
        position: [-0.28, -0.14]
        joints: [{name: bfoot, range: [-0.4, 0.785], gear: 60, stiffness: 120, damping: 3, armature: 0.1}]
        capsules: [{center: [0.03, -0.097], angle: -0.27, length: 0.188, radius: 0.046}]
      - name: fthigh
        parent: torso
        position: [0.5, 0]
        joints: [{name: fthigh, range: [-1, 0.7], gear: 120, stiffness: 180, damping: 4.5, armature: 0.1}]
        capsules: [{center: [-0.07, -0.12], angle: 0.52, length: 0.266, radius: 0.046}]
      - name: fshin
        parent: fthigh
        position: [-0.14, -0.24]
        joints: [{name: fshin, range: [-1.2, 0.87], gear: 60, stiffness: 120, damping: 3, armature: 0.1}]
        capsules: [{center: [0.065, -0.09], angle: -0.6, length: 0.212, radius: 0.046}]
      - name: ffoot
        parent: fshin
        position: [0.13, -0.18]
        joints: [{name: ffoot, range: [-0.5, 0.5], gear: 30, stiffness: 60, damping: 1.5, armature: 0.1}]
        capsules: [{center: [0.045, -0.07], angle: -0.6, length: 0.14, radius: 0.046}]
plant: {control_noise: 0.5}  # a variance of 0.25
cost:
  running:
    forward: -(next_rootx - rootx)/dt*(cos(next_rooty) > 0)
    control: 0.1*(bthigh_motor^2 + bshin_motor^2 + bfoot_motor^2 + fthigh_motor^2 + fshin_motor^2 + ffoot_motor^2)
planner:
  horizon: 30
  warmup: 20
  iterations: 5
  noise: 1
  noise_range: 1
  correlation: 0
  average: clamped
  keep_mean: false
  shift: zero
  alpha: 1
  elite_fraction: 0.1
planners:
  # The paper does not say whether its kernel is summed or averaged. With the sum, this step is 20 times too long.
  svmpc: {particles: 5, samples: 32, kernel: factored-mean, share_gradients: true, restarts: 0, prior_std: 5, step_size: 1}
  mppi: {samples: 160}
  svmpc-plc: {name: svmpc, likelihood: plc}
  cem: {samples: 160}
