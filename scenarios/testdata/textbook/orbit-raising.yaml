version: 1
description: Bryson's largest circular orbit in a given time, with an unlimited steering angle
dt: 0.0415
steps: 80
robot:
  model: custom
  integrator: rk4
  state: [r, u, v]
  control: [angle]
  derivative:
    r: u
    u: v^2/r - 1/r^2 + push*sin(angle)
    v: -u*v/r + push*cos(angle)
start: [1, 0, 1]
define:
  push: 0.1405/(1 - 0.0749*t)
constraints:
  terminal: {level: u == 0, circular: v == sqrt(1/r)}
cost:
  terminal: {radius: -r}
