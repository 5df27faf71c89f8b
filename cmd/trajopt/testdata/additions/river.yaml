robot: {model: boat, current: 0.2}
start: [0, 0, 0]
goal: {position: [8, 0], tolerance: 0.3}
world: {obstacles: [square: {center: [4, 0], side: 1}]}
