# Random runs on one thread, beside pomp with C snippets. Both draw from the same
# distribution, so there is no error to match.

random_sir <- epi_model(
  "flow(S, I) <- beta * S * I / N; flow(I, R) <- gamma * I",
  c(beta = 0.3, gamma = 0.1, N = 1e4),
  initial = c(S = 9990, I = 10, R = 0)
)
summed_sir <- epi_model(
  "flow(S, I) <- beta * S * I / (S + I + R); flow(I, R) <- gamma * I",
  c(beta = 0.3, gamma = 0.1),
  initial = random_sir$initial
)
days <- 0:200

ours <- function(model, nsim, step = NULL) {
  function() simulate(model, nsim, 1, days, step, threads = 1)
}

pomp_runs <- function(process, nsim) {
  model <- pomp::pomp(
    data = NULL, times = days[-1], t0 = 0, rprocess = process,
    rinit = pomp::Csnippet("S = 9990; I = 10; R = 0;"), statenames = c("S", "I", "R"),
    paramnames = c("Beta", "Gamma", "N"), params = c(Beta = 0.3, Gamma = 0.1, N = 1e4)
  )
  function() pomp::rprocess(model, x0 = pomp::rinit(model, nsim = nsim))
}

begin_table("Random runs, time a run")
if (requireNamespace("pomp", quietly = TRUE)) {
  exact_row <- function(work, model, total) {
    exact <- pomp::gillespie_hl(
      infection = list(sprintf("rate = Beta * S * I / %s;", total), c(S = -1, I = 1, R = 0)),
      recovery = list("rate = Gamma * I;", c(S = 0, I = -1, R = 1))
    )
    seconds <- time_calls(list(ours(model, 200), pomp_runs(exact, 200)), batches = 5) / 200
    result_row(work, seconds[1], "pomp", seconds[2])
  }
  exact_row("exact SIR, 10,000 people", random_sir, "N")
  exact_row("The same, dividing by `S + I + R`", summed_sir, "(S + I + R)")
  stepped <- pomp::euler(delta.t = 0.25, pomp::Csnippet("
    double infections = rbinom(S, 1 - exp(-Beta * I / N * dt));
    double recoveries = rbinom(I, 1 - exp(-Gamma * dt));
    S -= infections; I += infections - recoveries; R += recoveries;"))
  seconds <- time_calls(list(ours(random_sir, 1000, 0.25), pomp_runs(stepped, 1000))) / 1000
  result_row("binomial steps of a quarter of a day", seconds[1], "pomp", seconds[2])
}

# A ring, in which each region also meets its two neighbours.
n <- 200
links <- 0.8 * diag(n) + 0.1 * (diag(n)[c(n, 1:(n - 1)), ] + diag(n)[c(2:n, 1), ])
regions <- epi_model(
  "flow(S, I) <- beta * S * C %*% (I / N); flow(I, R) <- gamma * I",
  list(beta = 0.3, gamma = 0.1, N = 1e4, C = links),
  initial = list(S = rep(9990, n), I = rep(10, n), R = numeric(n))
)
jumps <- function(runs) {
  last <- runs[runs$time == max(days), ]
  sum(last[startsWith(names(last), "I")]) + 2 * sum(last[startsWith(names(last), "R")])
}
calls <- list(ours(random_sir, 400), ours(regions, 2))
each <- time_calls(calls, batches = 5) / vapply(calls, function(call) jumps(call()), 0)
cat(sprintf(
  "\nA jump takes %.0f ns in one SIR and %.0f ns in 200 regions: %.1f times.\n",
  1e9 * each[1], 1e9 * each[2], each[2] / each[1]
))
