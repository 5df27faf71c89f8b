version: 1
name: double-pendulum
description: Two links with weak motors swing up and balance
dt: 0.04
steps: 200
robot:
  model: articulated
  body:
    total_mass: 2
    links:
      - name: upper
        joints: [{name: shoulder, gear: 7, damping: 0.05}]  # too weak to lift the arm
        capsules: [{center: [0, -0.25], length: 0.5, radius: 0.03}]
      - name: lower
        parent: upper
        position: [0, -0.5]
        joints: [{name: elbow, gear: 3, damping: 0.05}]
        capsules: [{center: [0, -0.25], length: 0.5, radius: 0.03}]
goal: {condition: height > 0.97, hold: 2}
define:
  height: -(cos(shoulder) + cos(shoulder + elbow))/2
cost:
  running:
    low: 1 - height
    calm: 0.002*(shoulder_velocity^2 + elbow_velocity^2)
    effort: 0.01*(shoulder_motor^2 + elbow_motor^2)
planner: {horizon: 18}
