version: 1
description: A satellite meets another on the least fuel, in metres, with the norm of the thrust as the cost
dt: 50
steps: 80
robot:
  model: custom
  integrator: rk4
  state: [x, y, vx, vy]
  control: [ax, ay]
  parameters: {n: 0.00113}
  derivative:
    x: vx
    y: vy
    vx: 3*n^2*x + 2*n*vy + ax
    vy: -2*n*vx + ay
  control_limits: [[-0.01, 0.01], [-0.01, 0.01]]
start: [-1000, 8000, 0, 0]
constraints:
  terminal: {a: x == 0, b: y == 0, c: vx == 0, d: vy == 0}
cost:
  running: {fuel: "dt*hypot(ax, ay)"}
