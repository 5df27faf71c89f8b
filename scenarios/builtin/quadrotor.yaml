version: 1
name: quadrotor
description: A planar quadrotor flies over a wall and hovers, with no planner settings
dt: 0.04
steps: 200
robot:
  model: custom
  state: [x, z, tilt, vx, vz, spin]
  control: [left, right]
  units: {x: m, z: m, tilt: rad, vx: m/s, vz: m/s, spin: rad/s, left: N, right: N}
  parameters: {g: 9.81, mass: 1, arm: 0.2, inertia: 0.04}
  derivative:
    x: vx
    z: vz
    tilt: spin
    vx: -lift*sin(tilt)
    vz: lift*cos(tilt) - g
    spin: arm*(right - left)/inertia
  control_limits: [[0, 10], [0, 10]]
  radius: 0.25
start: [-3, 1, 0, 0, 0, 0]
goal: {position: [3, 1], tolerance: 0.3, hold: 1}
world:
  bounds: [[-5, 5], [0, 5]]
  obstacles:
    - box: {center: [0, 1.2], size: [0.6, 2.4]}
define:
  lift: (left + right)/mass
cost:
  running:
    distance: togo(x, z)
    level: 2*tilt^2 + 0.05*spin^2
    calm: 0.1*(vx^2 + vz^2)
    effort: 0.05*((left - mass*g/2)^2 + (right - mass*g/2)^2)
