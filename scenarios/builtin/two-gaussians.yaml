version: 1
name: two-gaussians
description: The paper's motion-planning example, with three routes past two soft obstacles
dt: 0.1
robot: {model: single-integrator}
start: [0, -5]
goal: {position: [0, 5], tolerance: 0.5}
world:
  gaussians:
    - {center: [-1.5, 0], std: 0.5}
    - {center: [1.5, 0], std: 0.5}
cost:
  running:
    obstacle: 1e5*gaussians(x, y)
  terminal:
    goal: 1000*((x - goal_x)^2 + (y - goal_y)^2)
planners:
  svtrajopt:
    horizon: 32
    particles: 24
    alpha: 1e-3  # these two ask for the mode of the paper's posterior, whose prior keeps the path smooth
    smoothness: 1
