version: 1
description: A spacecraft with unequal inertias turns in least time, in Rodrigues parameters
duration: [1, 100]
steps: 60
robot:
  model: custom
  integrator: rk4
  state: [a, b, c, p, q, r]
  control: [tp, tq, tr]
  derivative:
    a: 0.5*(p + b*r - c*q + a*dot)
    b: 0.5*(q + c*p - a*r + b*dot)
    c: 0.5*(r + a*q - b*p + c*dot)
    p: (tp + 2183*q*r)/5621
    q: (tq - 3257*r*p)/4547
    r: (tr + 1074*p*q)/2364
  control_limits: [[-50, 50], [-50, 50], [-50, 50]]
start: [0, 0, 0, 0, 0, 0]
define:
  dot: a*p + b*q + c*r
constraints:
  terminal: {a: a == 1, b: b == 0.3, c: c == 0, p: p == 0, q: q == 0, r: r == 0}
cost:
  running: {time: dt}
