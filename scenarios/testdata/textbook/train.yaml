version: 1
description: A train covers 5 km over a hill on the least energy, and on time
dt: 3
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [s, v]
  control: [pull, brake]
  derivative:
    s: v
    v: (pull - brake - 2000 - 8*v^2)/2e5 - 0.1*exp(-((s - 2000)/500)^2)
  control_limits: [[0, 150000], [0, 120000]]
  state_limits: [[-.inf, .inf], [0, 25]]
start: [0, 0]
constraints:
  running: {power: pull*v <= 1.5e6}
  terminal: {there: s == 5000, stopped: v == 0}
cost:
  running: {energy: dt*pull*v/3.6e6}
