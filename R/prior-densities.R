# The densities that a prior may use, under R's names and arguments. The tracer runs each
# `log_density`. `support` gives the ends of its range, unless that is the whole line. `positive`
# lists the arguments that must be above 0, and `fixed` those that cannot depend on an estimate,
# since the graph has no gamma function. Where the one positive argument is a scale, `standard`
# gives the residual in units of it.

half_line <- function(...) list(0, Inf)

prior_densities <- list(
  dnorm = list(
    log_density = function(x, mean = 0, sd = 1) -((x - mean) / sd)^2 / 2 - log(sd * sqrt(2 * pi)),
    positive = "sd", standard = function(x, mean = 0, sd = 1) (x - mean) / sd
  ),
  dlnorm = list(
    log_density = function(x, meanlog = 0, sdlog = 1) {
      -((log(x) - meanlog) / sdlog)^2 / 2 - log(x) - log(sdlog * sqrt(2 * pi))
    },
    support = half_line, positive = "sdlog",
    standard = function(x, meanlog = 0, sdlog = 1) (log(x) - meanlog) / sdlog
  ),
  dgamma = list(
    log_density = function(x, shape, rate = 1, scale = 1 / rate) {
      (shape - 1) * log(x) - x / scale - shape * log(scale) - lgamma(shape)
    },
    support = half_line, positive = c("shape", "rate", "scale"), fixed = "shape"
  ),
  dbeta = list(
    log_density = function(x, shape1, shape2) {
      (shape1 - 1) * log(x) + (shape2 - 1) * log1p(-x) +
        lgamma(shape1 + shape2) - lgamma(shape1) - lgamma(shape2)
    },
    support = function(...) list(0, 1),
    positive = c("shape1", "shape2"), fixed = c("shape1", "shape2")
  ),
  dexp = list(
    log_density = function(x, rate = 1) log(rate) - rate * x,
    support = half_line, positive = "rate"
  ),
  dunif = list(
    log_density = function(x, min = 0, max = 1) -log(max - min),
    support = function(min = 0, max = 1) list(min, max)
  ),
  dt = list(
    log_density = function(x, df) {
      lgamma((df + 1) / 2) - lgamma(df / 2) - log(df * pi) / 2 - (df + 1) / 2 * log1p(x^2 / df)
    },
    positive = "df", fixed = "df"
  ),
  dcauchy = list(
    log_density = function(x, location = 0, scale = 1) {
      -log1p(((x - location) / scale)^2) - log(pi * scale)
    },
    positive = "scale", standard = function(x, location = 0, scale = 1) (x - location) / scale
  ),
  dlogis = list(
    log_density = function(x, location = 0, scale = 1) {
      z <- (x - location) / scale
      log(stats::plogis(z)) + log(stats::plogis(-z)) - log(scale)
    },
    positive = "scale", standard = function(x, location = 0, scale = 1) (x - location) / scale
  ),
  dweibull = list(
    log_density = function(x, shape, scale = 1) {
      log(shape / scale) + (shape - 1) * log(x / scale) - (x / scale)^shape
    },
    support = half_line, positive = c("shape", "scale")
  )
)
