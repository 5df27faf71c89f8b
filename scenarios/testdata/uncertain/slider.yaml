# At first every push looks as likely to harm as to help.
dt: 0.1
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [x, v]
  control: [u]
  parameters: {motor: 1}
  uncertain: {motor: [-2, 2]}
  derivative: {x: v, v: motor*u - 0.5*v}
  control_limits: [[-2, 2]]
  sensor_noise: 0.02
start: [0, 0]
cost:
  running: {far: (x - 2)^2, effort: 0.05*u^2}
