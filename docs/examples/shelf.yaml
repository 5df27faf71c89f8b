version: 1
robot: {model: arm, urdf: 'builtin:panda.urdf', srdf: 'builtin:panda.srdf', tip: panda_hand_tcp}
start: [0, -0.785, 0, -2.356, 0, 1.571, 0.785]
goal: {position: [0.55, 0.3, 0.35], quat_xyzw: [0, 0.707, 0, 0.707]}
world:
  obstacles:
    - box: {center: [0.65, 0.3, 0.22], size: [0.4, 0.6, 0.03]}
    - box: {center: [0.65, 0.3, 0.55], size: [0.4, 0.6, 0.03]}
    - cylinder: {center: [0.6, 0.1, 0.3], radius: 0.03, height: 0.14}
