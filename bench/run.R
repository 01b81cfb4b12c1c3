# Prints the tables of PERFORMANCE.md. Name some parts to run only those.
library(episeries)
source("bench/harness.R")
source("bench/problems.R")

parts <- commandArgs(trailingOnly = TRUE)
if (length(parts) == 0) {
  parts <- setdiff(sub("[.]R$", "", list.files("bench", "[.]R$")), c("harness", "problems", "run"))
}
cat(R.version.string, ", deSolve ", format(packageVersion("deSolve")), "\n", sep = "")
variables <- as.list(Sys.getenv())
for (part in parts) {
  source(file.path("bench", paste0(part, ".R")), local = new.env())
  # rstan leaves its C++ flags set, and the next peer's C would not compile with them.
  Sys.unsetenv(setdiff(names(Sys.getenv()), names(variables)))
  do.call(Sys.setenv, variables)
}
