test_that("the series of decay is the Mittag-Leffler function's", {
  model <- epi_model("deriv(y, 0.6) <- -y", initial = c(y = 1))
  for (method in c("dtm", "adm", "ladm", "hpm")) {
    terms <- coef(epi_series(model, method, 6))
    expect_close(terms$power, 0.6 * 0:6, 1e-14)
    expect_close(terms$coefficient, (-1)^(0:6) / gamma(0.6 * 0:6 + 1), 1e-14)
    expect_close(final(model, 2, method, 60), 0.3005838667, 1e-9)
  }
  series <- epi_series(model, "dtm", 2, start = 1)
  expect_identical(
    deparse(as.expression(series)$y), "1 - (t - 1)^0.6/gamma(1.6) + (t - 1)^1.2/gamma(2.2)"
  )
  # The first term that is left out is the error.
  expect_close(epi_horizon(series, 1e-9) - 1, (1e-9 * gamma(2.8))^(1 / 1.8), 1e-3)
  expect_warning(predict(epi_series(model, "dtm", 300), 18), "terms cancel")
})

test_that("any smooth model has the series, in numbers and in symbols", {
  model <- epi_model(
    "x <- b * S * I / (S + I + 1) + sin(I)^2; deriv(S, a) <- sqrt(S) - x
     deriv(I, a) <- x + S^I / 9 + log1p(I); incidence(n) <- x; output(total) <- S + I",
    c(a = 0.7, b = 0.5),
    initial = c(S = 2, I = 0)
  )
  expect_close(final(model, 0.02, "ladm", 30), final(model, 0.02), 1e-9)
  model <- epi_model(
    "deriv(S, a) <- -b * S * I / (1 + I); deriv(I, a) <- b * S^2 + exp(-I)", c(a = 0.7, b = 0.5),
    initial = c(S = 2, I = 0.5)
  )
  formulas <- as.expression(epi_series(model, "adm", 3, symbolic = TRUE))
  expect_close(
    lapply(formulas, eval, list(a = 0.4, b = 0.2, S_0 = 1, I_0 = 0.3, t = 0.1)),
    final(model, 0.1, "adm", 3, parameters = c(a = 0.4, b = 0.2), initial = c(S = 1, I = 0.3)),
    1e-13
  )
  expect_close(final(model, 0.2, "dtm", 8, parameters = c(a = 1)), final(epi_model(
    "deriv(S) <- -0.5 * S * I / (1 + I); deriv(I) <- 0.5 * S^2 + exp(-I)",
    initial = c(S = 2, I = 0.5)
  ), 0.2, "dtm", 8), 1e-13)
})

test_that("a product's third term has the ratio of gamma functions", {
  model <- epi_model("deriv(y, 0.5) <- y^2", initial = c(y = 1))
  expected <- (4 + gamma(2) / gamma(1.5)^2) / gamma(2.5)
  expect_close(coef(epi_series(model, "hpm", 3), step = 3)$coefficient, expected, 1e-14)
  expect_output(
    print(epi_recurrence(model)), "gamma(0.5 (k + 1) + 1)/gamma(0.5 k + 1)",
    fixed = TRUE
  )
})

test_that("without one series in t^alpha, the error says why", {
  series <- function(code) epi_series(epi_model(code, initial = c(x = 1, y = 1)), "dtm", 2)
  unequal <- epi_model("deriv(x, 0.5) <- y; deriv(y) <- x", initial = c(x = 1, y = 1))
  expect_refusal(epi_recurrence(unequal), "unsupported", "`x` has 0.5 and `y` has 1")
  expect_refusal(series("deriv(x, 0.5) <- t; deriv(y, 0.5) <- x"), "unsupported", "explicit time")
  expect_refusal(series("deriv(x, 0.5) <- min(x, 2); deriv(y, 0.5) <- x"), "unsupported", "switch")
  expect_refusal(
    series("deriv(x, 0.5) <- sqrt(y - 1); deriv(y, 0.5) <- x"), "solve", "no Taylor series"
  )
})
