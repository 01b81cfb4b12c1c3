dying <- epi_model(
  {
    deriv(S) <- 10 - b * S * I - 0.02 * S
    deriv(I) <- b * S * I - 0.13 * I
    deriv(R) <- 0.1 * I - 0.02 * R
    deriv(D) <- 0.01 * I
    deriv(N) <- 10 - 0.02 * (S + I + R) - 0.01 * I
  },
  c(b = 0.001),
  initial = c(S = 490, I = 10, R = 0, D = 0, N = 500)
)

test_that("states that only collect do not hide the endemic point", {
  expect_message(found <- epi_equilibria(dying), "`D` and `N`", class = "episeries_message_counter")
  expect_close(found[2, c("S", "I")], c(130, 56.92308), 1e-7)
  expect_identical(found$stability, c("unstable", "stable"))
  expect_identical(found$D, c(0, NA))
  expect_close(epi_jacobian(dying, found[2, ])["S", "I"], -0.13)
  expect_no_error(drawn_text(epi_field(dying, c("I", "D"), n = 3)))
  expect_close(found$N, found$S + found$I + found$R)
  expect_no_warning(diagram <- suppressMessages(epi_bifurcation(dying, "b", c(1, 2, 9) * 1e-4)))
  expect_close(attr(diagram, "points")[c("value", "N")], c(0.13 / 500, 500))
  expect_identical(is.na(diagram$D), diagram$I > 0)
})

test_that("an empty group stays empty", {
  model <- epi_model(
    {
      N <- S + I
      x <- S * C %*% ifelse(N > 0, I / N, 0)
      deriv(S) <- 0.2 * I - x
      deriv(I) <- x - 0.2 * I
    },
    list(C = rbind(c(0.3, 0.4), c(0.5, 0.9))),
    initial = list(S = c(99, 0), I = c(1, 0))
  )
  said <- capture_messages(found <- epi_equilibria(model))
  expect_match(said, "`S2` and `I2` empty", all = FALSE)
  expect_close(found$S1, c(100, 200 / 3))
  expect_identical(found$stability, c("unstable", "stable"))
  expect_close(range(found$eigenvalues[[2]]), c(-0.1, 0))
})

test_that("a strain that nobody has may arrive, and a message says so", {
  strains <- epi_model(
    {
      deriv(S) <- 0.1 - 0.1 * S - S * sum(b * I)
      deriv(I) <- b * S * I - 0.2 * I
    },
    list(b = c(0.4, 0.8)),
    initial = list(S = 0.9, I = c(0.1, 0))
  )
  expect_message(found <- epi_equilibria(strains), "`I2`", class = "episeries_message_absent")
  expect_close(found$S, c(1, 0.5, 0.25))
  expect_identical(found$stability, c("unstable", "unstable", "stable"))
  expect_no_message(alone <- epi_equilibria(strains, parameters = list(b = c(0.4, 0))))
  expect_identical(alone$stability, c("unstable", "stable"))
})

test_that("`a` and `b` give the slope of the branch, where the disease-free state moves too", {
  model <- epi_model(
    {
      deriv(S) <- -beta * S * I - p * S + I + w * V
      deriv(I) <- beta * (S + k * V) * I - I
      deriv(V) <- p * S - k * beta * V * I - w * V
    },
    c(beta = 5, p = 0.1, w = 0.005, k = 0.1),
    initial = c(S = 0.9, I = 0.1, V = 0)
  )
  directions <- vapply(c(0.005, 2), function(w) {
    v <- list(beta = 4, w = w, k = 0.1)
    p <- with(v, w * (beta - 1) / (1 - k * beta))
    diagram <- suppressMessages(epi_bifurcation(model, "p", p * c(0.7, 0.9, 1.2), parameters = v))
    point <- subset(attr(diagram, "points"), type == "transcritical")
    # The value of p at which I is at rest, from V' = 0 and I' = 0.
    p_at <- function(ill) {
      safe <- with(v, (1 - ill - 1 / beta) / (1 - k))
      with(v, safe * (k * beta * ill + w) / (1 - ill - safe))
    }
    expect_close(point$b, with(v, beta * w * (k - 1) / (w + p)^2), 1e-6)
    expect_close(-point$a / (2 * point$b), (p_at(1e-7) - p_at(-1e-7)) / 2e-7, 1e-5)
    expect_identical(point$direction, if (point$a > 0) "backward" else "forward")
    point$direction
  }, "")
  expect_setequal(directions, c("forward", "backward"))
})

test_that("values that share their starts lose no branch", {
  # Seven states, of which the last six follow the first. Its upper branches begin at k = 2.
  model <- epi_model(
    "deriv(X) <- k * X^2 / (1 + X^2) - X; deriv(Y) <- c(X, Y[-6]) - Y", c(k = 1),
    initial = list(X = 0.1, Y = numeric(6))
  )
  values <- seq(1.05, 3.05, 0.1)
  diagram <- epi_bifurcation(model, "k", values)
  expect_identical(c(table(diagram$value), use.names = FALSE), ifelse(values > 2, 3L, 1L))
  expect_close(attr(diagram, "points")$value, 2)
})
