# Solves seeded large stiff models at the default tolerances, and compares every row with deSolve.
# Usage: Rscript tools/studies/check-large-stiff.R FIRST_SEED LAST_SEED
library(episeries)
helpers <- new.env()
sys.source("tests/testthat/helper-stiff-large.R", helpers)
seeds <- as.integer(commandArgs(trailingOnly = TRUE))

check_case <- function(seed) {
  set.seed(seed)
  shape <- sample(c("chain", "grid", "network", "linked", "pooled"), 1)
  places <- sample(if (shape == "linked") 140:160 else 26:80, 1)
  travel <- 10^sample(-2:4, 1)
  delay <- seed %% 2 == 0
  case <- helpers$large_stiff_case(shape, places, seed, travel, delay, sample(c(1, places), 1))
  times <- seq(0, 40, by = 2)
  events <- if (!delay) data.frame(var = "I2", time = c(6, 20), value = 0.1, method = "add")
  ours <- epi_solve(helpers$large_stiff_model(case), times, events = events)
  truth <- helpers$large_stiff_reference(case, times, events = if (!delay) list(data = events))
  # Relative to each value, down to where deSolve's absolute tolerance begins to show.
  gap <- max(abs(as.matrix(ours[-1]) - truth) / pmax(abs(truth), 1e-6))
  data.frame(seed, shape, states = 4 * places, travel, delay, gap)
}

print(do.call(rbind, lapply(seeds[1]:seeds[2], check_case)), row.names = FALSE, digits = 2)
