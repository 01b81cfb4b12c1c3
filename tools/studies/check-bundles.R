# Solves seeded models with many groups and an input on each kernel, and compares them with deSolve.
# Usage: Rscript tools/studies/check-bundles.R FIRST_SEED LAST_SEED
library(episeries)
helpers <- new.env()
sys.source("tests/testthat/helper-bundles.R", helpers)
ends <- as.integer(commandArgs(trailingOnly = TRUE))
seeds <- seq(ends[1], ends[2])
gaps <- vapply(seeds, function(seed) max(helpers$grouped_gaps(helpers$grouped_case(seed))), 0)
cat(length(seeds), "models; the largest gap is", format(max(gaps), digits = 2), "\n")
if (!all(gaps < 1e-8)) stop("These seeds are beyond 1e-8: ", toString(seeds[!gaps < 1e-8]))
