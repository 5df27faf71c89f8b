version: 1
robot: {model: arm, urdf: 'builtin:panda.urdf', srdf: 'builtin:panda.srdf', tip: panda_hand_tcp}
start: [0, -0.785, 0, -2.356, 0, 1.571, 2.897301]
goal:
  state: [1, -0.785, 0, -2.356, 0, 1.571, 0.785]
