robot: {model: arm, urdf: big.urdf, tip: tip, srdf: ddc.srdf}
start: [0, 0]
goal: {state: [2, 0]}
