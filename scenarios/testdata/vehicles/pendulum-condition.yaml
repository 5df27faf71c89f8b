# A weak pendulum whose goal is only a condition.
robot: {model: custom, state: [theta, omega], control: [u], derivative: {theta: omega, omega: u - 9.81*sin(theta)}, control_limits: [[-3,3]]}
start: [0,0]
goal: {condition: "cos(theta) < -0.99 and abs(omega) < 0.5"}
