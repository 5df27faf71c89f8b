# A car whose equations give its next state.
dt: 0.1
robot: {model: custom, state: [x, y, yaw], control: [v, w], next: {x: x + dt*v*cos(yaw), y: y + dt*v*sin(yaw), yaw: yaw + 0.1*w*v}, control_limits: [[-1,1],[-1,1]], radius: 0.2}
start: [0,0,0]
goal: {position: [1,2], yaw: 3}
