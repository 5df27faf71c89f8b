# Only the condition asks for a heading.
robot: {model: unicycle, radius: 0.22, control_limits: [[-0.35, 1.0], [-1.9, 1.9]]}
start: [0, 0, 0]
goal: {position: [4, 1], tolerance: 0.15, condition: "abs(wrap(yaw - 3.14)) < 0.1"}
