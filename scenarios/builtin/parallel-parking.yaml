version: 1
name: parallel-parking
description: A car parks in a gap that is 1.5 m longer than itself, in the least time.
robot:
  model: bicycle
  wheelbase: 2.7
  footprint: [[3.6, 0.9], [-0.9, 0.9], [-0.9, -0.9], [3.6, -0.9]]  # about the rear axle
  control_limits: [[-1, 1.5], [-0.6, 0.6]]
  rate_limits: [1.5, 1]
start: [-3, 4.2, 0]
goal: {position: [1.65, 1.2], yaw: 0, tolerance: 0.15, angle_tolerance: 0.05}
world:
  bounds: [[-6, 13], [0, 7]]
  obstacles:
    - box: {center: [-2.25, 1.2], size: [4.5, 1.8]}
    - box: {center: [8.25, 1.2], size: [4.5, 1.8]}
