version: 1
robot: {model: arm, urdf: stick.urdf, tip: flange}
start: [0, 2]
goal: {state: [0, 2.500002], tolerance: 0.01}
