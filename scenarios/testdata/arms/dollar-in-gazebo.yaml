robot: {model: arm, urdf: ws.urdf, tip: tip}
start: [0, 0]
goal: {state: [2, 0]}
