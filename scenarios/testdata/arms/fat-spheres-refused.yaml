version: 1
robot: {model: arm, urdf: plate.urdf, tip: plate}
start: [0]
goal: {state: [1]}
world: {obstacles: [{box: {center: [0, 0, -0.09], size: [2, 2, 0.1]}}]}
