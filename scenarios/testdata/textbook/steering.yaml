version: 1
description: A particle is steered to a height and a speed in least time
duration: [0.1, 5]
steps: 60
robot:
  model: custom
  integrator: rk4
  state: [x, y, vx, vy]
  control: [angle]
  derivative:
    x: vx
    y: vy
    vx: 100*cos(angle)
    vy: 100*sin(angle)
  control_limits: [[-1.5708, 1.5708]]
start: [0, 0, 0, 0]
constraints:
  terminal: {height: y == 5, speed: vx == 45, level: vy == 0}
cost:
  running: {time: dt}
