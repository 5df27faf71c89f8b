# A base of 1.0 by 0.6 m passes a door of 0.8 m, which no disc round it would.
robot: {model: unicycle, footprint: [[0.5, 0.3], [-0.5, 0.3], [-0.5, -0.3], [0.5, -0.3]], control_limits: [[-0.3, 0.6], [-1, 1]]}
start: [3, 0.7, 0]
goal: {position: [5, 0.7], tolerance: 0.2}
world: {bounds: [[0, 8], [0, 4]], obstacles: [{box: {center: [4, 0.8], size: [0.2, 1.6]}}, {box: {center: [4, 3.2], size: [0.2, 1.6]}}]}
