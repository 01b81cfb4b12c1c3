for (seed in 1:12) {
  spec <- random_model(seed)
  model <- build(spec)
  times <- seq(0, 12, by = 1.5)
  solution <- epi_solve(model, times)
  states <- names(spec$initial)

  test_that(paste("random model", seed, "agrees with deSolve and is conserved"), {
    expect_close(solution, tight_ode(spec$initial, times, spec$func, spec$parameters), floor = 1e-5)
    expect_close(rowSums(solution[states]), rep(sum(spec$initial), length(times)), 1e-13)
    expect_close(epi_solve(stiffened(model), times)[states], solution[states])
  })

  test_that(paste("random model", seed, "ignores order, grid and restarts"), {
    reversed <- epi_model(rev(spec$statements), rev(spec$parameters), initial = rev(spec$initial))
    expect_close(epi_solve(reversed, times)[states], solution[states], 1e-12)
    expect_identical(final(model, 12), last_row(solution))
    restarted <- epi_solve(model, times[4:9], initial = unlist(solution[4, states]))
    expect_close(restarted, solution[4:9, ])
  })

  test_that(paste("random model", seed, "ignores its units"), {
    for (units in list(c(time = 1e9, size = 1e-12), c(time = 1e-12, size = 1e15))) {
      rescale <- function(t, y, parms) {
        scaled <- c(as.list(c(y / units[["size"]], parms)), t = t / units[["time"]])
        list(unlist(lapply(rates, function(rate) rate(scaled))) * units[["size"]] / units[["time"]])
      }
      rates <- lapply(sub(".*<-", "", spec$statements), function(text) {
        eval(str2lang(sprintf("function(values) with(values, %s)", text)))
      })
      scaled <- epi_model(rescale, spec$parameters, initial = spec$initial * units[["size"]])
      expect_close(
        epi_solve(scaled, times * units[["time"]])[states] / units[["size"]], solution[states]
      )
    }
  })

  test_that(paste("random model", seed, "sweeps as it solves"), {
    rates <- spec$parameters[["k1"]] * seq(0.5, 2, length.out = 10)
    swept <- epi_sweep(model, times, data.frame(k1 = rates))
    for (i in c(1, 10)) {
      expect_close(
        swept[swept$run == i, -1], epi_solve(model, times, parameters = c(k1 = rates[i]))
      )
    }
  })
}
