# A rate that is observed directly, on the log scale and with normal errors. Its walk is a linear
# Gaussian model, for which Laplace's approximation is exact.
watched_walk <- function(sd = 0.1, value = 2, every = 1) {
  epi_model("deriv(X) <- b; output(rate) <- b", list(b = epi_walk(value, every, sd)), c(X = 0))
}

# Counts of `size` times that rate, at the times 0.5, 1.5, ...
counted_walk_fit <- function(counts, size, estimate = c(b = 2), ...) {
  data <- data.frame(time = seq_along(counts) - 0.5, n = counts, size = size)
  epi_fit(watched_walk(), data, n ~ size * rate, estimate, "poisson", start = 0, ...)
}

# The covariance of `n` logs of a walk about its start, seen with noise.
walk_covariance <- function(n, step, noise) {
  step^2 * outer(seq_len(n) - 1, seq_len(n) - 1, pmin) + diag(noise^2, n)
}

normal_log_density <- function(gaps, covariance) {
  -(c(determinant(2 * pi * covariance)$modulus) + sum(gaps * solve(covariance, gaps))) / 2
}

district_fit <- function(counts, size, priors = NULL, first = 0,
                         tier = log(b) ~ dnorm(mu, tau), ...) {
  rates <- setNames(rep(1, length(counts)), letters[seq_along(counts)])
  model <- epi_model("deriv(X) <- 0", list(b = rates, N = size, mu = 0, tau = 1), c(X = 0))
  epi_fit(
    model, data.frame(time = 1, district = names(rates), n = counts), n ~ N * b,
    list(b = rates, mu = first, tau = 0.5), "poisson",
    start = 0, group = "district", priors = c(tier, priors), ...
  )
}

# The marginal log-likelihood of those counts, by quadrature.
district_likelihood <- function(counts, size, mu, tau) {
  z <- seq(-6, 6, by = 0.05)
  chances <- outer(size * exp(mu + tau * z), counts, function(mean, n) stats::dpois(n, mean))
  sum(log(colSums(chances * stats::dnorm(z) * 0.05)))
}

# Too few to pass the checks of mixing.
unchecked_draws <- function(fit, draws) {
  found <- withr::with_seed(1, short_sample(fit, draws, 1, 20))
  `attr<-`(found, "problems", NULL)
}
