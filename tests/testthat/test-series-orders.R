test_that("unequal orders and iterates give the known values", {
  unequal <- model_z(c(", 0.9", ", 0.7"))
  expect_close(final(unequal, 2, "ladm", 3), c(14.20197123, 19.65057404), 1e-9)
  equal <- model_z(c(", 0.8", ", 0.8"))
  expect_close(final(equal, 2, "vim", 3), c(14.45160185, 19.87497160), 1e-9)
  printed <- data.frame(t = 2, S = "14.45160", I = "19.87497")
  expect_true(all(epi_audit(equal, printed, "picard", 3)$agrees))
  errors <- epi_errors(unequal, c(0, 2), c("ladm", "vim", "ham"), 3)
  expect_close(errors$value[3:4], c(14.20197123, 19.65057404), 1e-9)
  expect_lt(max(errors$relative_error), 0.01)
})

test_that("generated models agree with plain R, where sums of orders coincide too", {
  set.seed(26)
  drawn <- round(runif(3, 0.2, 1), 3)
  for (orders in list(c(0.5, 1), c(0.3, 0.6, 0.9), c(1 / 3, 1, 2 / 3), drawn)) {
    case <- quadratic_case(orders)
    expected <- list(
      adm = plain_terms(case, 4, 0.4), ham = plain_terms(case, 4, 0.4, -0.7),
      picard = plain_iterate(case, 3, 0.4)
    )
    for (method in names(expected)) {
      series <- epi_series(
        case$model, method, if (method == "picard") 3 else 4,
        start = 2, hbar = if (method == "ham") -0.7
      )
      rows <- suppressWarnings(predict(unserialize(serialize(series, NULL)), 2.4))
      expect_close(unlist(rows[-1]), expected[[method]], 1e-10)
      terms <- coef(series)
      sums <- rowsum(terms$coefficient * 0.4^terms$power, terms$state)
      expect_close(sums, expected[[method]], 1e-12)
      expect_false(anyDuplicated(paste(terms$state, round(terms$power, 8))) > 0)
    }
  }
})

test_that("symbols keep each order's name", {
  model <- epi_model(
    "deriv(S, a) <- -b * S * I / (1 + I); deriv(I, c) <- b * S^2 + exp(-R); deriv(R) <- I",
    c(a = 0.7, b = 0.5, c = 0.7),
    initial = c(S = 2, I = 0.5, R = 0)
  )
  series <- epi_series(model, "ham", 3, symbolic = TRUE, hbar = -0.8)
  others <- c(a = 0.4, b = 0.2, c = 0.9)
  expect_close(
    formula_values(series, c(as.list(others), S_0 = 2, I_0 = 0.5, R_0 = 0, t = 0.1)),
    final(model, 0.1, "ham", 3, parameters = others, hbar = -0.8), 1e-13
  )
  expect_match(paste(toLatex(series), collapse = ""), "{t}^{a + c}", fixed = TRUE)
  halves <- epi_series(model_z(c(", 0.5", "")), "dtm", 3, symbolic = TRUE)
  expect_output(print(halves), "in powers of t^0.5 and t^1", fixed = TRUE)
  expect_close(
    formula_values(halves, list(b = 0.01, g = 0.02, S_0 = 20, I_0 = 15, t = 1)),
    final(model_z(c(", 0.5", "")), 1, "dtm", 3), 1e-13
  )
})

test_that("any smooth model converges, with its incidence and outputs", {
  model <- epi_model(
    "x <- S * I / (S + I) + sin(I)^2; deriv(S, 0.6) <- sqrt(S) - x; deriv(I, 0.85) <- x - I
     incidence(n) <- x; output(total) <- S + I",
    initial = c(S = 2, I = 0.3)
  )
  truth <- unlist(epi_solve(model, c(0, 0.01, 0.02)))
  for (method in c("hpm", "vim", "ham")) {
    expect_close(unlist(epi_solve(model, c(0, 0.01, 0.02), method, 12)), truth, 1e-8)
  }
  expect_refusal(epi_series(model, "vim", 2), "series", "not a polynomial")
})

