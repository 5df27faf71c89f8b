# A dear patch lies on the straight way to the goal.
robot: {model: unicycle, radius: 0.22, control_limits: [[-0.35, 1.0], [-1.9, 1.9]]}
start: [1, 3.5, 0]
goal: {position: [9, 3.5], tolerance: 0.2}
world: {costmap: costmap-zone-map.yaml}
