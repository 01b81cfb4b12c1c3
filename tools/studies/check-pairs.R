# The generated test of features together, on many cases.
# Usage: Rscript tools/studies/check-pairs.R FIRST-SEED LAST-SEED [USES-EACH [FILE [FEATURES]]]
# With `all` as USES-EACH, each model goes to every function through every holder.
# FEATURES, such as `strata,allocate`, are added to those that each case draws.
arguments <- commandArgs(trailingOnly = TRUE)
seeds <- seq(as.integer(arguments[1]), as.integer(arguments[2]))
uses_each <- if (length(arguments) > 2) arguments[3] else "2"
added <- if (length(arguments) > 4) strsplit(arguments[5], ",")[[1]]

helpers <- new.env(parent = asNamespace("episeries"))
for (file in list.files("tests/testthat", "^helper-pairs", full.names = TRUE)) {
  sys.source(file, helpers)
}

outcomes <- function(seed, ...) {
  helpers$seeded_outcomes(seed, ..., features = union(helpers$draw_features(), added))
}
through_every_holder <- function(seed) {
  each <- function(kind) outcomes(seed, uses = names(helpers$pair_uses), kind = kind)
  do.call(rbind, lapply(helpers$holder_kinds, each))
}
found <- do.call(rbind, lapply(seeds, function(seed) {
  if (uses_each == "all") through_every_holder(seed) else outcomes(seed, as.integer(uses_each))
}))
if (length(arguments) > 3) utils::write.csv(found, arguments[4], row.names = FALSE)

exports <- mget(getNamespaceExports("episeries"), asNamespace("episeries"), inherits = TRUE)
takers <- names(Filter(function(x) identical(names(formals(x))[1], "model"), exports))
untried <- setdiff(takers, unlist(lapply(helpers$pair_uses, function(use) all.names(body(use)))))
if (length(untried) > 0) cat("No use calls", toString(untried), "\n")

is_fault <- !found$outcome %in% c("answered", "refused")
print(table(found$use, ifelse(is_fault, "fault", found$outcome)))
cat(length(seeds), "models,", nrow(found), "calls,", sum(is_fault), "faults\n")
faults <- found[is_fault, ]
writeLines(with(faults, sprintf("%d (%s) %s, %s: %s", seed, features, holder, use, outcome)))
quit(status = as.integer(any(is_fault) || length(untried) > 0))
