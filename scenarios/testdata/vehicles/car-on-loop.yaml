# A car that cannot reverse has its goal beside a lane, just round a corner behind it.
robot: {model: bicycle, wheelbase: 0.33, radius: 0.25, control_limits: [[0, 4], [-0.41, 0.41]]}
start: [10, 1.1, 0]
goal: {position: [1.1, 4], tolerance: 0.5}
world: {bounds: [[0, 16], [0, 8]], obstacles: [{box: {center: [8, 4], size: [11.6, 3.6]}}]}
