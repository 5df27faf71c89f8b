version: 1
description: A planar quadrotor flips in least time, and ends where it began
duration: [0.3, 4]
steps: 60
robot:
  model: custom
  integrator: rk4
  state: [x, z, tilt, vx, vz, spin]
  control: [left, right]
  derivative:
    x: vx
    z: vz
    tilt: spin
    vx: -(left + right)*sin(tilt)
    vz: (left + right)*cos(tilt) - 9.81
    spin: 8*(right - left)
  control_limits: [[0.5, 12], [0.5, 12]]
start: [0, 0, 0, 0, 0, 0]
constraints:
  terminal: {a: x == 0, b: z == 0, c: tilt == 2*pi, d: vx == 0, e: vz == 0, f: spin == 0}
cost:
  running: {time: dt}
