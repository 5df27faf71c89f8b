version: 1
description: An inverted pendulum on a cart moves 2 m without falling (0 is hanging)
dt: 0.04
steps: 100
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
start: [0, 3.0, 0, 0]
define:
  mass: cart + pole*sin(angle)^2
cost:
  running: {track: dt*((x - 2)^2 + 10*(angle - pi)^2 + 0.1*force^2)}
