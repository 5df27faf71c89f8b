version: 1
robot: {model: arm, urdf: $DATA/robots/example-robot-data/robots/panda_description/urdf/panda.urdf,
  srdf: $DATA/robots/example-robot-data/robots/panda_description/srdf/panda.srdf,
  tip: panda_hand_tcp}
start: [-2.02, -0.06, 2.28, -1.8, 0.52, 0.07, 1.0]
goal:
  state: [-1.5, -0.06, 2.28, -1.8, 0.52, 0.07, 1.0]
