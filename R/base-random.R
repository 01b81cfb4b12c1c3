# The seed of the core's random streams (src/core/base/random.h). It comes from R's
# generator, so that set.seed() reproduces them.
new_seed <- function() sample.int(.Machine$integer.max, 2, replace = TRUE)
