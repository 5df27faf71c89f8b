version: 1
description: The least lockdown that keeps an epidemic within the hospitals; people are counted one by one
dt: 2
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [well, ill]
  control: [cut]
  derivative:
    well: -0.3*(1 - cut)*well*ill/1e7
    ill: 0.3*(1 - cut)*well*ill/1e7 - 0.1*ill
  control_limits: [[0, 0.8]]
start: [9990000, 10000]
constraints:
  running: {beds: ill <= 500000}
cost:
  running: {harm: dt*cut^2}
