version: 1
description: Lotka and Volterra's fishing problem
dt: 0.12
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [prey, hunters]
  control: [fish]
  derivative:
    prey: prey - prey*hunters - 0.4*prey*fish
    hunters: -hunters + prey*hunters - 0.2*hunters*fish
  control_limits: [[0, 1]]
start: [0.5, 0.7]
cost:
  running: {track: dt*((prey - 1)^2 + (hunters - 1)^2)}
