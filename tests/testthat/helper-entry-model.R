model_entry_calls <- function() {
  compiled <- epi_model(
    "flow(X, Y) <- k * X", c(k = 1),
    initial = list(X = ~ k - Y, Y = 0.5)
  )$compiled
  runs <- list(
    n_runs = 2, parameters = list(places = 1L, columns = list(c(1, 2))),
    initial = list(places = integer(), columns = list())
  )
  list(list(C_evaluate_runs, compiled$initial_rules, compiled, runs), list(C_form, compiled))
}
