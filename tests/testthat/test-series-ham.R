z_model <- epi_model(
  "deriv(S) <- -b * S * I; deriv(I) <- b * S * I - g * I", c(b = 0.01, g = 0.02),
  initial = c(S = 20, I = 15)
)
riccati <- epi_model("deriv(y) <- t + y^2", initial = c(y = 1))

# The deformation equations for y' = t + y^2, on polynomials. A column for each term.
riccati_terms <- function(order, hbar, size = 16) {
  product <- function(a, b) vapply(seq_len(size), function(k) sum(a[1:k] * b[k:1]), 0)
  terms <- cbind(c(1, numeric(size - 1)))
  for (m in seq_len(order)) {
    square <- rowSums(vapply(1:m, function(j) product(terms[, j], terms[, m + 1 - j]), terms[, 1]))
    source <- square + (m == 1) * (seq_len(size) == 2)
    integral <- c(0, source[-size] / seq_len(size - 1))
    terms <- cbind(terms, (m > 1) * (1 + hbar) * terms[, m] - hbar * integral)
  }
  terms
}

polynomial_at <- function(a, t) c(outer(t, seq_along(a) - 1, "^") %*% a)

test_that("homotopy analysis solves its deformation equations", {
  expect_close(final(z_model, 10, "ham", 6, hbar = -0.7), c(2.789510355, 27.46385807), 1e-9)
  for (hbar in c(-0.4, -1.3, 0.2)) {
    terms <- riccati_terms(4, hbar)
    value <- polynomial_at(rowSums(terms), 0.3)
    expect_close(ignoring_drift(final(riccati, 0.3, "ham", 4, hbar = hbar)), value, 1e-13)
    for (symbolic in c(FALSE, TRUE)) {
      series <- epi_series(riccati, "ham", 4, hbar = hbar, symbolic = symbolic)
      at <- function(...) eval(as.expression(series, ...)$y, list(t = 0.3, y_0 = 1))
      expect_close(at(), value, 1e-13)
      expect_close(at(step = 3), polynomial_at(terms[, 4], 0.3), 1e-13)
    }
    expect_close(ignoring_drift(predict(series, 0.3)$y), value, 1e-13)
  }
})

test_that("hbar = -1, Laplace-Adomian and homotopy perturbation are one series", {
  for (model in list(z_model, riccati)) {
    plain <- coef(epi_series(model, "hpm", 4))
    expect_identical(coef(epi_series(model, "ham", 4, hbar = -1)), plain)
    expect_identical(coef(epi_series(model, "ladm", 4)), plain)
    expect_identical(final(model, 0.3, "ladm", 4, 0.1), final(model, 0.3, "adm", 4, 0.1))
  }
})

test_that("a long sum with hbar below -1 keeps its digits", {
  decay <- epi_model("deriv(y) <- -y", initial = c(y = 1))
  expect_close(predict(epi_series(decay, "ham", 150, hbar = -1.3), 0.5)$y, exp(-0.5), 1e-12)
})

test_that("the h-curve is the equations' root mean square residual", {
  times <- seq(0, 0.6, by = 0.1)
  residual <- function(hbar) {
    a <- rowSums(riccati_terms(3, hbar))
    slope <- polynomial_at(a[-1] * seq_along(a[-1]), times)
    sqrt(mean((slope - times - polynomial_at(a, times)^2)^2))
  }
  curve <- epi_hcurve(riccati, times, 3, c(-1.5, -1, 0))
  expect_named(curve, c("hbar", "residual"))
  expect_close(curve$residual, vapply(curve$hbar, residual, 0), 1e-11)
  expect_identical(attr(curve, "best"), -1.5)
  best <- attr(epi_hcurve(riccati, times, 3), "best")
  expect_close(best, optimize(residual, c(-2, -1), tol = 1e-9)$minimum, 1e-6)
  expect_identical(attr(epi_solve(riccati, times, "ham", 3), "solver")$hbar, best)
  expect_identical(attr(epi_errors(riccati, times, "ham", 3), "hbar"), c("3" = best))
  expect_true("Best: hbar = -1.5" %in% drawn_text(plot(curve)))
  # Order 1 at hbar = -1 is a line, which misses by the change in the rates.
  ends <- c(20, 15) + c(-3, 2.7)
  gaps <- c(-3, 2.7) - c(-0.01, 0.01) * prod(ends) + c(0, 0.02 * ends[2])
  expect_close(epi_hcurve(z_model, 0:1, 1, -1)$residual, sqrt(sum(gaps^2) / 4), 1e-12)
})

