# Prints the tables of PERFORMANCE.md. Name some parts to run only those.
library(episeries)
source("bench/harness.R")
source("bench/problems.R")

parts <- commandArgs(trailingOnly = TRUE)
if (length(parts) == 0) {
  parts <- setdiff(sub("[.]R$", "", list.files("bench", "[.]R$")), c("harness", "problems", "run"))
}
cat(R.version.string, ", deSolve ", format(packageVersion("deSolve")), "\n", sep = "")
for (part in parts) source(file.path("bench", paste0(part, ".R")), local = new.env())
