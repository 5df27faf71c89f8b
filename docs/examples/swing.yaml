robot: {model: articulated, mjcf: cartpole.xml}
goal: {condition: end_z > 1.68, hold: 2}
cost:
  running:
    height: 1.7 - end_z
    centre: 0.2*cart_x^2
    calm: 0.005*hinge_velocity^2
