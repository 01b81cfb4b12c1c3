# A saved object with a field missing, or of another type, gets a classed error.

# The messages of the raw errors that `uses` give on each damaged copy of `x`.
raw_errors <- function(x, paths, uses) {
  found <- character()
  for (path in paths) {
    for (junk in list(NULL, "a", list(1))) {
      damaged <- x
      damaged[[path]] <- junk
      for (use in uses) {
        text <- tryCatch(
          {
            utils::capture.output(suppressMessages(suppressWarnings(use(damaged))))
            NULL
          },
          episeries_error = function(problem) NULL,
          error = conditionMessage
        )
        found <- c(found, sprintf("%s = %s: %s", toString(path), deparse(junk), text))
      }
    }
  }
  found
}

growth_fit <- epi_fit(
  scalar("r * X", 1, c(r = 1)), data.frame(time = 0:5, y = c(4, 9, 5, 14, 12, 25)),
  y ~ X, c(r = 0.1, X = 2), "poisson"
)

test_that("a damaged fit gets a classed error", {
  uses <- list(function(fit) print(summary(fit)), function(fit) predict(fit, 9), glance)
  expect_identical(raw_errors(growth_fit, names(growth_fit), uses), character())
  arguments <- lapply(names(growth_fit$given), function(name) c("given", name))
  uses <- list(function(fit) epi_solve(fit, 9), function(fit) update(fit, starts = 1))
  expect_identical(raw_errors(growth_fit, arguments, uses), character())
})

test_that("damaged draws get a classed error", {
  fit <- update(growth_fit, lower = c(r = 0.01, X = 1), upper = c(r = 1, X = 9))
  draws <- suppressWarnings(epi_sample(fit, 4, 1, warmup = 10))
  uses <- lapply(list(print, summary, coef, predict), function(use) {
    function(parts) use(`attributes<-`(draws, parts))
  })
  paths <- c("fit", "sampler", "problems", "setup")
  expect_identical(raw_errors(attributes(draws), paths, uses), character())
})
