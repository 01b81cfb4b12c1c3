# Fits to sample from, and simulation-based calibration (Talts et al. 2018, arXiv:1804.06788).

school_priors <- list(beta ~ dlnorm(0.5, 0.5), gamma ~ dlnorm(-1, 0.5), size ~ dlnorm(2, 1))

school_fit <- function(priors = school_priors, ...) {
  epi_fit(
    epi_example("sir"),
    data.frame(time = 1:14, in_bed = outbreaks::influenza_england_1978_school$in_bed),
    in_bed ~ I, c(beta = 1, gamma = 0.5), "negbin",
    start = 0, initial = c(S = 762, I = 1), priors = priors, ...
  )
}

# Counts whose mean is `rate`, whatever the other parameters are.
counts_fit <- function(priors, estimate = c(rate = 3), ...) {
  model <- epi_model(
    "deriv(X) <- rate; incidence(n) <- rate", list(rate = 1, a = 1, b = c(1, 1, 1)), c(X = 0)
  )
  data <- data.frame(time = 1:5, count = c(2, 5, 3, 1, 4))
  epi_fit(model, data, count ~ n, estimate, "poisson", start = 0, priors = priors, starts = 1, ...)
}

# Without the warnings that a short run earns.
short_sample <- function(fit, draws = 100, chains = 2, warmup = 100, ...) {
  suppressWarnings(
    epi_sample(fit, draws, chains, warmup = warmup, ...),
    classes = paste0("episeries_warning_", c("rhat", "effective", "unchecked", "divergence"))
  )
}

# Each gives a `truth` drawn from its priors by R, and the `fit` to data made from that. The
# data are few, so that the priors matter.
calibration_cases <- list(
  prevalence = function(model = epi_example("sir")) {
    truth <- c(beta = rlnorm(1, -0.7, 0.2), gamma = 1 / rgamma(1, 16, 4), size = rlnorm(1, 2, 0.5))
    ill <- epi_solve(model, 1:6 * 5, start = 0, parameters = truth[1:2])$I
    data <- data.frame(time = 1:6 * 5, ill = rnbinom(6, truth[["size"]], mu = ill))
    priors <- list(beta ~ dlnorm(-0.7, 0.2), 1 / gamma ~ dgamma(16, 4), size ~ dlnorm(2, 0.5))
    list(truth = truth, fit = epi_fit(
      model, data, ill ~ I, c(beta = 0.5, gamma = 0.25), "negbin",
      start = 0, priors = priors, starts = 1
    ))
  },
  smoothed = local({
    model <- NULL
    function() {
      if (is.null(model)) {
        model <<- epi_model(
          "x <- b * S * I / 1000; flow(S, I) <- x; flow(I, NULL) <- I / 4; incidence(n) <- x",
          list(b = epi_input(c(0, 6, 12), rep(0.4, 3)), rho = 0.5), list(S = ~ 1000 - I, I = 5)
        )
      }
      rates <- exp(cumsum(rnorm(3, c(-1, 0, 0), 0.25)))
      truth <- c(b = rates, rho = rbeta(1, 6, 6), I = runif(1, 2, 10))
      n <- epi_solve(model, 0:6 * 3, parameters = truth[1:4], initial = truth[5])$n[-1]
      data <- data.frame(time = 1:6 * 3, cases = rpois(6, truth[["rho"]] * n))
      priors <- list(b1 ~ dlnorm(-1, 0.25), diff(log(b)) ~ dnorm(0, 0.25), rho ~ dbeta(6, 6))
      list(truth = truth, fit = epi_fit(
        model, data, cases ~ rho * n, list(b = rep(0.4, 3), rho = 0.5, I = 5), "poisson",
        start = 0, lower = c(I = 2), upper = c(I = 10), priors = priors, starts = 1
      ))
    }
  })
)

# Where each true value falls among `kept` thinned draws, from 0 to `kept`. If the draws come
# from the posterior, every rank is equally likely.
calibration_ranks <- function(case, replicates, kept, thin, warmup) {
  do.call(rbind, lapply(seq_len(replicates), function(i) {
    made <- suppressMessages(suppressWarnings(case()))
    draws <- short_sample(made$fit, kept * thin, 1, warmup, threads = 1)[seq_len(kept) * thin, ]
    vapply(names(made$truth), function(name) sum(draws[[name]] < made$truth[[name]]), 0)
  }))
}

sample_entry_calls <- function() {
  fit <- counts_fit(rate ~ dexp(1))
  start <- sampling_start(fit, fit_task(fit))
  plan <- list(
    chains = 1L, draws = 2, warmup = 1, acceptance = 0.8, factor = c(start$factor),
    centres = start$centres[1], seed = 1:2, threads = 1L
  )
  list(
    list(C_log_posterior, with_route(start$target, "forward"), 1),
    list(C_log_posterior, with_route(start$target, "host"), 1),
    list(C_sample, start$target, plan)
  )
}
