# Must swing up, with a motor at its elbow alone.
robot: {model: articulated, mjcf: acrobot.xml}
dt: 0.04
steps: 300
goal: {condition: end_z > 3.9, hold: 1}
cost: {running: {up: 4 - end_z, calm: 0.003*(shoulder_velocity^2 + elbow_velocity^2)}}
