name: Epidemic model paper
description: >
  A paper on a compartmental model, from its equations: proofs, R0, equilibria, stability,
  sensitivity, bifurcations, trajectories, series solution and error table.
create_dir: false
