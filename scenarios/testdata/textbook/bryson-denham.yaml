version: 1
description: A double integrator reverses within a bound on its position
dt: 0.01
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [x, v]
  control: [a]
  derivative:
    x: v
    v: a
start: [0, 1]
constraints:
  running: {bound: x <= 1/9}
  terminal: {back: x == 0, reversed: v == -1}
cost:
  running: {effort: 0.5*dt*a^2}
