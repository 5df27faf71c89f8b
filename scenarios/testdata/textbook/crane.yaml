version: 1
description: A crane moves its load in least time, and leaves it hanging still
duration: [1, 30]
steps: 80
robot:
  model: custom
  integrator: rk4
  state: [x, v, swing, rate]
  control: [push]
  derivative:
    x: v
    v: push
    swing: rate
    rate: -(9.81*sin(swing) + push*cos(swing))/5
  control_limits: [[-1, 1]]
  state_limits: [[-.inf, .inf], [-2, 2], [-0.15, 0.15], [-.inf, .inf]]
start: [0, 0, 0, 0]
constraints:
  terminal: {there: x == 12, stopped: v == 0, plumb: swing == 0, still: rate == 0}
cost:
  running: {time: dt}
