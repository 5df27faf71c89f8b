version: 1
description: A cart-pole swings up exactly, with no limit on the force
dt: 0.04
steps: 50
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
start: [0, 0, 0, 0]
define:
  mass: cart + pole*sin(angle)^2
constraints:
  terminal: {there: x == 1, up: angle == pi, still: v == 0, calm: rate == 0}
cost:
  running: {effort: dt*force^2}
