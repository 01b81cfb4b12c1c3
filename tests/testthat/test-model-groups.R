test_that("a contact matrix is read by rows", {
  values <- final(two_groups, 40)
  expect_named(values, c("S1", "S2", "I1", "I2"))
  expect_close(values[1:2], c(47.58205716, 514.0579799))
})

test_that("wrong dimensions are an error that gives both", {
  solve_with <- function(...) final(two_groups, 1, parameters = list(...))
  expect_refusal(solve_with(C = diag(3)), "model", "3 x 3 by length 2")
  expect_refusal(solve_with(N = 1:4), "model", "length 2 and length 4")
  expect_refusal(scalar("r * X", 1, list(r = 1:4)), "model", "length 4.*epi_input")
  expect_refusal(scalar("sum(ifelse(t > 1, r, 0))", 1, list(r = 1:4)), "model", "drop")
})

test_that("vector operations mean what they do in R", {
  parameters <- list(A = matrix(c(1, -2, 3, 0.5, 1, -1), 2), w = c(a = 0.1, b = 0.2, c = 0.3))
  rate <- quote(
    c(t(A) %*% (A %*% X)) * -w + sum(X[-1]) / 10 - c(X[3], X["a"], w %*% X) + pmin(X, w)
  )
  model <- epi_model(
    call("<-", quote(deriv(X)), rate), parameters,
    initial = list(X = c(a = 1, b = 2, c = 3))
  )
  func <- function(time, y, p) list(eval(rate, c(p, list(X = y))))
  solution <- ignoring_drift(epi_solve(model, 0:2))
  expect_named(solution, c("time", "X.a", "X.b", "X.c"))
  expect_close(solution, tight_ode(c(a = 1, b = 2, c = 3), 0:2, func, parameters))
})

test_that("overrides go by name, whole or by element", {
  model <- epi_model(
    "deriv(X) <- -k * X; incidence(out) <- k * X", list(k = c(young = 1, old = 2)),
    initial = list(X = c(young = 1, old = 1))
  )
  expect_named(final(model, 1), c("X.young", "X.old", "out.young", "out.old"))
  swapped <- final(model, 1, parameters = list(k = c(old = 3, young = 4)), initial = c(X.old = 5))
  expect_close(swapped[1:2], c(exp(-4), 5 * exp(-3)))
  expect_identical(
    final(two_groups, 9, parameters = c("C[1,2]" = 0)),
    final(two_groups, 9, parameters = list(C = rbind(c(8, 0), c(1, 5))))
  )
})

test_that("a sparse matrix costs only its entries, and its zeros can be filled", {
  n <- 500
  ring <- diag(n)[c(2:n, 1), ]
  model <- epi_model("deriv(X) <- C %*% X - X", list(C = ring), list(X = c(1, numeric(n - 1))))
  expect_lt(length(model$compiled$system$graph$op), 6 * n)
  expect_close(final(model, 3)[c(1, n:490)], stats::dpois(0:11, 3))
  expect_close(final(model, 3, parameters = list(C = t(ring)))[1:12], stats::dpois(0:11, 3))
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(t(ring), sparse = TRUE)
  expect_close(final(model, 3, parameters = list(C = sparse))[1:12], stats::dpois(0:11, 3))
})

test_that("a parameter that sets the structure can still be overridden", {
  model <- epi_model("deriv(X) <- sum(w[1:n])", list(w = c(1, 2, 4), n = 2), c(X = 0))
  expect_close(c(final(model, 1), final(model, 1, parameters = c(n = 3))), c(3, 7))
  expect_refusal(epi_sweep(model, 0:1, data.frame(n = 1:2)), "argument", "`n`.*cannot vary")
})

test_that("groups named in two orders get a warning", {
  build <- function(k, initial = c(a = 1, b = 1)) {
    epi_model("deriv(X) <- -sum(k) * X", list(k = k), initial = list(X = initial))
  }
  swapped <- matrix(1:4, 2, dimnames = list(c("a", "b"), c("b", "a")))
  expect_warning(build(c(b = 1, a = 2)), "`k`.*b and a", class = "episeries_warning_order")
  expect_warning(build(swapped), "by position", class = "episeries_warning_order")
  expect_silent(model <- build(swapped[, 2:1]))
  expect_warning(epi_solve(model, 0:1, parameters = list(k = swapped[2:1, ])), "by position")
  expect_silent(build(c(u = 1, a = 2)))
})

