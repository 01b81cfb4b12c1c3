model <- extended(sir, "incidence(cases) <- infection")
clean <- data.frame(
  time = c(3, 7, 14, 20, 28, 35, 49, 60), seen = c(13, 28, 120, 215, 310, 152, 95, 14)
)
day <- as.Date("2024-01-01")

fit_to <- function(data, start = 0, family = "poisson", observe = seen ~ cases) {
  epi_fit(model, data, observe, c(beta = 0.5, gamma = 0.2), family, start = start)
}
expected <- fit_to(clean)

expect_same_fit <- function(data, ...) {
  fit <- fit_to(data, ...)
  expect_close(c(coef(fit), logLik(fit)), c(coef(expected), logLik(expected)))
}

test_that("untidy data give the same fit as clean data", {
  shuffled <- clean[c(5, 1, 8, 3, 2, 7, 4, 6), ]
  expect_same_fit(shuffled)
  expect_close(residuals(fit_to(shuffled))[as.character(1:8)], residuals(expected), 1e-6)
  expect_same_fit(rbind(clean[1:4, ], NA, clean[5:8, ], NA))
  as_text <- data.frame(lapply(clean, function(x) c(paste0(" ", x, "\u00a0"), "")))
  expect_same_fit(as_text)
  expect_same_fit(data.frame(lapply(as_text, factor)))
  skip_if_not_installed("tibble")
  expect_same_fit(tibble::as_tibble(clean))
})

test_that("dates may be Dates, date-times or text that can mean one thing", {
  dates <- day + clean$time
  for (time in list(
    dates, format(dates), factor(format(dates)), format(dates, "%Y/%m/%d"),
    format(dates, "%d.%m.%Y"),
    format(dates, "%m/%d/%Y"), as.POSIXct(format(dates), tz = "Pacific/Auckland")
  )) {
    expect_same_fit(data.frame(time, seen = clean$seen), start = "2024-01-01")
  }
  ambiguous <- data.frame(time = c("01/01/2024", "01/02/2024", "01/03/2024"), seen = 1:3)
  failure <- expect_refusal(fit_to(ambiguous, day - 1), "data", "`time`, row 2.*ambiguous")
  expect_identical(list(failure$column, failure$row), list("time", 2L))
  expect_refusal(
    fit_to(data.frame(time = c("2024-01-31", "2024-02-31"), seen = 1), day), "data", "row 2"
  )
  expect_refusal(fit_to(data.frame(time = dates, seen = 1)), "argument", "both be Dates")
})

test_that("a row with a missing count still bounds its interval", {
  gappy <- clean
  gappy$seen[4] <- NA
  fit <- fit_to(gappy)
  expect_close(fitted(fit), epi_solve(fit$model, clean$time, start = 0)$cases[-4])
  expect_same_fit(rbind(data.frame(time = 0, seen = NA), clean), start = NULL)
  expect_refusal(fit_to(clean, start = NULL), "data", "row 1.*`start`")
})

test_that("bad cells are named by column and row", {
  with_cell <- function(column, value) `[<-`(clean, 5, column, value)
  expect_refusal(fit_to(with_cell("seen", -1)), "data", "`seen`, row 5.*negative")
  expect_refusal(fit_to(with_cell("seen", 2.5), family = "negbin"), "data", "`seen`, row 5.*whole")
  expect_refusal(fit_to(with_cell("seen", "1,234")), "data", "`seen`, row 5.*comma")
  expect_refusal(fit_to(with_cell("seen", "<5"), family = "gaussian"), "data", "`seen`, row 5")
  expect_refusal(fit_to(with_cell("seen", Inf)), "data", "`seen`, row 5")
  expect_refusal(fit_to(with_cell("time", NA)), "data", "`time`, row 5.*missing")
  expect_refusal(fit_to(with_cell("time", 7)), "data", "`time`, row 5.*also in row 2")
  expect_identical(nobs(fit_to(with_cell("time", 7), observe = seen ~ I)), 8L)
})
