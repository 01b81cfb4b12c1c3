# Prints the tables of PERFORMANCE.md. Name some parts to run only those.
parts <- commandArgs(trailingOnly = TRUE)
if (length(parts) == 0) {
  shared <- c("compilers", "harness", "problems", "run", "stratified-models")
  parts <- setdiff(sub("[.]R$", "", list.files("bench", "[.]R$")), shared)
  cat(R.version.string, ", deSolve ", format(packageVersion("deSolve")), "\n", sep = "")
}

if (length(parts) == 1) {
  library(episeries)
  source("bench/compilers.R")
  source("bench/harness.R")
  source("bench/problems.R")
  source(file.path("bench", paste0(parts, ".R")), local = new.env())
  print_levels()
} else {
  # A process for each part, since a peer leaves its mark: rstan's compiler flags break the next
  # peer's build, and every loaded package slows the garbage collector.
  for (part in parts) {
    if (system2(file.path(R.home("bin"), "Rscript"), c("bench/run.R", part)) != 0) {
      stop("The part ", part, " failed.")
    }
  }
}
