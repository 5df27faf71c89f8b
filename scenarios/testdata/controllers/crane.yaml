# A crane must keep its load's swing and its speed within bounds.
dt: 0.05
steps: 160
robot: {model: custom, state: [p, v, a, w], control: [f], integrator: rk4, derivative: {p: v, v: f, a: w, w: -9.81*sin(a) - f*cos(a)}, control_limits: [[-3,3]]}
start: [0,0,0,0]
goal: {state: [4,0,0,0], tolerance: 0.05, hold: 1}
constraints: {running: {l: a <= 0.1, r: a >= -0.1, s: v <= 1.2}}
cost: {running: {far: (p-4)^2 + 0.1*v^2 + a^2 + 0.1*w^2 + 0.01*f^2}}
