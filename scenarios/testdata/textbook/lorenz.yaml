version: 1
description: A small push steers the Lorenz system to a fixed point
dt: 0.02
steps: 120
robot:
  model: custom
  integrator: rk4
  state: [a, b, c]
  control: [push]
  derivative:
    a: 10*(b - a)
    b: a*(28 - c) - b + push
    c: a*b - 8/3*c
  control_limits: [[-30, 30]]
start: [-6, -8, 22]
constraints:
  terminal: {a: a == 8.48528, b: b == 8.48528, c: c == 27}
cost:
  running: {effort: dt*push^2}
