version: 1
description: A lunar ascent to orbit on the least fuel, in metres and kilograms
duration: [200, 800]
steps: 80
robot:
  model: custom
  integrator: rk4
  state: [r, u, v, m]
  control: [thrust, pitch]
  derivative:
    r: u
    u: v^2/r - 4.9e12/r^2 + thrust/m*sin(pitch)
    v: -u*v/r + thrust/m*cos(pitch)
    m: -thrust/3050
  control_limits: [[0, 15600], [-1.6, 1.6]]
  state_limits: [[1737400, .inf], [-.inf, .inf], [-.inf, .inf], [2000, .inf]]
start: [1737400, 0, 0, 4700]
constraints:
  terminal: {height: r == 1755400, level: u == 0, orbit: v == 1670.75}
cost:
  terminal: {fuel: 4700 - m}
