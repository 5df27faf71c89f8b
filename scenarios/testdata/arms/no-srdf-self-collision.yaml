version: 1
robot: {model: arm, urdf: folded.urdf, tip: c}
start: [0, 1.5708, 1.5708]
goal: {state: [0, 1.5708, 2.1]}
