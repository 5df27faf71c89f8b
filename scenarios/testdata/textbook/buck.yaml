version: 1
description: A buck converter starts up in 200 microseconds, within its current limit
dt: 2.5e-6
steps: 80
robot:
  model: custom
  integrator: rk4
  state: [current, volts]
  control: [duty]
  derivative:
    current: (24*duty - volts)/1e-4
    volts: (current - volts/10)/2.2e-5
  control_limits: [[0, 1]]
  state_limits: [[0, 3], [-.inf, .inf]]
start: [0, 0]
constraints:
  terminal: {level: volts == 12, steady: current == 1.2}
cost:
  running: {error: dt*(volts - 12)^2}
