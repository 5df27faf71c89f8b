version: 1
description: A ball is balanced along a beam, which is unstable
dt: 0.04
steps: 80
robot:
  model: custom
  integrator: rk4
  state: [r, v, tilt, spin]
  control: [torque]
  derivative:
    r: v
    v: (r*spin^2 - 9.81*sin(tilt))/1.4
    tilt: spin
    spin: (torque - 0.1*r*v*spin - 0.4905*r*cos(tilt))/(0.02 + 0.05*r^2)
  state_limits: [[-0.5, 0.5], [-.inf, .inf], [-0.3, 0.3], [-.inf, .inf]]
start: [0.4, 0, 0, 0]
constraints:
  terminal: {there: r == -0.3, stopped: v == 0, level: tilt == 0, still: spin == 0}
cost:
  running: {effort: dt*torque^2, quick: 0.1*dt*(r + 0.3)^2}
