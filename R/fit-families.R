# Each family's likelihood. `score()` gives the negative log-likelihood, its
# `slope` by each mean, and the expected information (`weight`) of each mean.
# `size` is the negative binomial's.

families <- list(
  gaussian = list(
    # The variance is at its best for these means. Its floor keeps an exact fit
    # from chasing the solver's rounding.
    score = function(y, mean, size) {
      n <- length(y)
      variance <- (sum((y - mean)^2) + 1e-16 * sum(y^2)) / n + 1e-300
      list(
        value = n / 2 * (log(2 * pi * variance) + 1), slope = (mean - y) / variance,
        weight = 1 / variance
      )
    },
    variance = function(mean, size) 1 + 0 * mean,
    deviance = function(y, mean, size) (y - mean)^2
  ),
  poisson = list(
    score = function(y, mean, size) {
      list(value = -sum(stats::dpois(y, mean, log = TRUE)), slope = 1 - y / mean, weight = 1 / mean)
    },
    variance = function(mean, size) mean,
    deviance = function(y, mean, size) 2 * (y_log_ratio(y, mean) - (y - mean))
  ),
  negbin = list(
    score = function(y, mean, size) {
      total <- size + mean
      weight <- size / (mean * total)
      by_size <- size * sum(
        digamma(size) - digamma(y + size) + log1p(mean / size) + (y - mean) / total
      )
      bend <- by_size + size^2 * sum(
        trigamma(size) - trigamma(y + size) - mean / (size * total) - (y - mean) / total^2
      )
      list(
        value = -sum(stats::dnbinom(y, size, mu = mean, log = TRUE)),
        slope = (mean - y) * weight, weight = weight,
        by_log_size = by_size, size_weight = max(bend, abs(by_size), 1e-8)
      )
    },
    variance = function(mean, size) mean + mean^2 / size,
    deviance = function(y, mean, size) {
      2 * (y_log_ratio(y, mean) - (y + size) * log1p((y - mean) / (mean + size)))
    }
  )
)

y_log_ratio <- function(y, mean) ifelse(y > 0, y * log(y / mean), 0)

# Beyond this size, the negative binomial is the Poisson for any real data.
size_range <- c(1e-4, 1e7)
