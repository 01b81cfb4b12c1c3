points_of <- function(...) attr(epi_bifurcation(...), "points")

test_that("the bifurcation diagram shows veit's two endemic branches", {
  diagram <- epi_bifurcation(epi_example("veit"), "alpha", values = c(20, 5000, 20000, 25000))
  expect_identical(as.vector(table(diagram$value)), c(1L, 1L, 3L, 3L))
  expect_close(diagram$I[diagram$value == 20000], c(0, 2.51760559, 128.869253))
  expect_identical(
    as.vector(tapply(diagram$stability, diagram$branch, unique)), c("stable", "unstable", "stable")
  )
  expect_true(all(c("stable", "unstable", "alpha") %in% drawn_text(plot(diagram))))
  expect_refusal(epi_bifurcation(leaky_vaccine, "B", values = 1:3), "argument", "Did you mean `b`")
})

test_that("a backward bifurcation has its fold and its transcritical point", {
  diagram <- epi_bifurcation(leaky_vaccine, "b", c(1, 7, 10))
  points <- attr(diagram, "points")
  expect_named(points, c("value", "type", "direction", "S", "I", "V", "a", "b"))
  expect_close(points$value, c(2.747366596, 7))
  expect_identical(points$type, c("fold", "transcritical"))
  expect_identical(points$direction, c(NA, "backward"))
  expect_close(points[2, 4:6], c(1, 0, 20) / 21)
  expect_match(drawn_text(plot(diagram, "I")), "^transcritical \\(backward\\)", all = FALSE)
  expect_no_match(drawn_text(plot(diagram[diagram$value > 5, ], "I")), "fold")
  expect_output(print(diagram), "backward")
  expect_true("$b$ & $2.747367$ & $7$ \\\\" %in% toLatex(diagram))
})

test_that("both of SIRWS's Hopf points are found between two values", {
  sirws <- epi_model(
    {
      deriv(S) <- mu - b * S * I - mu * S + 0.2 * W
      deriv(I) <- b * S * I - (g + mu) * I
      deriv(R) <- g * I - (0.2 + mu) * R + nu * b * I * W
      deriv(W) <- 0.2 * R - (0.2 + mu) * W - nu * b * I * W
    },
    c(b = 260, g = 17, mu = 0.0125, nu = 1),
    initial = c(S = 0.9, I = 0.1, R = 0, W = 0)
  )
  points <- points_of(sirws, "nu", c(0, 50, 1000))
  expect_close(points$value, c(2.063623848, 13.61692961))
  expect_identical(points$type, c("hopf", "hopf"))
})

test_that("the direction is the same whether the parameter raises R0 or lowers it", {
  model <- epi_model(
    "deriv(S) <- m * (S + I + R) - b * S * I / N - (m + v) * S
     deriv(I) <- b * S * I / N - (g + m) * I; deriv(R) <- g * I + v * S - m * R",
    c(m = 4e-5, b = 0.3, g = 0.1, v = 0, N = 1e9),
    initial = list(S = ~ N - I, I = 1, R = 0)
  )
  points <- rbind(points_of(model, "b", c(0, 0.5, 1)), points_of(model, "v", c(0, 1e-4, 1e-3)))
  expect_close(points$value, c(0.10004, 4e-5 * (0.3 / 0.10004 - 1)))
  expect_identical(points$direction, c("forward", "forward"))
})

test_that("a total may follow the parameter", {
  sis <- epi_model(
    "deriv(S) <- I - 0.01 * S * I; deriv(I) <- 0.01 * S * I - I", c(N = 50),
    initial = list(S = ~ N - I, I = 1)
  )
  expect_close(points_of(sis, "N", c(10, 20, 500))[c("value", "S")], c(100, 100))
})

test_that("normal forms give their known points", {
  found <- function(rate) {
    points <- points_of(scalar(rate, 1, c(p = 1)), "p", c(-1, 1, 1.5))
    list(value = points$value, kind = paste(points$type, points$direction))
  }
  check <- function(rate, values, kinds) {
    points <- found(rate)
    expect_close(points$value, values, floor = 1)
    expect_identical(points$kind, kinds)
  }
  check("0.01 - (X - 2)^2 - (p - 1)^2", c(0.9, 1.1), rep("fold NA", 2))
  check("p - 1.49999 - (X - 2)^2", 1.49999, "fold NA")
  check("p + 1e-4 * (X - 2) - (X - 2)^3", c(-2, 2) * (1e-4 / 3)^1.5, rep("fold NA", 2))
  check("X * (p + X^2 - X^4)", c(-0.25, 0), c("fold NA", "transcritical backward"))
  check("(X - 2) * (p + 1.7 - X)", 0.3, "transcritical NA")
  check("X * (p - log(1 + X))", 0, "transcritical forward")
  for (steepness in c(1, 100)) check(paste(steepness, "* abs(X - 2) - p"), 0, "fold NA")
  expect_warning(pitchfork <- found("(X - 3) * (p - (X - 3)^2)"), "`p` is between")
  expect_length(pitchfork$value, 0)
})

test_that("two strains that invade together make one forward point, and a centre none", {
  strains <- epi_model(
    "deriv(S) <- 1 - S - b * S * sum(I); deriv(I) <- b * S * I - I - I^2", c(b = 1),
    initial = list(S = 1, I = c(1, 1))
  )
  points <- points_of(strains, "b", c(0.5, 1.5, 3))
  expect_close(points$value, 1)
  expect_identical(points$direction, "forward")
  cycles <- epi_model("deriv(x) <- x - x * y; deriv(y) <- x * y - p * y", c(p = 1), c(x = 1, y = 2))
  expect_identical(nrow(points_of(cycles, "p", 0:2)), 0L)
})

test_that("fractional orders move the Hopf point, and can be the parameter", {
  points <- points_of(brusselator, "B", c(1, 2, 3.5), parameters = c(a = 0.8, b = 0.8))
  expect_close(points$value, 2 + 2 * cos(0.4 * pi))
  # On the imaginary axis, (s^a - 2) * (s^b + 1) + 3 = 0.
  points <- points_of(brusselator, "a", c(0.4, 0.7, 1), parameters = c(B = 3, b = 0.7))
  expect_identical(points$type, "hopf")
  size <- function(w) Mod(((1i * w)^points$value - 2) * ((1i * w)^0.7 + 1) + 3)
  expect_lt(optimize(size, c(0.3, 3), tol = 1e-12)$objective, 1e-6)
})
