# Both solvers on the same call. deSolve warns of the rows that it adds, and so do we.
expect_same_run <- function(..., reference = tight_ode) {
  expect_no_message(actual <- suppressWarnings(epi_ode(...), classes = "episeries_warning_events"))
  expect_as_desolve(actual, suppressWarnings(reference(...)))
}

with_share <- function(t, y, p) c(sir_rates(0.3, y), share = y[[2]] / sum(y))

test_that("rows at events are deSolve's", {
  events <- function(time, var = "S") list(data = data.frame(var, time, value = 0.5, method = "multiply"))
  cases <- list(
    list(c(0, 20, 20, 30), events(20)), list(0:30, events(20.5, c("S", "I"))), list(0:30, events(c(5, Inf))),
    list(0:30, events(c(-1, 0, 30))), list(c(0, 30, 30), events(30)), list(0:30, events(c(9, 2.5, 7))),
    list(0:9, c(events(c(4, 4)), ties = "ordered"))
  )
  for (case in cases) expect_same_run(sir_start, case[[1]], with_share, NULL, events = case[[2]])
  expect_warning(epi_ode(sir_start, 0:3, with_share, NULL, events = events(1.5)), "added")
})
