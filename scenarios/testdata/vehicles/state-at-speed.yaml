# The goal is a state that cannot be kept.
robot: {model: double-integrator, radius: 0.2, control_limits: [[-1,1],[-1,1]]}
start: [0,0,0,0]
goal: {state: [4,1,0,1.5], tolerance: 0.15}
world: {obstacles: [{circle: {center: [2,-0.3], radius: 0.5}}]}
