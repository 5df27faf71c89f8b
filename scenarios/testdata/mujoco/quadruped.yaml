# The Go2 walks 2 m upright.
robot: {model: articulated, mjcf: DATA/go2.xml}
dt: 0.02
steps: 300
start: home
goal: {condition: base_x > 2 and base_z > 0.2 and abs(base_qw) > 0.95, hold: 0.2}
cost:
  running:
    speed: (base_vx - 0.5)^2 + base_vy^2
    height: 100*(base_z - 0.27)^2
    upright: 20*(1 - base_qw^2)
