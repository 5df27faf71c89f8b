version: 1
description: A hanging chain of a given length
dt: 0.01
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [height, length]
  control: [slope]
  derivative:
    height: slope
    length: sqrt(1 + slope^2)
start: [1, 0]
constraints:
  terminal: {end: height == 3, long: length == 4}
cost:
  running: {energy: dt*height*sqrt(1 + slope^2)}
