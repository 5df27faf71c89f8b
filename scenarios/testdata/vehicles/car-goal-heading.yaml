# A straight and a left arc, in open space.
robot: {model: bicycle, wheelbase: 0.8, radius: 0.4, control_limits: [[-0.6, 1.0], [-0.5, 0.5]]}
start: [0, 0, 0]
goal: {state: [8, 3, 1.57], tolerance: 0.25}
