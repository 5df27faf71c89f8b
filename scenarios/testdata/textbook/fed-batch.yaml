version: 1
description: A fed-batch fermenter makes the most ethanol
dt: 0.45
steps: 120
robot:
  model: custom
  integrator: rk4
  state: [cells, sugar, product, volume]
  control: [feed]
  derivative:
    cells: growth*cells - feed*cells/volume
    sugar: -10*growth*cells + feed*(150 - sugar)/volume
    product: making*cells - feed*product/volume
    volume: feed
  control_limits: [[0, 12]]
  state_limits: [[-.inf, .inf], [0, .inf], [-.inf, .inf], [0, 200]]
start: [1, 150, 0, 10]
define:
  growth: 0.408/(1 + product/16)*sugar/(5 + sugar)
  making: 1/(1 + product/71.5)*sugar/(8 + sugar)
cost:
  terminal: {yield: -product*volume}