test_that("the best hbar reaches past the radius of convergence, and works with steps", {
  decay <- epi_model("deriv(y) <- -y^2", initial = c(y = 1))
  expect_close(epi_solve(decay, 0:5, "ham", 30)$y, 1 / (1:6), 1e-3)
  errors <- epi_errors(z_model, 0:10, c("ham", "hpm"), order = 3, step = 1)
  expect_lt(max(errors$error[errors$method == "ham"]), max(errors$error[errors$method == "hpm"]))
  audit <- epi_audit(z_model, data.frame(t = 10, S = "2.78951"), "ham", 6, hbar = -0.7)
  expect_true(audit$agrees)
})

test_that("Euler's method is deSolve's", {
  rates <- function(t, y, p) list(t + y^2)
  expected <- deSolve::euler(c(y = 1), seq(0, 0.5, by = 0.125), rates, NULL)[, "y"]
  expect_close(epi_solve(riccati, 0:4 / 8, "euler", step = 0.125)$y, expected, 1e-14)
  root <- epi_model("deriv(y) <- 1 + sqrt(y)", initial = c(y = 0))
  expect_close(ignoring_drift(final(root, 2, "euler", step = 1)), 3, 1e-14)
  errors <- epi_errors(z_model, 0:1, c("euler", "dtm"), order = 1:2, step = 0.5)
  expect_identical(errors$value[1:4], errors$value[5:8])
})

test_that("arguments that do not fit are refused", {
  expect_refusal(epi_solve(z_model, 0:1, hbar = -1), "argument", "`hbar` applies only")
  expect_refusal(epi_solve(z_model, 0:1, "ham", 2, hbar = 0), "argument", "other than 0")
  expect_refusal(epi_series(z_model, "ham", 2), "argument", "needs `hbar`.*epi_hcurve")
  expect_refusal(epi_hcurve(z_model, 0:1, 2, NA), "argument", "`hbar`")
  expect_refusal(epi_hcurve(z_model, 0, 2), "argument", "past `start`")
  expect_refusal(epi_solve(z_model, 0:1, "euler"), "argument", "needs a `step`")
  expect_refusal(epi_solve(z_model, 0:1, "euler", 2, 1), "argument", "has order 1")
  expect_warning(epi_errors(z_model, 0:1, "dtm", 2, hbar = -1), "Not used.*`hbar`")
  expect_warning(coef(epi_series(z_model, "dtm", 2), stpe = 1), "`stpe`.*`step`")
})

test_that("fixed steps and formulas refuse delays by name, and formulas refuse events", {
  delayed <- epi_model("deriv(y) <- -lag(y, 1)", initial = c(y = 1))
  halve <- epi_event(list(y = ~ y / 2), when = ~ y > 1.1)
  for (method in c("dtm", "ham", "pade", "irvim", "euler")) {
    expect_refusal(epi_solve(delayed, 0:1, method, 1, 0.5), "unsupported", "lag")
    errors <- epi_errors(riccati, 0:1 / 4, method, 1, 0.01, events = halve)
    expect_lt(max(errors$relative_error), 0.01)
  }
  expect_refusal(epi_series(delayed, "dtm", 2), "unsupported", "lag")
  halved <- epi_solve(riccati, 0:1 / 4, events = halve)
  expect_refusal(epi_series(halved, "dtm", 2), "unsupported", "`events`")
  expect_refusal(epi_recurrence(halved), "unsupported", "`events`")
  expect_refusal(epi_recurrence(delayed), "unsupported", "lag")
  expect_refusal(epi_hcurve(delayed, 0:1, 2), "unsupported", "lag")
})
