version: 1
description: A car that cannot stop reaches a pose in least time
duration: [1, 30]
steps: 60
robot:
  model: custom
  integrator: rk4
  state: [x, y, th]
  control: [turn]
  derivative:
    x: cos(th)
    y: sin(th)
    th: turn
  control_limits: [[-1, 1]]
start: [0, 0, 0]
constraints:
  terminal: {a: x == 1, b: y == 4, c: th == pi}
cost:
  running: {time: dt}
