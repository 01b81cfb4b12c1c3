# One decision for the whole run is a constant, whose cost the truth can give.
control_uses <- list(
  control = function(x) {
    best <- x$call(
      epi_control, case_times(x$case, 0:20), list(gamma = c(0.1, 0.6)), ~ cases + 4000 * gamma^2,
      every = 20
    )
    truths <- lapply(best$gamma[1] * c(1, 0.99, 1.01), function(gamma) {
      gamma <- min(max(gamma, 0.1), 0.6)
      truth <- true_run(x$case, with_value(x$values, "gamma", gamma))
      c(truth, cost = truth$table(20)$cases + 20 * 4000 * gamma^2)
    })
    costs <- vapply(truths, `[[`, 0, "cost")
    agree(c(attr(best, "cost"), min(costs), attr(best, "checks")$passed), c(costs[1], costs[1], 1))
    agree_on_rows(best[-1, ], x$case, truths[[1]])
    agree_on_rows(epi_solve(best, x$times), x$case, truths[[1]])
  }
)
