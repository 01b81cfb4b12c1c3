# Runs the tests on the installed package, and writes the counts to a file.
Sys.setenv(NOT_CRAN = Sys.getenv("NOT_CRAN", "true"))
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  package = "episeries", load_package = "installed",
  reporter = "check", stop_on_failure = FALSE
))
failed <- sum(results$failed, results$error, results$warning)
counts <- sprintf("%d passed, %d failed", sum(results$passed), failed)
writeLines(counts)
writeLines(counts, commandArgs(trailingOnly = TRUE)[1])
quit(status = as.integer(failed > 0))
