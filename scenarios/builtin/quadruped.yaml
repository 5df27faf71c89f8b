version: 1
name: quadruped
description: A dog walks to a goal, with no gait given, in real time
robot: {model: articulated, mjcf: "builtin:quadruped.xml", tip: trunk}
dt: 0.02
steps: 400
start: standing
goal: {position: [2, 1, 0.28], tolerance: 0.15}
define:
  far: hypot(goal_x - trunk_x, goal_y - trunk_y, 0.2)
cost:
  running:
    speed: (trunk_vx - 0.6*(goal_x - trunk_x)/far)^2 + (trunk_vy - 0.6*(goal_y - trunk_y)/far)^2
    height: 100*(trunk_z - 0.28)^2
    upright: 20*(trunk_qx^2 + trunk_qy^2) + 0.1*trunk_wz^2
