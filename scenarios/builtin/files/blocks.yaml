image: blocks.pgm
resolution: 0.1
origin: [-5.5, -5.5, 0]
