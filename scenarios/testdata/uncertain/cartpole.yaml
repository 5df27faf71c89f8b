dt: 0.02
steps: 500
robot:
  model: custom
  integrator: rk4
  state: [x, angle, velocity, rate]
  control: [u]
  parameters: {pole: 0.2, half_length: 0.5, motor: 1}
  uncertain: {pole: [0.1, 0.4], half_length: [0.25, 1], motor: [-2, 2]}
  derivative: {x: velocity, angle: rate, velocity: push - pole*half_length*spin*cos(angle)/(1 + pole), rate: spin}
  control_limits: [[-12, 12]]
  sensor_noise: [0.005, 0.005, 0.02, 0.02]
start: [0, 3.14159, 0, 0]
define:
  push: (motor*u + pole*half_length*rate^2*sin(angle))/(1 + pole)
  spin: (9.81*sin(angle) - push*cos(angle))/(half_length*(4/3 - pole*cos(angle)^2/(1 + pole)))
cost:
  running: {upright: 5*(1 - cos(angle)), centred: 0.5*x^2, calm: 0.05*velocity^2 + 0.02*rate^2, effort: 0.002*u^2}
