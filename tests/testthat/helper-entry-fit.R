fit_entry_calls <- function() {
  plan <- list(
    value = c(1, 2, 3), trials = c(NA, NA, 4), weight = c(1, 1, 1), counts = c(1L, 1L, 1L),
    families = c("gaussian", "negbin", "binomial"), dispersions = c(NA, 2L, NA), n_estimates = 1L,
    constant = 0
  )
  model <- epi_model("deriv(X) <- -k * X; output(o) <- 2 * X", c(k = 1), c(X = 1))
  problem <- new_problem(new_setup(model), c(0, 1))
  problem$model <- NULL
  places <- locate_values(problem$compiled, c("k", "X"), "estimate")
  solving <- list(
    problem = problem, places = places, logged = 1:0,
    cells = list(row = 2:1, term = c(1L, 1L), n_terms = 1L)
  )
  directions <- sensitivity_directions(problem$compiled, places)
  list(
    list(C_solve_cells, solving, c(0, 2), problem$controls, directions, run_implicit),
    list(C_score, plan, c(0, 0), cbind(c(2, 2, 0.5), 1))
  )
}
