begin_table("Forecasts from 4,000 draws, beside a sweep of the same draws")

seir <- function(beta) {
  epi_model(
    "x <- beta * S * I / 1e6; flow(S, E) <- x; flow(E, I) <- E / 3; flow(I, R) <- I / 5
     incidence(cases) <- E / 3",
    list(beta = beta), list(S = ~ 1e6 - I, E = 0, I = 20, R = 0)
  )
}
set.seed(1)
data <- data.frame(time = 1:100, n = rnbinom(100, 20, mu = epi_solve(seir(0.35), 0:100)$cases[-1]))
levels <- c(0.01, 0.025, 1:19 / 20, 0.975, 0.99)
rates <- list("a fixed rate" = 0.3, "a weekly walk" = epi_walk(0.3, 7))

old <- options(episeries.threads = 1)
for (rate in names(rates)) {
  draws <- epi_sample(epi_fit(
    seir(rates[[rate]]), data, n ~ cases, c(beta = 0.3, I = 10), "negbin",
    start = 0, priors = list(beta ~ dlnorm(-1, 1), I ~ dlnorm(3, 1))
  ))
  seconds <- time_calls(list(
    function() epi_sweep(draws, 101:128),
    function() predict(draws, 101:128, quantiles = levels),
    function() predict(draws, 101:128, outputs = "I", quantiles = levels)
  ), batches = 5)
  result_row(paste("28 days of new counts,", rate), seconds[2], "epi_sweep()", seconds[1])
  result_row(paste("28 days of an output,", rate), seconds[3], "epi_sweep()", seconds[1])
}
options(old)
