with_total <- function(total, births = "0", mu = 0) {
  epi_model(
    c(
      total, paste("deriv(S) <-", births, "- b * S * I / N - mu * S"),
      "deriv(I) <- b * S * I / N - (g + mu) * I", "deriv(R) <- g * I - mu * R"
    ),
    c(b = 0.3, g = 0.1, mu = mu),
    initial = c(S = 990, I = 10, R = 0)
  )
}

test_that("a conserved denominator counts as its value", {
  for (case in list(list("0", 0), list("mu * N", 0.02), list("20", 0.02))) {
    summed <- with_total("N <- S + I + R", case[[1]], case[[2]])
    fixed <- with_total("N <- 1000", case[[1]], case[[2]])
    for (method in c("vim", "picard", "irvim")) {
      series <- epi_series(summed, method, 3)
      expected <- final(fixed, 2, method, 3)
      expect_close(lapply(as.expression(series), eval, list(t = 2)), expected, 1e-9)
      expect_close(final(summed, 2, method, 3), expected, 1e-13)
      expect_close(predict(series, 2)[-1], expected, 1e-13)
    }
  }
  first <- coef(epi_series(epi_example("sir"), "vim", 1))
  expect_close(first$coefficient, c(990, -2.97, 10, 1.97, 1), 1e-14)
})

test_that("several totals, and functions of them, are found", {
  model <- epi_model(
    "H <- S + I; M <- X + Y; bite <- (1 + t) * S * Y / (H * sqrt(1 + M^2))
     deriv(S) <- I - bite; deriv(I) <- bite - I
     deriv(X) <- 0.1 * Y - X * I / H; deriv(Y) <- X * I / H - 0.1 * Y",
    initial = c(S = 90, I = 10, X = 1e9, Y = 1e8)
  )
  for (method in c("vim", "hpm")) {
    formulas <- as.expression(epi_series(model, method, 3))
    expect_close(lapply(formulas, eval, list(t = 0.2)), final(model, 0.2, method, 3), 1e-12)
  }
})

test_that("a total that moves, however slowly, has no closed form", {
  for (births in c("0", "20.00001", "20 + t^3", "20 + 1e-3 * (I - 10)")) {
    model <- with_total("N <- S + I + R", births, 0.02)
    expect_refusal(epi_series(model, "vim", 2), "series", "not a polynomial")
  }
})

test_that("a series about a Date takes Dates", {
  day <- as.Date("2020-03-01")
  model <- epi_model("deriv(y) <- t - since", list(since = day - 2), initial = c(y = 1))
  series <- epi_series(model, "dtm", 1, start = day)
  expect_identical(coef(series)$coefficient, c(1, 2))
  expect_identical(ignoring_drift(predict(series, day + 1))$y, 3)
  expect_close(epi_horizon(series, 0.5) - day, 1, 1e-6)
  expect_refusal(predict(series, 1), "argument", "Dates")
  expect_refusal(epi_series(model, "dtm", 1), "argument", "Date")
  expect_refusal(predict(epi_series(epi_example("sir"), "dtm", 1), day), "argument", "Dates")
})
