version: 1
name: cartpole
description: A cart swings a pole up and balances it, by back-propagation through the rollout
dt: 0.02
steps: 500
robot:
  model: custom
  state: [x, angle, velocity, rate]  # the angle is 0 when upright
  control: [force]
  units: {x: m, angle: rad, velocity: m/s, rate: rad/s, force: N}
  parameters: {g: 9.81, cart: 1, pole: 0.1, half_length: 0.5}
  derivative:
    x: velocity
    angle: rate
    velocity: push - pole*half_length*spin*cos(angle)/(cart + pole)
    rate: spin
  control_limits: [[-10, 10]]
  state_limits: [[-2.4, 2.4], [-.inf, .inf], [-.inf, .inf], [-.inf, .inf]]
start: [0, 3.141592653589793, 0, 0]
goal: {condition: abs(wrap(angle)) <= 0.2, hold: 2}
define:
  push: (force + pole*half_length*rate^2*sin(angle))/(cart + pole)
  spin: (g*sin(angle) - push*cos(angle))/(half_length*(4/3 - pole*cos(angle)^2/(cart + pole)))
cost:
  running:
    upright: 5*(1 - cos(angle))
    centred: 0.5*x^2
    calm: 0.05*velocity^2 + 0.02*rate^2
    effort: 0.002*force^2
planner:
  name: svmpc-nonparametric
  avoidance: 20
planners:
  svmpc-nonparametric:
    horizon: 60
    particles: 16
    iterations: 5
    warmup: 50
    alpha: 10
    noise: 4
    correlation: 0.9
    smoothness: 3
    prior: mixture
    prior_std: 20
    kernel: factored-mean
    share_gradients: false
    restarts: 2
    optimizer: adam
    step_size: 0.3
