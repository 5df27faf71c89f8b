version: 1
description: Catalyst mixing, with a singular arc
dt: 0.01
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [a, b]
  control: [mix]
  derivative:
    a: mix*(10*b - a)
    b: mix*(a - 10*b) - (1 - mix)*b
  control_limits: [[0, 1]]
start: [1, 0]
cost:
  terminal: {left: a + b - 1}
