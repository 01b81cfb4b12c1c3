name: Epidemic model paper
description: >
  A short paper on a compartmental model: its equations, diagram, R0, equilibria,
  series solution and error table.
create_dir: false
