# Must balance three poles, one on another, on a cart.
robot: {model: articulated, mjcf: three-poles.xml}
dt: 0.04
steps: 150
start: [0, 0.02, -0.02, 0.01, 0, 0, 0, 0]
goal: {condition: end_z > 1.18, hold: 2}
cost: {running: {up: a^2 + b^2 + c^2, centre: 0.1*x^2}}
