version: 1
description: The Rayleigh oscillator, with a constraint on state and control together
dt: 0.045
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [x, v]
  control: [u]
  derivative:
    x: v
    v: -x + v*(1.4 - 0.14*v^2) + 4*u
start: [-5, -5]
constraints:
  running: {mixed: u + x/6 <= 0}
cost:
  running: {quadratic: dt*(x^2 + u^2)}