test_that("a block's groups are matched by name, wherever they are given", {
  start <- list(X = c(young = 1, old = 10))
  decayed <- c(1, 10) * exp(-c(1, 2))
  by_name <- function(code) {
    expect_warning(found <- code, "by name, not by position", class = "episeries_warning_order")
    found
  }
  decay <- function(k, rate = "k") epi_model(paste("deriv(X) <- -X *", rate), list(k = k), start)
  expect_close(final(by_name(decay(c(old = 2, young = 1))), 1), decayed)
  expect_close(final(by_name(decay(c(old = 2, young = 1), "k / k['young']")), 1), decayed)
  expect_close(final(decay(2, "c(old = k, young = 1)"), 1), decayed)
  expect_close(final(decay(c(0, 0)), 1, parameters = list(k = c(old = 2, young = 1))), decayed)
  expect_close(by_name(final(decay(0), 1, parameters = list(k = c(old = 2, young = 1)))), decayed)
  even <- decay(c(young = 1, old = 1))
  expect_warning(epi_solve(even, 0:1, parameters = list(k = c(old = 2))), "`k.old`")

  # The old gain from the young, and the young from nobody.
  mixing <- rbind(old = c(old = 0, young = 3), young = 0)
  mixed <- function(k) epi_model("deriv(X) <- k %*% X", list(k = k), start)
  expect_close(final(by_name(mixed(mixing)), 1), c(1, 13))
  still <- mixed(0 * mixing[2:1, 2:1])
  expect_close(by_name(final(still, 1, parameters = list(k = mixing))), c(1, 13))
  expect_close(final(mixed(diag(2)), 1, parameters = list(k = mixing)), c(1, 13))

  ruled <- c(start, Y = ~ c(old = 0, young = 5))
  expect_close(final(epi_model("flow(X, Y) <- c(1, 2)", NULL, ruled), 1)[3:4], c(6, 2))
  start$Y <- c(old = 0, young = 5)
  two <- by_name(epi_model("flow(X, Y) <- c(1, 2)", NULL, start))
  expect_close(final(two, 1)[c("Y.young", "Y.old")], c(6, 2))
})

test_that("what is written by position stays so", {
  start <- list(X = c(young = 1, old = 10))
  expect_silent(model <- epi_model("deriv(X) <- rev(X)", NULL, start))
  expect_close(final(model, 1), c(1, 10) * cosh(1) + c(10, 1) * sinh(1))
  expect_warning(
    model <- epi_model("h <- 2 * k; deriv(X) <- h[1]", list(k = c(old = 2, young = 1)), start),
    "by position, not by name"
  )
  expect_close(final(model, 1), c(5, 14))
  expect_warning(epi_model("flow(X, Y) <- 1", NULL, c(start, Y = ~ rev(X))), "by position, not")
  rates <- function(t, y, p) list(p$k)
  expect_warning(
    model <- epi_model(rates, list(k = c(old = 2, young = 1)), start), "by position, not by name"
  )
  expect_close(final(model, 1), c(3, 11))
})

test_that("constants in code are put in the order of the groups", {
  groups <- list(S = c("young", "old"))
  doses <- c(old = 50, young = 0)
  value <- function(code) unname(eval(aligned_code(code, groups), list(S = c(100, 100))))
  expect_equal(value(bquote(S - .(doses))), c(100, 50))
  expect_equal(value(quote(pmax(S - c(old = 100 / 2, young = 0), 0))), c(100, 50))
  expect_equal(value(bquote(S - .(doses)[1])), c(50, 50))
  expect_equal(value(bquote(S - unname(.(doses)))), c(50, 100))
  expect_warning(value(quote(S - c(old = 1, yuong = 0))), class = "episeries_warning_order")
})
