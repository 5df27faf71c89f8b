version: 1
description: A pendulum swings up early in a long horizon, and stays
dt: 0.05
steps: 160
robot:
  model: custom
  integrator: rk4
  state: [angle, rate]
  control: [torque]
  derivative:
    angle: rate
    rate: -9.81*sin(angle) + torque
  control_limits: [[-5, 5]]
start: [0, 0]
cost:
  running: {low: dt*(1 + cos(angle)), calm: 0.01*dt*rate^2, effort: 0.01*dt*torque^2}
