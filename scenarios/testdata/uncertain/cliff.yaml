# A cart is to stop just short of an edge. Only braking shows how good its brakes are.
dt: 0.1
steps: 90
robot:
  model: custom
  integrator: rk4
  state: [x, v]
  control: [u]
  parameters: {grip: 2}
  uncertain: {grip: [0.5, 4]}
  derivative: {x: v, v: "3*max(u, 0) + grip*min(u, 0)"}
  control_limits: [[-1, 1]]
  sensor_noise: [0.01, 0.02]
start: [0, 0]
cost:
  running: {far: (x - 4)^2, over: "20*max(x - 4.2, 0)^2", effort: 0.01*u^2}
