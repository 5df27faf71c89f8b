version: 1
robot: {model: arm, urdf: $DATA/robots/example-robot-data/robots/ur_description/urdf/ur5_robot.urdf,
  srdf: $DATA/robots/example-robot-data/robots/ur_description/srdf/ur5.srdf,
  tip: tool0}
start: [-0.9, -1.2, 1.5, -1.87, -1.57, 0.0]
goal:
  state: [0.9, -1.2, 1.5, -1.87, -1.57, 0.0]
world:
  obstacles:
  - box:
      center: [0.6233, 0.1092, 0.2178]
      size: [0.1487, 0.1487, 0.4357]
  - box:
      center: [0, 0, -0.025]
      size: [2, 2, 0.05]
