# A vehicle that cannot stop has its goal inside its turning circle.
robot: {model: unicycle, radius: 2, control_limits: [[15, 20], [-0.3, 0.3]]}
start: [0,0,0]
goal: {position: [10,30], yaw: 0, tolerance: 3}
