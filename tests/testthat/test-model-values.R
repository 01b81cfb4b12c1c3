# As bit64 holds a count, but made without it.
as_bits <- function(x) structure(x * 2^-1074, class = "integer64")

test_that("numbers with a class are read rightly, or refused", {
  growth <- function(k, initial = c(X = 0)) epi_model("deriv(X) <- sum(k)", list(k = k), initial)
  expect_close(final(growth(1, as_bits(c(X = 8000))), 1), 8001)
  expect_close(final(growth(as_bits(c(3, 4))), 1), 7)
  expect_close(final(growth(1), 1, parameters = as_bits(c(k = 5))), 5)
  expect_close(final(growth(1), 1, initial = list(X = as_bits(5))), 6)
  expect_close(final(growth(epi_input(0:1, as_bits(2:3))), 2), 5)
  rates <- function(t, y, p) list(p[["k"]])
  expect_close(final(epi_model(rates, as_bits(c(k = 2)), as_bits(c(X = 8000))), 1), 8002)

  labelled <- function(x) {
    structure(x, na_values = 999, class = c("haven_labelled_spss", "haven_labelled", "double"))
  }
  expect_close(final(growth(labelled(3)), 1), 3)
  expect_refusal(growth(labelled(999)), "argument", "`k`.*NA")

  week <- as.difftime(1, units = "weeks")
  expect_refusal(growth(week), "argument", "`k`.*unit")
  expect_refusal(final(growth(1), 1, parameters = c(k = week)), "argument", "unit")
  expect_refusal(growth(1, structure(c(X = 1), class = "units")), "argument", "unit")
  expect_refusal(epi_input(0, structure(1, class = "units")), "argument", "unit")
})

test_that("a model shares no memory with what it was given", {
  skip_if_not_installed("data.table")
  table <- data.table::data.table(time = c(0, 1), k = c(2, 1), start = c(5, 3))
  block <- epi_model(
    "deriv(X) <- k * b", list(k = table$k, b = epi_input(table$time, table$k)),
    list(X = table$start)
  )
  changed <- use_model(block, list(k = table$start))
  rates <- function(t, y, p) list(p$k * table$k)
  translated <- epi_model(rates, list(k = table$k), table$start)
  models <- list(block, changed, translated)
  before <- serialize(lapply(models, `[`, c("parameters", "initial")), NULL)
  data.table::setorder(table, -time)
  expect_identical(serialize(lapply(models, `[`, c("parameters", "initial")), NULL), before)
  expect_close(final(translated, 1, initial = list(y1 = 0)), c(4, 4))
})

test_that("sorting a model's own vector in place is an edit like any other", {
  skip_if_not_installed("data.table")
  built <- function() epi_model("deriv(X) <- k", list(k = c(2, 1)), list(X = c(30, 10)))
  for (model in list(built(), use_model(built(), list(k = c(2, 1)), list(X = c(30, 10))))) {
    data.table::setorder(data.table::setDT(list(k = model$parameters$k)), k)
    expect_identical(model$parameters$k, c(1, 2))
    expect_close(final(model, 1), c(31, 12))
  }
  model <- built()
  data.table::setorder(data.table::setDT(list(X = model$initial$X)), X)
  expect_close(final(model, 1), c(12, 31))
})

test_that("numbers that c() has made into Dates get a warning", {
  joined <- c(lock = as.Date("2020-03-21"), g = .Date(2))
  expect_warning(
    epi_model("deriv(X) <- g * (t < lock)", joined, c(X = 0)), "`g`.*list",
    class = "episeries_warning_dates"
  )
})

test_that("a Date that c() has made into a number gets a warning", {
  days <- as.Date("2020-03-01") + c(0, 30)
  lock <- as.Date("2020-03-21")
  solved <- function(rate, values, ...) {
    epi_solve(epi_model(paste("deriv(X) <-", rate), values, c(X = 0)), days, ...)$X[2]
  }
  expect_lost <- function(code) {
    expect_warning(code, "`lock`.*2020-03-21.*list", class = "episeries_warning_dates")
  }
  expect_lost(solved("g * (t < lock)", c(g = 0.1, lock = lock)))
  expect_lost(solved("plogis((t - lock - 7) / g)", c(g = 2, lock = lock)))
  expect_lost(solved("t < lock", list(g = 1, lock = lock), parameters = c(g = 1, lock = lock)))
  expect_lost(solved("g", c(g = 1, lock = lock), events = epi_event(c(g = 0), when = ~ t > lock)))
  expect_close(expect_silent(solved("g * (t < lock)", list(g = 0.1, lock = lock))), 2)
  # A population of that size is no Date.
  expect_silent(solved("N * (t < 20) + (X < N)", c(N = 18342)))
  expect_silent(solved("t + N * sin(t)", c(N = 18342)))
})
