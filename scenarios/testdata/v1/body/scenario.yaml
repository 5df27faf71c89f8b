version: 1
name: half-cheetah
description: The paper's stochastic Half-Cheetah runs, on a model that follows MuJoCo's
seed: 1
dt: 0.05
steps: 2
robot:
  model: articulated
  integrator: euler
  body:
    timestep: 0.01
    sweeps: 3
    gravity: 9.81
    total_mass: 14
    ground_friction: 0.4
    links:
      - name: torso
        position: [0, 0.7]
        joints: [{name: rootx, slide: [1, 0]}, {name: rootz, slide: [0, 1]}, {name: rooty}]
        capsules: [{center: [0, 0], angle: 1.5707963267948966, length: 1, radius: 0.046}, {center: [0.6, 0.1], angle: 0.87, length: 0.3, radius: 0.046}]
      - name: bthigh
        parent: torso
        position: [-0.5, 0]
        joints: [{name: bthigh, armature: 0.1, stiffness: 240, damping: 6, range: [-0.52, 1.05], gear: 120}]
        capsules: [{center: [0.1, -0.13], angle: -3.8, length: 0.29, radius: 0.046}]
      - name: bshin
        parent: bthigh
        position: [0.16, -0.25]
        joints: [{name: bshin, armature: 0.1, stiffness: 180, damping: 4.5, range: [-0.785, 0.785], gear: 90}]
        capsules: [{center: [-0.14, -0.07], angle: -2.03, length: 0.3, radius: 0.046}]
      - name: bfoot
        parent: bshin
        position: [-0.28, -0.14]
        joints: [{name: bfoot, armature: 0.1, stiffness: 120, damping: 3, range: [-0.4, 0.785], gear: 60}]
        capsules: [{center: [0.03, -0.097], angle: -0.27, length: 0.188, radius: 0.046}]
      - name: fthigh
        parent: torso
        position: [0.5, 0]
        joints: [{name: fthigh, armature: 0.1, stiffness: 180, damping: 4.5, range: [-1, 0.7], gear: 120}]
        capsules: [{center: [-0.07, -0.12], angle: 0.52, length: 0.266, radius: 0.046}]
      - name: fshin
        parent: fthigh
        position: [-0.14, -0.24]
        joints: [{name: fshin, armature: 0.1, stiffness: 120, damping: 3, range: [-1.2, 0.87], gear: 60}]
        capsules: [{center: [0.065, -0.09], angle: -0.6, length: 0.212, radius: 0.046}]
      - name: ffoot
        parent: fshin
        position: [0.13, -0.18]
        joints: [{name: ffoot, armature: 0.1, stiffness: 60, damping: 1.5, range: [-0.5, 0.5], gear: 30}]
        capsules: [{center: [0.045, -0.07], angle: -0.6, length: 0.14, radius: 0.046}]
  control_limits: [[-1, 1], [-1, 1], [-1, 1], [-1, 1], [-1, 1], [-1, 1]]
plant:
  model: articulated
  integrator: euler
  body:
    timestep: 0.01
    sweeps: 3
    gravity: 9.81
    total_mass: 14
    ground_friction: 0.4
    links:
      - name: torso
        position: [0, 0.7]
        joints: [{name: rootx, slide: [1, 0]}, {name: rootz, slide: [0, 1]}, {name: rooty}]
        capsules: [{center: [0, 0], angle: 1.5707963267948966, length: 1, radius: 0.046}, {center: [0.6, 0.1], angle: 0.87, length: 0.3, radius: 0.046}]
      - name: bthigh
        parent: torso
        position: [-0.5, 0]
        joints: [{name: bthigh, armature: 0.1, stiffness: 240, damping: 6, range: [-0.52, 1.05], gear: 120}]
        capsules: [{center: [0.1, -0.13], angle: -3.8, length: 0.29, radius: 0.046}]
      - name: bshin
        parent: bthigh
        position: [0.16, -0.25]
        joints: [{name: bshin, armature: 0.1, stiffness: 180, damping: 4.5, range: [-0.785, 0.785], gear: 90}]
        capsules: [{center: [-0.14, -0.07], angle: -2.03, length: 0.3, radius: 0.046}]
      - name: bfoot
        parent: bshin
        position: [-0.28, -0.14]
        joints: [{name: bfoot, armature: 0.1, stiffness: 120, damping: 3, range: [-0.4, 0.785], gear: 60}]
        capsules: [{center: [0.03, -0.097], angle: -0.27, length: 0.188, radius: 0.046}]
      - name: fthigh
        parent: torso
        position: [0.5, 0]
        joints: [{name: fthigh, armature: 0.1, stiffness: 180, damping: 4.5, range: [-1, 0.7], gear: 120}]
        capsules: [{center: [-0.07, -0.12], angle: 0.52, length: 0.266, radius: 0.046}]
      - name: fshin
        parent: fthigh
        position: [-0.14, -0.24]
        joints: [{name: fshin, armature: 0.1, stiffness: 120, damping: 3, range: [-1.2, 0.87], gear: 60}]
        capsules: [{center: [0.065, -0.09], angle: -0.6, length: 0.212, radius: 0.046}]
      - name: ffoot
        parent: fshin
        position: [0.13, -0.18]
        joints: [{name: ffoot, armature: 0.1, stiffness: 60, damping: 1.5, range: [-0.5, 0.5], gear: 30}]
        capsules: [{center: [0.045, -0.07], angle: -0.6, length: 0.14, radius: 0.046}]
  control_limits: [[-1, 1], [-1, 1], [-1, 1], [-1, 1], [-1, 1], [-1, 1]]
  control_noise: [0.5, 0.5, 0.5, 0.5, 0.5, 0.5]
start: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
world:
  collision: swept
  crash: end
cost:
  running:
    forward: -(next_rootx - rootx)/dt*(cos(next_rooty) > 0)
    control: 0.1*(bthigh_motor^2 + bshin_motor^2 + bfoot_motor^2 + fthigh_motor^2 + fshin_motor^2 + ffoot_motor^2)
planner:
  name: svmpc
  horizon: 18
  particles: 5
  samples: 32
  iterations: 8
  warmup: 20
  likelihood: eu
  effective_samples: 0.08
  elite_fraction: 0.08
  noise: [0.7, 0.7, 0.7, 0.7, 0.7, 0.7]
  noise_range: 2
  correlation: 0.5
  average: unclamped
  keep_mean: true
  initial: [0, 0, 0, 0, 0, 0]
  shift: zero
  choose: best
  execute: mean
  prior: mixture
  prior_std: [3.5, 3.5, 3.5, 3.5, 3.5, 3.5]
  kernel: factored-mean
  share_gradients: true
  restarts: 1
  optimizer: sgd
  step_size: 1.36
  avoidance: 0
  crash_cost: 0
  guidance: 0
