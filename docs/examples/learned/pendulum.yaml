dt: 0.05
steps: 200
networks: {f: pendulum.onnx}
robot:
  model: custom
  state: [angle, rate]
  control: [torque]
  control_limits: [[-4, 4]]
  angles: [angle]
  derivative: {angle: rate, rate: 'f(angle, rate, torque)[0]'}
plant:  # the real pendulum
  derivative: {angle: rate, rate: 9.81*sin(angle) - 0.1*rate + torque}
start: [pi, 0]
goal: {state: [0, 0], tolerance: 0.1, hold: 2}
cost:
  running: {upright: 1 - cos(angle) + 0.01*rate^2 + 0.001*torque^2}
