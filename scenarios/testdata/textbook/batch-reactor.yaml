version: 1
description: The temperature that gives the most of an intermediate product
dt: 0.02
steps: 50
robot:
  model: custom
  integrator: rk4
  state: [a, b]
  control: [temp]
  derivative:
    a: -k1*a^2
    b: k1*a^2 - k2*b
  control_limits: [[298, 398]]
start: [1, 0]
define:
  k1: 4000*exp(-2500/temp)
  k2: 620000*exp(-5000/temp)
cost:
  terminal: {product: -b}
