version: 1
description: A hang glider flies as far as it can through a thermal
duration: [50, 200]
steps: 150
robot:
  model: custom
  integrator: rk4
  state: [x, y, vx, vy]
  control: [cl]
  derivative:
    x: vx
    y: vy
    vx: (-lift*w/v - drag*vx/v)/100
    vy: (lift*vx/v - drag*w/v)/100 - 9.81
  control_limits: [[0, 1.4]]
  state_limits: [[0, .inf], [-.inf, .inf], [0, .inf], [-.inf, .inf]]
start: [0, 1000, 13.23, -1.288]
define:
  s: (x/100 - 2.5)^2
  w: vy - 2.5*exp(-s)*(1 - s)
  v: sqrt(vx^2 + w^2)
  lift: 0.5*cl*1.13*14*v^2
  drag: 0.5*(0.034 + 0.069662*cl^2)*1.13*14*v^2
constraints:
  terminal: {height: y == 900, a: vx == 13.23, b: vy == -1.288}
cost:
  terminal: {range: -x}
