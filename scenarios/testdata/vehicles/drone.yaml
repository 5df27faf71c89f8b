# A ball in space flies over a wall and round a pillar.
robot:
  model: custom
  state: [x, y, z, vx, vy, vz]
  control: [ax, ay, az]
  derivative: {x: vx, y: vy, z: vz, vx: ax, vy: ay, vz: az}
  control_limits: [[-4,4],[-4,4],[-3,3]]
  state_limits: [[-1,9],[-3,3],[0.2,4],[-3,3],[-3,3],[-3,3]]
  shapes: [{sphere: {center: [x,y,z], radius: 0.25}}]
start: [0,0,1,0,0,0]
goal: {state: [8,0,1,0,0,0], tolerance: 0.15}
world:
  obstacles:
  - box: {center: [3,0,1], size: [0.3,7,2.4]}
  - cylinder: {center: [6,0,2], radius: 0.7, height: 4}
  - sphere: {center: [4.5,1,3], radius: 0.6}
