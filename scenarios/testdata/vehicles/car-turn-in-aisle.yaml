# A turn in several moves, in an aisle 3 m wide.
robot: {model: bicycle, wheelbase: 0.8, radius: 0.4, control_limits: [[-0.6, 1.0], [-0.5, 0.5]]}
start: [2, 0, 0]
goal: {state: [6, 0, 3.14], tolerance: 0.25}
world: {bounds: [[0, 12], [-1.5, 1.5]]}
