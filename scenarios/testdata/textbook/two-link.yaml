version: 1
description: A two-link arm lifts its tip to a point, on the least squared torque
dt: 0.03
steps: 50
robot:
  model: custom
  integrator: rk4
  state: [a, b, va, vb]
  control: [ta, tb]
  derivative:
    a: va
    b: vb
    va: (m22*fa - m12*fb)/det
    vb: (m11*fb - m12*fa)/det
  control_limits: [[-25, 25], [-10, 10]]
start: [-1.5708, 0, 0, 0]
define:
  m11: 3 + 2*cos(b)
  m12: 1 + cos(b)
  m22: 1
  det: m11*m22 - m12^2
  fa: ta + sin(b)*vb*(2*va + vb) - 9.81*(2*cos(a) + cos(a + b))
  fb: tb - sin(b)*va^2 - 9.81*cos(a + b)
constraints:
  terminal: {across: cos(a) + cos(a + b) == 0.5, up: sin(a) + sin(a + b) == 1.2, first: va == 0, second: vb == 0}
cost:
  running: {effort: dt*(ta^2 + tb^2)}
