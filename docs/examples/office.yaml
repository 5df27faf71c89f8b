version: 1
robot: {model: unicycle, radius: 0.25, control_limits: [[-0.3, 1.0], [-1.5, 1.5]]}
start: [1, 1, 0]
goal: {position: [10.8, 4.8], tolerance: 0.3}
world: {map: office-map.yaml}
