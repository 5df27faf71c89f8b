# A site comes within 1 cm, and stays.
robot: {model: mujoco, mjcf: DATA/panda.xml}
dt: 0.04
steps: 75
start: home
define: {miss: (attachment_site_x - 0.4)^2 + (attachment_site_y - 0.3)^2 + (attachment_site_z - 0.4)^2}
goal: {condition: miss < 0.01^2, hold: 1}
cost: {running: {reach: miss}}
