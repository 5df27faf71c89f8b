version: 1
name: trailer
description: A truck backs its trailer into a loading bay, without jackknifing.
robot:
  model: custom
  state: [x, y, yaw, trailer]  # the hitch, which is over the rear axle, and the two headings
  angles: [trailer]
  control: [speed, steering]
  units: {x: m, y: m, yaw: rad, trailer: rad, speed: m/s, steering: rad}
  derivative:
    x: speed*cos(yaw)
    y: speed*sin(yaw)
    yaw: speed*tan(steering)/3.5
    trailer: speed*sin(yaw - trailer)/7
  control_limits: [[-1.5, 2.5], [-0.6, 0.6]]
  shapes:
    - box: {center: [x + 2*cos(yaw), y + 2*sin(yaw)], size: [5, 2.4], yaw: yaw}
    - box: {center: [x - 4*cos(trailer), y - 4*sin(trailer)], size: [9, 2.4], yaw: trailer}
start: [-12, 19, 0, 0]
goal: {state: [0, 9.5, 1.5708, 1.5708], tolerance: 0.3, angle_tolerance: 0.05}
constraints:
  running: {left: yaw - trailer <= 1, right: yaw - trailer >= -1}
world:
  bounds: [[-23, 23], [0, 32]]
  obstacles:
    - box: {center: [-4, 5], size: [3.6, 10]}
    - box: {center: [4, 5], size: [3.6, 10]}
