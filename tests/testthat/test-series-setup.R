test_that("formulas take a solution's values and start, and pass them on", {
  growth <- scalar("k * t * X", 1, c(k = 1))
  solution <- epi_solve(growth, 2:3, parameters = c(k = 0.1), initial = c(X = 5))
  series <- epi_series(solution, "dtm", 12)
  expect_close(predict(series, 2.5)$X, 5 * exp(0.05 * (2.5^2 - 4)))
  expect_identical(epi_series(solution, "dtm", 2, start = 1)$start, 1)
  expect_message(recurrence <- epi_recurrence(solution), "not the start, 2")
  errors <- epi_errors(solution, 3, "dtm", 3)
  curve <- epi_hcurve(solution, 3, 2, hbar = -1)
  results <- list(series, recurrence, errors, summary(errors), curve)
  for (result in results) expect_close(epi_solve(result, 4)$X, 5 * exp(0.6))
})

test_that("error tables and h-curves keep a solution's events", {
  solution <- epi_solve(scalar("k", 0, c(k = 1)), 0:1, events = epi_event(c(k = 3), at = 2))
  errors <- epi_errors(solution, 4, c("auto", "euler"), step = 1)
  expect_close(errors[c("value", "reference")], rep(8, 4))
  expect_refusal(epi_hcurve(solution, 4, 2), "series", "event at t = 2")
  expect_close(epi_hcurve(solution, 4, 1, hbar = -0.5, step = 4)$residual, 1.5)
})

test_that("changing a result in place changes nothing else", {
  skip_if_not_installed("data.table")
  series <- epi_series(sir, "dtm", 2)
  before <- copied(series)
  utils::capture.output(steps <- summary(series))
  for (table in list(steps, coef(series), predict(series, 1:2))) {
    data.table::setorderv(table, names(table)[ncol(table)], -1)
    data.table::setnames(table, 2, "other")
  }
  expect_identical(series, before)
  decay <- function(t, y, parms) list(-y)
  frame <- as.data.frame(epi_ode(c(X = 1), 0:1, decay))
  data.table::setnames(frame, "X", "other")
  expect_identical(colnames(epi_ode(c(X = 1), 0:1, decay)), c("time", "X"))
})

test_that("a damaged series gets a classed error", {
  series <- epi_series(sir, "dtm", 2)
  for (field in c("method", "order", "start", "steps", "model")) {
    for (value in list(NULL, "other")) {
      expect_refusal(predict(replace(series, field, list(value)), 1), "format")
    }
  }
})

test_that("each of the papers' models has its reference in C", {
  for (name in setdiff(epi_example()$name, c("sir", "seir"))) {
    expect_identical(paper_routine(epi_example(name)), paste0("paper_", name))
  }
})
