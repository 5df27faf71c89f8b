version: 1
description: A polar robot arm moves in least time
duration: [1, 30]
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [rho, th, phi, drho, dth, dphi]
  control: [ur, ut, up]
  derivative:
    rho: drho
    th: dth
    phi: dphi
    drho: ur/5
    dth: ut/(inertia*sin(phi)^2)
    dphi: up/inertia
  control_limits: [[-1, 1], [-1, 1], [-1, 1]]
  state_limits: [[0, 5], [-3.1416, 3.1416], [0, 3.1416], [-.inf, .inf], [-.inf, .inf], [-.inf, .inf]]
start: [4.5, 0, 0.7853981634, 0, 0, 0]
define:
  inertia: ((5 - rho)^3 + rho^3)/3
constraints:
  terminal: {a: rho == 4.5, b: th == 2*pi/3, c: phi == pi/4, d: drho == 0, e: dth == 0, f: dphi == 0}
cost:
  running: {time: dt}
