dt: 0.05                        # seconds in a step
steps: 200
robot:
  model: custom
  state: [angle, rate]          # the angle is 0 when upright
  control: [torque]
  derivative: {angle: rate, rate: 9.81*sin(angle) + torque}
  control_limits: [[-4, 4]]     # too weak to lift it in one go
start: [pi, 0]
goal: {condition: cos(angle) > 0.99, hold: 2}
cost:
  running: {upright: wrap(angle)^2, calm: 0.1*rate^2, effort: 0.001*torque^2}
