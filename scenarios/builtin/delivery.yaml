version: 1
name: delivery
description: A hovercraft follows a loop, picks up a load that triples its mass, and then meets ice
dt: 0.05
steps: 400
robot:
  model: custom
  state: [x, y, vx, vy]
  control: [fx, fy]
  units: {x: m, y: m, vx: m/s, vy: m/s, fx: N, fy: N}
  parameters: {mass: 10, drag: 6}
  uncertain: {mass: [5, 40], drag: [0, 12]}
  derivative: {x: vx, y: vy, vx: (fx - drag*vx)/mass, vy: (fy - drag*vy)/mass}
  control_limits: [[-70, 70], [-70, 70]]
  sensor_noise: [0.005, 0.005, 0.01, 0.01]
plant:
  changes:
    - {time: 7, parameters: {mass: 30}}
    - {time: 14, parameters: {drag: 1}}
start: [0, 0, 0, 0]
goal: {condition: astray <= 0.1^2, hold: 2}
define:
  astray: (x - 3*sin(0.5*t))^2 + (y - 1.5*sin(t))^2
cost:
  running: {tracking: 10*astray, effort: 1e-5*(fx^2 + fy^2)}
