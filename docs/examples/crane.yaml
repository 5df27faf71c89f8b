version: 1
duration: [1, 30]
steps: 80
robot:
  model: custom
  integrator: rk4
  state: [x, v, swing, rate]
  control: [push]
  units: {x: m, v: m/s, swing: rad, rate: rad/s, push: m/s²}
  parameters: {g: 9.81, rope: 5}
  derivative: {x: v, v: push, swing: rate, rate: -(g*sin(swing) + push*cos(swing))/rope}
  control_limits: [[-1, 1]]
start: [0, 0, 0, 0]
constraints:
  running: {speed: v <= 2, ahead: swing <= 0.15, behind: swing >= -0.15}
  terminal: {there: x == 12, stopped: v == 0, plumb: swing == 0, still: rate == 0}
