# Each range is a factor of four, and the motor's has both signs.
dt: 0.05
steps: 240
robot:
  model: custom
  integrator: rk4
  state: [angle, rate]
  control: [u]
  parameters: {length: 1, damping: 0.2, motor: 1}
  uncertain: {length: [0.5, 2], damping: [0.1, 0.4], motor: [-2, 2]}
  derivative: {angle: rate, rate: 9.81*sin(angle)/length - damping*rate + motor*u}
  control_limits: [[-5, 5]]
  sensor_noise: [0.01, 0.02]
start: [3.14159, 0]
cost:
  running: {upright: wrap(angle)^2, calm: 0.1*rate^2, effort: 0.001*u^2}
