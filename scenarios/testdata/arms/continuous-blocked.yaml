version: 1
robot: {model: arm, urdf: stick.urdf, tip: flange}
start: [3.0, 0.5]
goal: {state: [-3.0, 0.5]}
world: {obstacles: [{cylinder: {center: [0.25, 0, 0], radius: 0.05, height: 1}}]}
