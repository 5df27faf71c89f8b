# The hopper hops 1.5 m upright.
version: 1
robot: {model: mujoco, mjcf: DATA/hopper.xml}
dt: 0.04
steps: 75
goal: {condition: rootx > 1.5 and rootz > 0.8, hold: 0.2}
cost: {running: {height: 10*(rootz - 1.2)^2, upright: 3*rooty^2, speed: (rootx_velocity - 1)^2}}
