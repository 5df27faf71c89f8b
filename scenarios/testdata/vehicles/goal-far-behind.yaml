# Turning round is far quicker than backing for 15 m.
robot: {model: unicycle, radius: 0.22, control_limits: [[-0.35, 1.0], [-1.9, 1.9]]}
start: [0, 0, 0]
goal: {position: [-15, 0], tolerance: 0.2}
