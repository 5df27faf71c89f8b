version: 1
description: Rao's hypersensitive problem
dt: 0.125
steps: 200
robot:
  model: custom
  integrator: rk4
  state: [x]
  control: [u]
  derivative:
    x: -x^3 + u
start: [1.5]
constraints:
  terminal: {end: x == 1}
cost:
  running: {quadratic: 0.5*dt*(x^2 + u^2)}
