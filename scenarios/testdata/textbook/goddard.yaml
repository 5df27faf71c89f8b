version: 1
description: Goddard's rocket climbs as high as it can; the thrust has a singular arc
duration: [0.05, 1]
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [h, v, m]
  control: [thrust]
  derivative:
    h: v
    v: (thrust - 310*v^2*exp(-500*(h - 1)))/m - 1/h^2
    m: -thrust/0.5
  control_limits: [[0, 3.5]]
  state_limits: [[1, .inf], [0, .inf], [0.6, 1]]
start: [1, 0, 1]
constraints:
  terminal: {empty: m == 0.6}
cost:
  terminal: {height: 1 - h}
