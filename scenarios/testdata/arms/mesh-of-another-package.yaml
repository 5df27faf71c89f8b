robot: {model: arm, urdf: ws/src/arm_description/urdf/r.urdf, tip: tip}
start: [0, 0]
goal: {state: [2, 0]}
world: {obstacles: [{sphere: {center: [0.27, 0.42, 0.15], radius: 0.05}}]}
