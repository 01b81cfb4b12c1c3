# The generated test of features together, on many cases.
# Usage: Rscript tools/studies/check-pairs.R FIRST-SEED LAST-SEED [USES-EACH [FILE]]
arguments <- commandArgs(trailingOnly = TRUE)
seeds <- seq(as.integer(arguments[1]), as.integer(arguments[2]))
uses_each <- if (length(arguments) > 2) as.integer(arguments[3]) else 2

helpers <- new.env(parent = asNamespace("episeries"))
for (file in list.files("tests/testthat", "^helper-pairs", full.names = TRUE)) {
  sys.source(file, helpers)
}

found <- do.call(rbind, lapply(seeds, helpers$seeded_outcomes, uses_each))
if (length(arguments) > 3) utils::write.csv(found, arguments[4], row.names = FALSE)

is_fault <- !found$outcome %in% c("answered", "refused")
print(table(found$use, ifelse(is_fault, "fault", found$outcome)))
cat(length(seeds), "models,", nrow(found), "calls,", sum(is_fault), "faults\n")
faults <- found[is_fault, ]
writeLines(with(faults, sprintf("%d (%s) %s, %s: %s", seed, features, holder, use, outcome)))
quit(status = as.integer(any(is_fault)))
