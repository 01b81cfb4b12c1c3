template:
  bootstrap: 5

reference:
  - title: Models
    contents: [episeries-package, epi_model, epi_example, epi_input, plot.epi_model]
  - title: Solving
    contents:
      [epi_solve, plot.epi_solution, epi_long, epi_peaks, epi_ode, epi_sweep, epi_errors]
  - title: Formulas
    contents: [epi_series, epi_horizon, epi_recurrence, toLatex.epi_model]
  - title: Analysis
    contents:
      [epi_jacobian, epi_equilibria, epi_bifurcation, epi_r0, epi_elasticities, epi_field]
  - title: Fitting
    contents: [epi_fit, predict.epi_fit, epi_sensitivities]
  - title: Checking papers
    contents: [epi_audit, papers]

articles:
  - title: Guides
    navbar: Guides
    contents: [episeries, desolve, fitting, methods]
  - title: The five papers
    navbar: The five papers
    contents: [dengue, vseir, shigella, tb-sir, veit]
