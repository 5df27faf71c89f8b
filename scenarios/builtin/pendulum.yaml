version: 1
name: pendulum
description: A motor too weak to lift a pendulum swings it up, with no planner settings
dt: 0.05
steps: 200
robot:
  model: custom
  state: [angle, rate]  # the angle is 0 when upright
  control: [torque]
  units: {angle: rad, rate: rad/s, torque: rad/s²}
  parameters: {g: 9.81}
  derivative: {angle: rate, rate: g*sin(angle) + torque}
  control_limits: [[-4, 4]]
start: [3.14159, 0]
goal: {condition: abs(wrap(angle)) <= 0.2, hold: 2}
cost:
  running: {upright: wrap(angle)^2, calm: 0.1*rate^2, effort: 0.001*torque^2}
