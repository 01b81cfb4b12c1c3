series_entry_calls <- function() {
  model <- epi_model("deriv(X) <- t - X^2", initial = c(X = 1))
  plain <- new_problem(new_setup(model), 0:1)
  plan_for <- function(problem, ...) method_plan(problem$compiled, ..., step = NULL, rates = NULL)
  model <- epi_model("deriv(X, a) <- -exp(X)", c(a = 0.9), initial = c(X = 1))
  caputo <- new_problem(new_setup(model), 0:1)
  fractional_plan <- plan_for(caputo, "dtm", 2)
  none <- switch_log(plain)
  conserving <- epi_example("sir")$compiled
  integral <- list(
    initial = 1, orders = 0.5, breaks = c(0, 1), times = 1, n_points = 8L, max_panels = 40L,
    rtol = 1e-3, longest_panel = Inf
  )
  list(
    list(C_product_integration, integral, function(times, states) -states),
    list(C_loss_rates, plain$compiled, compartment_rates(plain$compiled)),
    list(C_held_totals, conserving, compartment_rates(conserving), 0),
    list(C_homotopy_weights, 3L, -0.5),
    list(C_pade, c(1, 1, 0.5), 1L),
    list(C_solve_fixed, plain, plan_for(plain, "pade", 2), none),
    list(C_solve_fixed, plain, c(plan_for(plain, "ham", 2, hbar = -0.5), residual = TRUE), none),
    list(C_fractional_series, caputo$compiled, 0, fractional_plan),
    list(C_solve_fixed, caputo, fractional_plan, none),
    list(C_solve_fixed, caputo, plan_for(caputo, "vim", 2), none),
    list(C_solve, caputo, NULL, list(slots = 1L, seeds = 0), run_implicit)
  )
}
