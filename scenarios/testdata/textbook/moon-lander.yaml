version: 1
description: A soft landing on the least fuel, with a free duration
duration: [1, 20]
steps: 60
robot:
  model: custom
  integrator: rk4
  state: [h, v]
  control: [thrust]
  derivative:
    h: v
    v: thrust - 1.5
  control_limits: [[0, 3]]
  state_limits: [[0, .inf], [-.inf, .inf]]
start: [10, -2]
constraints:
  terminal: {down: h == 0, soft: v == 0}
cost:
  running: {fuel: dt*thrust}
