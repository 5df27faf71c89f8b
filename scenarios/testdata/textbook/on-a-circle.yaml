version: 1
description: A point mass must stay on a circle, which is an equality at every step
dt: 0.05
steps: 60
robot:
  model: custom
  integrator: rk4
  state: [x, y, vx, vy]
  control: [ax, ay]
  derivative:
    x: vx
    y: vy
    vx: ax
    vy: ay - 2
start: [1, 0, 0, 0]
constraints:
  running: {circle: x^2 + y^2 == 1}
cost:
  running: {effort: dt*(ax^2 + ay^2)}
  terminal: {miss: 100*((x + 0.6)^2 + (y - 0.8)^2 + vx^2 + vy^2)}
