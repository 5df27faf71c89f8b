version: 1
name: figure-eight
description: A car tracks a point that moves along a figure of eight, with no planner settings
dt: 0.05
steps: 400
robot:
  model: custom
  state: [x, y, yaw, speed]
  control: [acceleration, steering]
  units: {x: m, y: m, yaw: rad, speed: m/s, acceleration: m/s², steering: rad}
  parameters: {wheelbase: 0.8, size: 5, period: 20}
  derivative:
    x: speed*cos(yaw)
    y: speed*sin(yaw)
    yaw: speed*tan(steering)/wheelbase
    speed: acceleration
  control_limits: [[-3, 3], [-0.7, 0.7]]
start: [0, 0, 0.785, 0]
goal: {condition: error <= 0.3, hold: 16}
define:
  phase: 2*pi*t/period
  error: hypot(x - size*sin(phase), y - size*sin(2*phase)/2)
cost:
  running:
    tracking: error^2
    effort: 0.001*acceleration^2
    smoothness: 0.5*(steering - previous_steering)^2
