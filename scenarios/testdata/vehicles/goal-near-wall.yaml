# The goal leaves 4 cm to the wall, which is less than the margin.
robot: {model: unicycle, radius: 0.22, control_limits: [[-0.35, 0.5], [-1.9, 1.9]]}
start: [0, 2, 0]
goal: {position: [4, 0.26], tolerance: 0.05}
world: {bounds: [[-1, 5], [0, 3]]}
