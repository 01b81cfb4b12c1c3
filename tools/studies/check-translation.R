# Compares the graphs of generated functions with R, with no run-time check between.
# Usage: Rscript tools/studies/check-translation.R FIRST_SEED LAST_SEED
library(episeries)
helpers <- new.env(parent = asNamespace("episeries"))
sys.source("tests/testthat/helper-ode-generator.R", helpers)
# Compiling each generated function would take longer than all the rest.
invisible(compiler::enableJIT(0))

ends <- as.integer(commandArgs(trailingOnly = TRUE))
seeds <- seq(ends[1], ends[2])
results <- lapply(seeds, function(seed) helpers$generated_verdict(seed)[c("verdict", "detail")])
verdicts <- vapply(results, `[[`, "", "verdict")
print(table(verdicts))
reasons <- vapply(results[verdicts == "refused"], function(x) sub("\n.*", "", x$detail), "")
reasons <- sort(table(substr(reasons, 1, 90)), decreasing = TRUE)
writeLines(sprintf("%5d  %s", reasons, names(reasons)))
faults <- !verdicts %in% c("same", "refused")
for (kind in unique(verdicts[faults])) cat(kind, "at seeds", seeds[verdicts == kind], "\n")
quit(status = as.integer(any(faults)))
