begin_table("Forecasts from 4,000 draws, beside a sweep of the same draws")

model <- epi_model(
  "x <- beta * S * I / 1e6; flow(S, E) <- x; flow(E, I) <- E / 3; flow(I, R) <- I / 5
   incidence(cases) <- E / 3",
  c(beta = 0.35), list(S = ~ 1e6 - I, E = 0, I = 20, R = 0)
)
set.seed(1)
data <- data.frame(time = 1:100, n = rnbinom(100, 20, mu = epi_solve(model, 0:100)$cases[-1]))
draws <- epi_sample(epi_fit(
  model, data, n ~ cases, c(beta = 0.3, I = 10), "negbin",
  start = 0, priors = list(beta ~ dlnorm(-1, 1), I ~ dlnorm(3, 1))
))
levels <- c(0.01, 0.025, 1:19 / 20, 0.975, 0.99)
scenarios <- list(
  none = list(), less = list(events = epi_event(list(beta = ~ 0.7 * beta), at = 100))
)

# Both sides have one thread. Scenarios are timed for each one.
sweep_row <- function(work, times, call, sweeps = 1) {
  old <- options(episeries.threads = 1)
  on.exit(options(old))
  seconds <- time_calls(list(call, function() epi_sweep(draws, times)), batches = 5)
  result_row(work, seconds[1] / sweeps, "epi_sweep()", seconds[2])
}

sweep_row("23 quantiles, 28 days ahead", 101:128, function() {
  predict(draws, 101:128, quantiles = levels)
})
sweep_row("23 quantiles, all 128 days", 1:128, function() predict(draws, 1:128, quantiles = levels))
sweep_row("each of two scenarios", 1:128, function() epi_scenarios(draws, 1:128, scenarios), 2)
