version: 1
description: A cart-pole swings up in least time
duration: [0.3, 5]
steps: 60
robot:
  model: custom
  integrator: rk4
  state: [x, angle, v, rate]
  control: [force]
  parameters: {g: 9.81, cart: 1, pole: 0.3, l: 0.5}
  derivative:
    x: v
    angle: rate
    v: (l*pole*sin(angle)*rate^2 + force + pole*g*cos(angle)*sin(angle))/mass
    rate: -(l*pole*cos(angle)*sin(angle)*rate^2 + force*cos(angle) + (cart + pole)*g*sin(angle))/(l*mass)
  control_limits: [[-20, 20]]
  state_limits: [[-2, 2], [-.inf, .inf], [-.inf, .inf], [-.inf, .inf]]
start: [0, 0, 0, 0]
define:
  mass: cart + pole*sin(angle)^2
constraints:
  terminal: {there: x == 1, up: angle == pi, still: v == 0, calm: rate == 0}
cost:
  running: {time: dt}
