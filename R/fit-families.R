# What R needs of each family. Its likelihood is in src/core/drivers/sampling/likelihood.c,
# which leaves out the `constant` terms of minus its log. `w` holds the prior weights,
# as in glm(), and `n` the binomial's trials. The binomial's mean is a probability,
# and its `y` is a share in `deviance()`.

families <- list(
  gaussian = list(
    constant = function(y, w, n) (log(2 * pi) - log(w)) / 2,
    variance = function(mean, size) 1 + 0 * mean,
    deviance = function(y, mean, size) (y - mean)^2,
    draw = function(mean, sd, w, n) stats::rnorm(length(mean), mean, sd / sqrt(w))
  ),
  poisson = list(
    constant = function(y, w, n) w * lgamma(y + 1),
    variance = function(mean, size) mean,
    deviance = function(y, mean, size) 2 * (y_log_ratio(y, mean) - (y - mean)),
    draw = function(mean, size, w, n) stats::rpois(length(mean), pmax(mean, 0))
  ),
  negbin = list(
    constant = function(y, w, n) w * lgamma(y + 1),
    variance = function(mean, size) mean + mean^2 / size,
    deviance = function(y, mean, size) {
      2 * (y_log_ratio(y, mean) - (y + size) * log1p((y - mean) / (mean + size)))
    },
    draw = function(mean, size, w, n) stats::rnbinom(length(mean), size, mu = pmax(mean, 0))
  ),
  binomial = list(
    constant = function(y, w, n) -w * lchoose(n, y),
    variance = function(mean, size) mean * (1 - mean),
    deviance = function(y, mean, size) 2 * (y_log_ratio(y, mean) + y_log_ratio(1 - y, 1 - mean)),
    draw = function(mean, size, w, n) stats::rbinom(length(mean), n, pmin(pmax(mean, 0), 1))
  )
)

y_log_ratio <- function(y, mean) ifelse(y > 0, y * log(y / mean), 0)

# Beyond this size, the negative binomial is the Poisson for any real data.
size_range <- c(1e-4, 1e7)

# A count's mean is never put below this.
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

family_names <- function() names(families)

family_trait <- function(names, trait) {
  switch(trait,
    is_count = names != "gaussian",
    has_trials = names == "binomial"
  )
}
