version: 1
description: A car passes two round posts that are written as constraints, trading time for effort
duration: [2, 40]
steps: 70
robot:
  model: custom
  integrator: rk4
  state: [x, y, th, v]
  control: [a, steer]
  derivative:
    x: v*cos(th)
    y: v*sin(th)
    th: v*tan(steer)/2.5
    v: a
  control_limits: [[-2, 2], [-0.5, 0.5]]
start: [0, 0, 0, 0]
constraints:
  running: {first: (x - 10)^2 + (y - 0.7)^2 >= 9, second: (x - 22)^2 + (y + 1.2)^2 >= 9}
  terminal: {a: x == 32, b: y == 0, c: th == 0, d: v == 0}
cost:
  running: {time: dt, effort: dt*(0.5*a^2 + 2*steer^2)}
