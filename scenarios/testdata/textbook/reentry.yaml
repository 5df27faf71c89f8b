version: 1
description: The space shuttle's reentry with the largest cross range, in feet and seconds
duration: [1000, 3000]
steps: 100
robot:
  model: custom
  integrator: rk4
  state: [h, lat, v, path, azimuth]
  control: [attack, bank]
  parameters: {m: 6309.44}
  derivative:
    h: v*sin(path)
    lat: v/r*cos(path)*cos(azimuth)
    v: -drag/m - g*sin(path)
    path: lift/(m*v)*cos(bank) + cos(path)*(v/r - g/v)
    azimuth: lift*sin(bank)/(m*v*cos(path)) + v/(r*cos(lat))*cos(path)*sin(azimuth)*sin(lat)
  control_limits: [[0, 0.8], [-1.55, 0.017]]
  state_limits: [[0, .inf], [-1.5, 1.5], [1, .inf], [-1.5, 1.5], [-.inf, .inf]]
start: [260000, 0, 25600, -0.01745, 1.5708]
define:
  r: 20902900 + h
  g: 1.4076539e16/r^2
  q: 0.5*0.002378*exp(-h/23800)*v^2*2690
  deg: attack*180/pi
  lift: q*(-0.20704 + 0.029244*deg)
  drag: q*(0.07854 - 0.0061592*deg + 0.000621408*deg^2)
constraints:
  terminal: {height: h == 80000, speed: v == 2500, descent: path == -0.08727}
cost:
  terminal: {range: -lat}
