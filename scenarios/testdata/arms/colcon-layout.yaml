robot: {model: arm, urdf: install/a/share/a/urdf/r.urdf, tip: tip}
start: [0, 0]
goal: {state: [2, 0]}
world: {obstacles: [{sphere: {center: [0.27, 0.42, 0], radius: 0.05}}]}
