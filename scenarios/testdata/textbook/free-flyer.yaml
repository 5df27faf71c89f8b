version: 1
description: A free-flying robot moves on the least fuel, with four one-way jets
dt: 0.12
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [x, y, th, vx, vy, w]
  control: [a, b, c, d]
  derivative:
    x: vx
    y: vy
    th: w
    vx: (a - b + c - d)*cos(th)
    vy: (a - b + c - d)*sin(th)
    w: 0.2*(a - b) - 0.2*(c - d)
  control_limits: [[0, 1], [0, 1], [0, 1], [0, 1]]
start: [-10, -10, 1.5707963, 0, 0, 0]
constraints:
  terminal: {a: x == 0, b: y == 0, c: th == 0, d: vx == 0, e: vy == 0, f: w == 0}
cost:
  running: {fuel: dt*(a + b + c + d)}
