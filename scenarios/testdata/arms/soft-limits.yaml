robot: {model: arm, urdf: soft.urdf, tip: tip}
start: [0, 0]
goal: {state: [2, 0]}
