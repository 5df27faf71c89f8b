# Most swings would run off the track. An angle of 0 is hanging.
version: 1
dt: 0.04
steps: 200
robot:
  model: custom
  integrator: rk4
  state: [x, angle, v, rate]
  control: [force]
  parameters: {g: 9.81, cart: 1, pole: 0.3, l: 0.5}
  derivative: {x: v, angle: rate, v: (l*pole*sin(angle)*rate^2 + force + pole*g*cos(angle)*sin(angle))/mass, rate: -(l*pole*cos(angle)*sin(angle)*rate^2
      + force*cos(angle) + (cart + pole)*g*sin(angle))/(l*mass)}
  control_limits:
  - [-20, 20]
  state_limits:
  - [-0.6, 0.6]
  - [-.inf, .inf]
  - [-.inf, .inf]
  - [-.inf, .inf]
start: [0, 0, 0, 0]
goal: {condition: abs(wrap(angle - pi)) <= 0.1, hold: 2}
define: {mass: cart + pole*sin(angle)^2}
cost:
  running: {state: x^2 + 5*(1 + cos(angle)) + 0.05*(v^2 + rate^2), effort: 0.001*force^2}
