version: 1
robot: {model: arm, urdf: stick_obj.urdf, tip: flange}
start: [-0.8, 0]
goal: {state: [0.8, 0]}
world: {obstacles: [{cylinder: {center: [0.7, 0, 0], radius: 0.05, height: 1}}]}
