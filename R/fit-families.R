# Each family's likelihood. `score()` gives the negative log-likelihood, its `slope`
# by each mean, and the expected information (`weight`) of each mean; and the same
# two for the log of the `dispersion`, a size or a standard deviation. `w` holds the
# prior weights, as in glm(), and `n` the binomial's trials. The binomial's mean is
# a probability, and its `y` is a count in `score()` and a share elsewhere.

families <- list(
  gaussian = list(
    # With no `dispersion`, the variance is at its best for these means. Its floor
    # keeps an exact fit from chasing the solver's rounding.
    score = function(y, mean, dispersion, w, n) {
      count <- length(y)
      squares <- sum(w * ((y - mean)^2 + 1e-16 * y^2)) + 1e-300
      variance <- if (is.na(dispersion)) squares / count else dispersion^2
      list(
        value = (count * log(2 * pi * variance) + squares / variance - sum(log(w))) / 2,
        slope = w * (mean - y) / variance, weight = w / variance,
        by_dispersion = count - squares / variance, dispersion_weight = 2 * count
      )
    },
    variance = function(mean, size) 1 + 0 * mean,
    deviance = function(y, mean, size) (y - mean)^2,
    draw = function(mean, sd, w, n) stats::rnorm(length(mean), mean, sd / sqrt(w))
  ),
  poisson = list(
    score = function(y, mean, dispersion, w, n) {
      list(
        value = -sum(w * stats::dpois(y, mean, log = TRUE)), slope = w * (1 - y / mean),
        weight = w / mean
      )
    },
    variance = function(mean, size) mean,
    deviance = function(y, mean, size) 2 * (y_log_ratio(y, mean) - (y - mean)),
    draw = function(mean, size, w, n) stats::rpois(length(mean), pmax(mean, 0))
  ),
  negbin = list(
    score = function(y, mean, size, w, n) {
      total <- size + mean
      weight <- w * size / (mean * total)
      by_size <- size * sum(
        w * (digamma(size) - digamma(y + size) + log1p(mean / size) + (y - mean) / total)
      )
      bend <- by_size + size^2 * sum(
        w * (trigamma(size) - trigamma(y + size) - mean / (size * total) - (y - mean) / total^2)
      )
      list(
        value = -sum(w * stats::dnbinom(y, size, mu = mean, log = TRUE)),
        slope = (mean - y) * weight, weight = weight,
        by_dispersion = by_size, dispersion_weight = max(bend, abs(by_size), 1e-8)
      )
    },
    variance = function(mean, size) mean + mean^2 / size,
    deviance = function(y, mean, size) {
      2 * (y_log_ratio(y, mean) - (y + size) * log1p((y - mean) / (mean + size)))
    },
    draw = function(mean, size, w, n) stats::rnbinom(length(mean), size, mu = pmax(mean, 0))
  ),
  binomial = list(
    score = function(y, mean, dispersion, w, n) {
      if (any(mean > 1 + mean_rounding)) {
        return(list(value = Inf, slope = 0, weight = 0))
      }
      mean <- pmin.int(mean, 1 - 1e-16)
      weight <- w / (mean * (1 - mean))
      list(
        value = -sum(w * stats::dbinom(y, n, mean, log = TRUE)), slope = (n * mean - y) * weight,
        weight = n * weight
      )
    },
    variance = function(mean, size) mean * (1 - mean),
    deviance = function(y, mean, size) 2 * (y_log_ratio(y, mean) + y_log_ratio(1 - y, 1 - mean)),
    draw = function(mean, size, w, n) stats::rbinom(length(mean), n, pmin(pmax(mean, 0), 1))
  )
)

y_log_ratio <- function(y, mean) ifelse(y > 0, y * log(y / mean), 0)

# Beyond this size, the negative binomial is the Poisson for any real data.
size_range <- c(1e-4, 1e7)

# A count's mean may be this far out of its range by rounding, and is then put at `least_mean`.
mean_rounding <- 1e-9
least_mean <- 1e-300

# New observations about one vector of means. The binomial's are counts.
draw_observations <- function(task, mean, dispersion) {
  observed <- task$observed
  for (i in seq_along(task$families)) {
    own <- which(observed$series == i & !is.na(mean))
    weight <- replace(observed$weight[own], observed$weight[own] == 0, 1)
    mean[own] <- families[[task$families[i]]]$draw(
      mean[own], dispersion[[i]], weight, observed$trials[own]
    )
  }
  mean
}
