# SIR with a parameter for each thing that an event or a delay might depend on.
managed <- epi_model(
  {
    infection <- beta * S * I / N
    deriv(S) <- -infection
    deriv(I) <- infection - gamma * I
    deriv(R) <- gamma * I
    output(contact) <- beta
    incidence(cases) <- infection
  },
  c(beta = 0.3, gamma = 0.1, N = 1000, high = 100, low = 30, reduced = 0.05, share = 0.5),
  initial = c(S = 990, I = 10, R = 0)
)

lockdowns <- list(
  epi_event(list(beta = ~reduced), when = ~ I > high),
  epi_event(list(beta = 0.3), when = ~ I < low)
)

firings <- function(...) attr(epi_solve(...), "events")

# Exact sensitivities against central differences of tight solves.
expect_exact_slopes <- function(model, times, by, ..., tolerance = 1e-6) {
  found <- suppressMessages(epi_sensitivities(model, times, by, ...))
  values <- unlist(c(model$parameters, model$initial))
  for (name in by) {
    moved <- function(change) {
      given <- list(values[name] + change)
      names(given) <- if (name %in% names(unlist(model$initial))) "initial" else "parameters"
      solution <- do.call(epi_solve, c(list(model, times, rtol = 1e-13, ...), given), quote = TRUE)
      unlist(solution[-1])
    }
    step <- 1e-6 * values[[name]]
    slope <- suppressMessages(moved(step) - moved(-step)) / (2 * step)
    expect_lt(
      max(abs(found$sensitivity[found$parameter == name] - slope)), tolerance * max(abs(slope))
    )
  }
}

# A sweep must give what single solves do, on any number of threads.
expect_sweep_of_solves <- function(model, times, runs, ..., tolerance = 1e-8) {
  swept <- suppressMessages(epi_sweep(model, times, runs, threads = 2, ...))
  expect_identical(suppressMessages(epi_sweep(model, times, runs, threads = 1, ...)), swept)
  for (run in unique(round(seq(1, nrow(runs), length.out = 5)))) {
    alone <- suppressMessages(epi_solve(model, times, parameters = runs[run, , drop = FALSE], ...))
    expect_close(swept[swept$run == run, -1], alone, tolerance, floor = 1e-3)
  }
}
