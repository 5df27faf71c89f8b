version: 1
robot: {model: arm, urdf: 'builtin:panda.urdf', srdf: 'builtin:panda.srdf', tip: panda_hand_tcp}
start: [-0.9, 0.2, 0, -2, 0, 2.2, -0.115]
goal:
  position: [0.37, 0.46, 0.26]
  quat_xyzw: [1, 0, 0, 0]
world:
  obstacles:
  - box:
      center: [0.55, 0, 0.25]
      size: [0.5, 0.06, 0.5]
  - box:
      center: [0, 0, -0.03]
      size: [2, 2, 0.05]
cost:
  running: {upright: 1000*tip_angle^2}
