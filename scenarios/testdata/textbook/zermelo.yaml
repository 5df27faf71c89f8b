version: 1
description: Zermelo's boat crosses a sheared current in least time
duration: [0.5, 20]
steps: 60
robot:
  model: custom
  integrator: rk4
  state: [x, y]
  control: [heading]
  derivative:
    x: cos(heading) - y
    y: sin(heading)
start: [3.66, -1.86]
constraints:
  terminal: {along: x == 0, across: y == 0}
cost:
  running: {time: dt}
