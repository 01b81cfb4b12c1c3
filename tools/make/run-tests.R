# Runs the tests on the installed package, in TEST_WORKERS processes. It writes the counts, and
# each test's CPU time, into a folder. A pattern selects files, as testthat's `filter` does.
# Usage: Rscript tools/make/run-tests.R FOLDER [PATTERN]
arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
pattern <- c(arguments[-1], "")[1]
workers <- as.integer(Sys.getenv("TEST_WORKERS", "2"))
Sys.setenv(NOT_CRAN = Sys.getenv("NOT_CRAN", "true"))
# R's own small heap would spend a tenth of the time in collecting garbage.
heap <- c("--min-nsize=3000k", "--min-vsize=128M")

# The longest files start first, so that the workers end together.
longest <- c(
  "base-features", "pairs", "base-limits", "analysis-bifurcation", "sample", "sweep", "trace",
  "solve-implicit", "base-damage", "base-unused", "random"
)
topics <- sub("^test-(.*)[.]R$", "\\1", list.files("tests/testthat", "^test-.*[.]R$"))
topics <- grep(pattern, union(intersect(longest, topics), topics), value = TRUE)
if (length(topics) == 0) stop("No test file matches `", pattern, "`.")

# Runs each file that no other worker has claimed. testthat's own parallel mode would send every
# expectation to the main process, which would then compete with the workers for a core.
run_unclaimed <- function(topics, claims) {
  library(testthat)
  library(episeries)
  setwd("tests/testthat")
  local_test_directory(".", "episeries")
  helpers <- test_env("episeries")
  source_test_helpers(".", helpers)

  run_file <- function(topic) {
    results <- test_file(
      sprintf("test-%s.R", topic), "silent",
      package = "episeries", env = helpers, load_helpers = FALSE
    )
    lapply(results, summarise_test)
  }
  summarise_test <- function(test) {
    kinds <- sub("expectation_", "", vapply(test$results, function(x) class(x)[1], ""))
    broken <- test$results[!kinds %in% c("success", "skip")]
    describe <- function(x) {
      sprintf("-- %s:%d: %s\n%s\n", test$file, c(x$srcref, 0L)[1], x$test, format(x))
    }
    list(
      row = data.frame(
        file = test$file, test = test$test, seconds = round(test$user + test$system, 2),
        passed = sum(kinds == "success"), failed = length(broken)
      ),
      problems = vapply(broken, describe, ""),
      skips = vapply(test$results[kinds == "skip"], conditionMessage, "")
    )
  }

  tests <- list()
  for (topic in topics) {
    if (dir.create(file.path(claims, topic), showWarnings = FALSE)) {
      tests <- c(tests, run_file(topic))
    }
  }
  tests
}

claims <- tempfile()
dir.create(claims)
logs <- tempfile(rep("log", workers))
processes <- lapply(logs, function(log) {
  callr::r_bg(
    run_unclaimed, list(topics, claims),
    stdout = log, stderr = "2>&1", cmdargs = c("--no-echo", "--no-save", "--no-restore", heap)
  )
})
for (process in processes) process$wait()
for (log in logs) writeLines(readLines(log, warn = FALSE))
# This stops if a worker has crashed.
tests <- do.call(c, lapply(processes, function(process) process$get_result()))
gather <- function(field) lapply(tests, `[[`, field)

writeLines(unlist(gather("problems")))
skips <- table(sub("^Reason: ", "", unlist(gather("skips"))))
writeLines(sprintf("Skipped %d: %s", skips, names(skips)))

rows <- do.call(rbind, gather("row"))
counts <- sprintf("%d passed, %d failed", sum(rows$passed), sum(rows$failed))
writeLines(counts)
writeLines(counts, file.path(folder, "test-counts"))
write.csv(rows[order(-rows$seconds), ], file.path(folder, "test-times.csv"), row.names = FALSE)
quit(status = as.integer(sum(rows$failed) > 0 || sum(rows$passed) == 0))
