version: 1
name: quadrotor
description: A planar quadrotor flies over a wall and hovers, with no planner settings
seed: 1
dt: 0.04
steps: 3
robot:
  model: custom
  integrator: euler
  radius: 0.25
  state: [x, z, tilt, vx, vz, spin]
  control: [left, right]
  units: {left: "N", right: "N", spin: rad/s, tilt: rad, vx: m/s, vz: m/s, x: m, z: m}
  parameters: {arm: 0.2, g: 9.81, inertia: 0.04, mass: 1}
  derivative:
    x: vx
    z: vz
    tilt: spin
    vx: -lift*sin(tilt)
    vz: lift*cos(tilt) - g
    spin: arm*(right - left)/inertia
  control_limits: [[0, 10], [0, 10]]
start: [-3, 1, 0, 0, 0, 0]
goal:
  position: [3, 1]
  tolerance: 0.3
  hold: 1
  stop: false
world:
  obstacles:
    - box: {center: [0, 1.2], size: [0.6, 2.4]}
  bounds: [[-5, 5], [0, 5]]
  collision: swept
  crash: end
define:
  lift: (left + right)/mass
cost:
  running:
    distance: togo(x, z)
    level: 2*tilt^2 + 0.05*spin^2
    calm: 0.1*(vx^2 + vz^2)
    effort: 0.05*((left - mass*g/2)^2 + (right - mass*g/2)^2)
planner:
  name: svmpc
  horizon: 30
  particles: 4
  samples: 128
  iterations: 2
  warmup: 30
  likelihood: eu
  effective_samples: 0.05
  noise: [2, 2]
  noise_range: 20
  correlation: 0.9
  average: unclamped
  keep_mean: true
  initial: [5, 5]
  shift: repeat
  choose: best
  execute: mean
  prior: mixture
  prior_std: [10, 10]
  kernel: rbf
  share_gradients: false
  restarts: 1
  optimizer: sgd
  step_size: 4
  avoidance: 0.0685
  crash_cost: 19300
  guidance: 0
  margin: 0.15
