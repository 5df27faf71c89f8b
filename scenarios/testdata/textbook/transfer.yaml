version: 1
description: A low-thrust transfer between circular orbits, in metres and seconds
dt: 150
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [r, u, v]
  control: [ar, at]
  parameters: {mu: 3.986e14}
  derivative:
    r: u
    u: v^2/r - mu/r^2 + ar
    v: -u*v/r + at
start: [7000000.0, 0, 7546.05]
constraints:
  terminal: {radius: r == 9e6, level: u == 0, circular: v == 6654.99}
cost:
  running: {effort: dt*(ar^2 + at^2)}
