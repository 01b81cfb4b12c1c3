random_entry_calls <- function() {
  model <- epi_model(
    "flow(NULL, X) <- 2 + sin(t); flow(X, Y) <- k * X; incidence(n) <- k * X / 2; output(o) <- Y",
    c(k = 1),
    initial = c(X = 3, Y = 0)
  )
  halving <- epi_event(list(X = ~ X / 2), when = ~ Y > 0)
  problem <- new_problem(new_setup(model, halving), c(0, 1))
  rows <- read_runs(data.frame(k = 1:2), problem$compiled)
  problem <- with_random_flows(problem, rows)
  plan <- c(rows, list(seed = 1:2, skipped = 0, threads = 1))
  list(
    list(C_random_runs, problem, c(plan, list(step = 0, summary = FALSE))),
    list(C_random_runs, problem, c(plan, list(step = 0.1, summary = TRUE))),
    list(C_random_causes)
  )
}
