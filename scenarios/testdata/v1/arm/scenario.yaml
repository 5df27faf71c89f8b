version: 1
name: shelf
seed: 1
dt: 0.5
robot:
  model: arm
  integrator: euler
  urdf: builtin:panda.urdf
  srdf: builtin:panda.srdf
  tip: panda_hand_tcp
  control_limits: [[-2.175, 2.175], [-2.175, 2.175], [-2.175, 2.175], [-2.175, 2.175], [-2.61, 2.61], [-2.61, 2.61], [-2.61, 2.61]]
  state_limits: [[-2.8973, 2.8973], [-1.7628, 1.7628], [-2.8973, 2.8973], [-3.0718, -0.0698], [-2.8973, 2.8973], [-0.0175, 3.7525], [-2.8973, 2.8973]]
start: [0, -0.785, 0, -2.356, 0, 1.571, 0.785]
goal:
  position: [0.55, 0.3, 0.35]
  tolerance: 0.0121
  quat_xyzw: [0, 0.707, 0, 0.707]
  angle_tolerance: 0.05
  stop: true
world:
  obstacles:
    - box: {center: [0.65, 0.3, 0.22], size: [0.4, 0.6, 0.03]}
    - box: {center: [0.65, 0.3, 0.55], size: [0.4, 0.6, 0.03]}
    - cylinder: {center: [0.6, 0.1, 0.3], radius: 0.03, height: 0.14}
  collision: swept
  crash: end
cost:
  running:
    effort: 0.5*((panda_joint1_velocity/2.17)^2 + (panda_joint2_velocity/2.17)^2 + (panda_joint3_velocity/2.17)^2 + (panda_joint4_velocity/2.17)^2 + (panda_joint5_velocity/2.61)^2 + (panda_joint6_velocity/2.61)^2 + (panda_joint7_velocity/2.61)^2)
planner:
  name: svtrajopt
  horizon: 15
  particles: 1
  iterations: 30
  alpha: 0.4
  prior: smoothness
  smoothness: [1.09, 1.09, 1.09, 1.09, 1.3, 1.3, 1.3]
  kernel: factored-mean
  share_gradients: false
  optimizer: bridge
  step_size: 0.209
  refinements: 30
  refine_step_size: 0.0418
  avoidance: 10
  crash_cost: 0
  guess: search
  margin: 0.0242
