# How often forecasts of new counts hold them, on simulated outbreaks whose transmission drifts.
# Each outbreak has one past and many futures, which steadies the shares. The fit knows the
# model, but not the start, the steps, their size, the first cases or the dispersion.
#   Rscript tools/studies/study-forecasts.R [outbreaks]
library(episeries)
options(episeries.threads = 1)

outbreaks <- as.integer(c(commandArgs(TRUE), 200)[1])
weeks <- 8
futures <- 100
ahead <- c(7, 28)
last <- 7 * weeks

seir <- function(beta) {
  epi_model(
    "x <- beta * S * I / 1e7; flow(S, E) <- x; flow(E, I) <- E / 3; flow(I, NULL) <- I / 5
     incidence(cases) <- E / 3",
    list(beta = beta), list(S = 1e7, E = ~ 0.6 * I, I = 1000)
  )
}
# The truth is a plain input, whose steps R draws.
true_model <- seir(epi_input(7 * 0:(weeks + 3), rep(0.25, weeks + 4)))
model <- seir(epi_walk(0.25, every = 7))
priors <- list(
  beta ~ dlnorm(log(0.25), 0.15), beta_sd ~ dlnorm(log(0.1), 0.4), I ~ dlnorm(log(1000), 0.5),
  size ~ dlnorm(3, 0.5)
)

one_outbreak <- function(seed) {
  set.seed(seed)
  sd <- rlnorm(1, log(0.1), 0.4)
  size <- rlnorm(1, 3, 0.5)
  past <- c(rnorm(1, log(0.25), 0.15), rnorm(weeks - 1, 0, sd))
  runs <- as.data.frame(t(replicate(futures, exp(cumsum(c(past, rnorm(4, 0, sd)))))))
  names(runs) <- paste0("beta", seq_along(runs))
  runs$I <- rlnorm(1, log(1000), 0.5)
  means <- epi_sweep(true_model, seq_len(last + max(ahead)), runs, start = 0)$cases
  counts <- matrix(rnbinom(length(means), size, mu = means), ncol = futures)
  fit <- epi_fit(
    model, data.frame(time = seq_len(last), n = counts[seq_len(last), 1]), n ~ cases,
    c(beta = 0.25, beta_sd = 0.1, I = 1000), "negbin",
    start = 0, window = 1, priors = priors, starts = 1
  )
  draws <- epi_sample(fit, 600, chains = 1, warmup = 200)
  new <- counts[last + ahead, ]
  vapply(list(fit = fit, draws = draws), function(x) {
    q <- matrix(predict(x, last + ahead, quantiles = c(0.05, 0.25, 0.75, 0.95))$predicted, 4)
    c(rowMeans(new >= q[2, ] & new <= q[3, ]), rowMeans(new >= q[1, ] & new <= q[4, ]))
  }, numeric(4))
}

# Such short chains earn warnings, and no outbreak is left out for one.
found <- simplify2array(lapply(seq_len(outbreaks), function(i) suppressWarnings(one_outbreak(i))))
shares <- sprintf(
  "%.1f%% (%.1f)", 100 * apply(found, 1:2, mean), 100 * apply(found, 1:2, sd) / sqrt(outbreaks)
)
cat("Coverage on", outbreaks, "outbreaks, with its standard error\n")
print(data.frame(
  band = rep(c("50%", "90%"), each = 2), days = ahead, fit = shares[1:4], draws = shares[5:8]
))
