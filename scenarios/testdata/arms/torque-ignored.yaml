version: 1
robot: {model: arm, urdf: stick.urdf, tip: flange}
start: [0, 0]
goal: {state: [1.0, 0]}
