# What a fit or its draws add to R0 and Rt. The methods are with those classes.

is_fitted <- function(x) inherits(x, c("epi_fit", "epi_draws"))

check_fit_level <- function(x, level, is_given) {
  if (is_fitted(x)) {
    check_level(level)
  } else if (is_given) {
    warn("argument", "Not used: `level`, which is for a fit.")
  }
}

# `result` is the `epi_r0` of a fit at its estimates, or of the draw with the median R0, whose
# element `runs` holds each draw's. `r0_of(model)` gives the result for the model at other values.
# R0 is frozen at the time `t`, which may be a Date.
with_r0_interval <- function(x, result, r0_of, level, t) UseMethod("with_r0_interval")

# The times of Rt: `times`, checked against `x`, or its own if that is NULL.
rt_times <- function(x, times) UseMethod("rt_times")

# A list of `fit`, `lwr` and `upr` at the `times`. `rt_of(values)` takes a matrix with a row for
# each set of values, by default the set-up's runs. It gives a row for each time and a column for
# each set, with NA where Rt is not defined. `overrides` holds the caller's `parameters` and
# `initial`.
rt_band <- function(x, rt_of, times, level, overrides) UseMethod("rt_band")
