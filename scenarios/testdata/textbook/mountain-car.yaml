version: 1
description: The mountain car climbs out in least time
duration: [20, 300]
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [p, v]
  control: [u]
  derivative:
    p: v
    v: 0.001*u - 0.0025*cos(3*p)
  control_limits: [[-1, 1]]
  state_limits: [[-1.2, 0.6], [-0.07, 0.07]]
start: [-0.5, 0]
constraints:
  terminal: {top: p == 0.5, rising: v >= 0}
cost:
  running: {time: dt}
