# Simulation-based calibration of epi_sample(). Each replicate draws values from the priors,
# data from those, and a posterior from the data; the true values' ranks must be uniform.
# Usage: Rscript tools/studies/calibrate.R [replicates] [case]
library(episeries)
source("tests/testthat/helper-sample.R")

arguments <- commandArgs(trailingOnly = TRUE)
replicates <- as.integer(c(arguments, 1000)[1])
cases <- if (length(arguments) > 1) arguments[-1] else names(calibration_cases)

cat("| Model | Quantity | In the 50% interval | In the 90% interval | p, 20 bins |\n")
cat("|---|---|---|---|---|\n")
for (case in cases) {
  set.seed(1)
  ranks <- calibration_ranks(calibration_cases[[case]], replicates, 99, thin = 5, warmup = 300)
  for (name in colnames(ranks)) {
    rank <- ranks[, name]
    cat(sprintf(
      "| %s | `%s` | %.3f | %.3f | %.2f |\n", case, name, mean(rank %in% 25:74),
      mean(rank %in% 5:94), chisq.test(tabulate(rank %/% 5 + 1, 20))$p.value
    ))
  }
}