test_that("a total is held only among states of one order", {
  sis <- function(a) {
    epi_model(
      "x <- 0.5 * S * I / (S + I) - 0.1 * I; deriv(S, a) <- -x; deriv(I, 0.8) <- x", c(a = a),
      initial = c(S = 9, I = 1)
    )
  }
  series <- epi_series(sis(0.8), "vim", 3)
  expect_close(formula_values(series, list(t = 1)), final(sis(0.8), 1, "vim", 3), 1e-10)
  expect_refusal(epi_series(sis(0.7), "vim", 3), "series", "not a polynomial")
})

test_that("the h-curve's residual has the Caputo derivative", {
  model <- epi_model("deriv(y, 0.6) <- -y", initial = c(y = 1))
  # The sum is 1 + hbar * t^0.6 / gamma(1.6), whose derivative is hbar.
  residuals <- -0.5 + 1 - 0.5 * (0:2)^0.6 / gamma(1.6)
  expect_close(epi_hcurve(model, 0:2, 1, -0.5)$residual, sqrt(mean(residuals^2)), 1e-14)
})

test_that("a formula that is too large names an order that fits", {
  model <- model_z(c(", 0.9137", ", 0.7071"))
  highest <- tryCatch(epi_series(model, "vim", 20), episeries_error_limit = function(e) e$highest)
  expect_s3_class(epi_series(model, "vim", highest), "epi_series")
  expect_refusal(epi_series(model, "vim", highest + 1), "limit", "too large")
})

test_that("Pade takes any two degrees", {
  z <- model_z()
  expect_close(final(z, 5, "pade", c(3, 2)), c(6.964752053, 25.94008815), 1e-9)
  taylor <- coef(epi_series(z, "dtm", 8))
  for (l in 0:4) {
    for (m in 0:4) {
      expected <- vapply(c("S", "I"), function(state) {
        plain_pade(taylor$coefficient[taylor$state == state], l, m, 1)
      }, 0)
      expect_close(final(z, 1, "pade", c(l, m)), expected, 1e-11)
    }
  }
  series <- epi_series(z, "pade", c(1, 3))
  expect_identical(series$order, c(1L, 3L))
  expect_equal(lengths(series$pade$S[1:2]), c(numerator = 2, denominator = 4))
  expect_close(formula_values(series, list(t = 2)), unlist(predict(series, 2)[-1]), 1e-13)
  expect_output(summary(series), "PADE of order [1/3]", fixed = TRUE)
  exact <- epi_series(epi_model("deriv(y) <- -y^2", initial = c(y = 1)), "pade", c(2, 7))
  expect_close(exact$pade$y$denominator, c(1, 1), 1e-12)
  expect_true(all(epi_audit(z, data.frame(t = 5, S = "6.964752"), "pade", c(3, 2))$agrees))
  expect_refusal(epi_series(z, "pade", c(2, 51)), "limit", "fits is 50")
  expect_refusal(epi_solve(z, 0:1, "pade", c(2, -1)), "argument", "two degrees")
  expect_refusal(epi_solve(z, 0:1, "dtm", c(3, 2)), "argument", "one whole number")
})

test_that("an error table takes two degrees in a list", {
  errors <- epi_errors(model_z(), c(0, 5), c("pade", "dtm"), list(c(3, 2), 3))
  expect_close(errors$value[3:4], c(6.964752053, 25.94008815), 1e-9)
  expect_identical(summary(errors)$denominator, rep(c(2L, 3L, NA), each = 2))
  expect_message(two <- epi_errors(model_z(), 0:1, "pade", c(3, 2)), "two orders")
  expect_identical(unique(two$order), 3:2)
  expect_warning(epi_errors(model_z(), 0:1, "dtm", list(c(3, 2), 3)), "`order`")
})

test_that("a large state does not hide a small one's error", {
  model <- epi_model("deriv(S) <- -I; deriv(I) <- I", initial = c(S = 1e6, I = 1))
  errors <- summary(epi_errors(model, 0:1, "dtm", 1, scaled = TRUE))
  expect_close(errors$max_scaled_error, rep((exp(1) - 2) / (exp(1) - 1), 2), 1e-8)
  horizon <- epi_horizon(epi_series(model, "dtm", 1), 0.01, relative = TRUE)
  expect_close(1 - (1 + horizon) / exp(horizon), 0.01, 1e-6)
})
