version: 1
description: A levitated ball moves 4 mm; it is unstable and its states are tiny
dt: 0.002
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [gap, speed, current]
  control: [volts]
  derivative:
    gap: speed
    speed: 9.81 - 1.2e-3*current^2/gap^2
    current: (volts - 10*current)/0.4
  control_limits: [[0, 24]]
  state_limits: [[0.002, 0.02], [-.inf, .inf], [0, 3]]
start: [0.014, 0, 1.2658]
constraints:
  terminal: {there: gap == 0.01, still: speed == 0, held: current == 0.90416}
cost:
  running: {effort: 1e-6*dt*volts^2}
