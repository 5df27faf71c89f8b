# The drone flies round the ball and hovers, from the keyframe's thrust.
robot: {model: mujoco, mjcf: DATA/x2.xml, tip: x2, radius: 0.35}
dt: 0.04
steps: 150
start: hover
goal: {position: [2, 2, 1.5], tolerance: 0.1, hold: 1}
world: {obstacles: [{sphere: {center: [1, 1, 0.9], radius: 0.3}}]}
