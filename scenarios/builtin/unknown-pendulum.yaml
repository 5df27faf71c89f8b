version: 1
name: unknown-pendulum
description: A pendulum swings up while it learns its mass, its length and which way its motor turns
dt: 0.05
steps: 240
robot:
  model: custom
  state: [angle, rate]  # the angle is 0 when upright
  control: [command]
  units: {angle: rad, rate: rad/s}
  parameters: {mass: 1, length: 1, damping: 0.3, motor: 1}
  uncertain: {mass: [0.5, 2], length: [0.4, 1.6], motor: [-1, 1]}
  derivative:
    angle: rate
    rate: 9.81*sin(angle)/length + (torque - damping*rate)/(mass*length^2)
  control_limits: [[-8, 8]]
  sensor_noise: [0.005, 0.02]
plant: {parameters: {mass: 1.6, length: 0.7, motor: -0.6}}
start: [3.14159, 0]
goal: {condition: abs(wrap(angle)) <= 0.2, hold: 2}
define:
  torque: motor*command
cost:
  running: {upright: wrap(angle)^2, calm: 0.1*rate^2, effort: 0.001*command^2}
