version: 1
robot: {model: arm, urdf: 'builtin:panda.urdf', srdf: 'builtin:panda.srdf', tip: panda_hand_tcp}
start: [0, -0.785, 0, -2.356, 0, 1.571, 0.785]
goal:
  position: [0.657, -0.0, 0.4869]
  quat_xyzw: [1, 0, 0, 0]
  tolerance: 0.002
cost:
  running: {line: 10000.0*((tip_y)^2+(tip_z-0.4869)^2)}
