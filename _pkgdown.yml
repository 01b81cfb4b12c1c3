template:
  bootstrap: 5

reference:
  - title: Models
    contents:
      - episeries-package
      - epi_model
      - strata
      - allocate
      - epi_example
      - epi_input
      - epi_walk
      - epi_event
      - setup
      - plot.epi_model
  - title: Solving
    contents:
      - epi_solve
      - plot.epi_solution
      - epi_long
      - epi_peaks
      - epi_ode
      - epi_sweep
      - simulate.epi_model
      - epi_errors
  - title: Series
    contents: [epi_series, epi_horizon, epi_hcurve, epi_recurrence]
  - title: Analysis
    contents:
      - epi_r0
      - as.expression.epi_r0
      - epi_elasticities
      - epi_prcc
      - epi_rt
      - epi_jacobian
      - epi_equilibria
      - equilibrium-formulas
      - epi_bifurcation
      - epi_proofs
      - epi_field
  - title: Fitting
    contents: [epi_fit, tables, predict.epi_fit, update.epi_fit, simulate.epi_fit, epi_sensitivities]
  - title: Posterior draws
    contents: [priors, epi_sample, summary.epi_draws, predict.epi_draws, loo.epi_draws]
  - title: Outbreaks in real time
    contents: [delayed, epi_backtest, epi_scenarios]
  - title: Optimal control
    contents: [epi_control, plot.epi_control, toLatex.epi_control]
  - title: Writing and checking papers
    contents: [toLatex.epi_model, toLatex.epi_equilibria, episeries-reports, epi_audit, papers]

articles:
  - title: Guides
    navbar: Guides
    contents: [episeries, desolve, analysis, strata, fitting, posterior, realtime, chance, control, methods, fractional]
  - title: The five papers
    navbar: The five papers
    contents: [dengue, vseir, shigella, tb-sir, veit]
