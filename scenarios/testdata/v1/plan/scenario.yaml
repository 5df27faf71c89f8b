version: 1
name: clutter
description: A round robot crosses a room with a dozen solid obstacles
seed: 1
dt: 0.1
robot:
  model: single-integrator
  integrator: euler
  radius: 0.2
  control_limits: [[-4, 4], [-4, 4]]
start: [-5, -5]
goal:
  position: [5, 5]
  tolerance: 0.3
  stop: true
world:
  obstacles:
    - circle: {center: [-2.8, -2.6], radius: 0.9}
    - circle: {center: [0.2, 0.1], radius: 1.1}
    - circle: {center: [3.1, 2.7], radius: 0.8}
    - circle: {center: [-4.2, 3.6], radius: 0.7}
    - circle: {center: [4.3, -3.4], radius: 0.8}
    - circle: {center: [1.3, 4.6], radius: 0.6}
    - box: {center: [-0.2, -3.7], size: [1.2, 1.8], yaw: 0.3}
    - box: {center: [-3.8, 0.3], size: [1.9, 1], yaw: -0.2}
    - box: {center: [2.6, -1.6], size: [1.3, 1.3], yaw: 0.8}
    - box: {center: [-1.3, 2.8], size: [1.5, 1.1], yaw: 0.5}
    - box: {center: [4.9, 0.5], size: [0.9, 1.4]}
    - box: {center: [2.2, -4.8], size: [1, 0.7]}
  bounds: [[-6, 6], [-6, 6]]
  collision: swept
  crash: end
cost:
  running:
    obstacle: 10*max(0, 1 - clearance/0.4)^2
    effort: 0.05*(vx^2 + vy^2)
  terminal:
    goal: 20*((x - goal_x)^2 + (y - goal_y)^2)
planner:
  name: svtrajopt
  horizon: 4
  particles: 2
  iterations: 200
  alpha: 1
  prior: smoothness
  smoothness: [0.5, 0.5]
  kernel: factored-mean
  share_gradients: true
  optimizer: adam
  step_size: 0.3
  refinements: 100
  refine_step_size: 0.03
  avoidance: 0
  crash_cost: 283000
  guess: prior
  margin: 0.12
