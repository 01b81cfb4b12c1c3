symbolic_points <- function(equations, parameters, initial, ...) {
  model <- epi_model(equations, parameters, initial = initial)
  suppressMessages(epi_equilibria(model, ..., symbolic = TRUE))
}

values_of <- function(codes, ...) vapply(codes, eval, 0, c(as.list(c(...))), baseenv())

# The last row's formulas are the `expected` ones, at values far from the model's.
expect_endemic <- function(points, expected, parameters) {
  other <- parameters * seq(0.8, 0.95, length.out = length(parameters))
  found <- points$formula[[nrow(points)]][names(expected)]
  expect_close(values_of(found, other), values_of(expected, other), 1e-10)
}

# Each row's polynomial has its eigenvalues for roots.
expect_polynomials <- function(points, parameters) {
  for (i in seq_len(nrow(points))) {
    states <- unlist(Filter(is.double, unclass(points[i, ])))
    expected <- Reduce(function(k, x) c(k, 0) - x * c(0, k), points$eigenvalues[[i]], 1)
    expect_equal(values_of(points$polynomial[[i]], parameters, states), Re(expected))
  }
}

sei_values <- c(L = 10, mu = 0.02, b = 0.001, k = 0.2, g = 0.1)
sei_points <- symbolic_points(
  "deriv(S) <- L - b * S * I - mu * S; deriv(E) <- b * S * I - (k + mu) * E
   deriv(I) <- k * E - (g + mu) * I", sei_values, c(S = 499, E = 0, I = 1)
)

test_that("SEI has the textbook's point, polynomial and conditions", {
  expect_identical(deparse(sei_points$formula[[2]][["S"]]), "(k + mu) * (g + mu)/(b * k)")
  expect_identical(sei_points$formula[[1]], expression(S = L / mu, E = 0, I = 0))
  expect_close(
    values_of(sei_points$polynomial[[2]], sei_values, unlist(sei_points[2, 1:3])),
    c(1, 0.4157575758, 0.0257575758, 0.001472), 1e-8
  )
  expect_output(print(sei_points), "I* = mu (R0 - 1)/b", fixed = TRUE)
  latex <- paste(toLatex(sei_points), collapse = "\n")
  expect_match(latex, "Routh-Hurwitz.*the conditions fail.*Routh-Hurwitz.*the conditions hold")
  expect_match(latex, "{\\Delta_{2}} &= a_{1} \\, a_{2} - a_{3}", fixed = TRUE)
})

test_that("formulas follow their rows, and survive saving", {
  copy <- unserialize(serialize(sei_points, NULL))
  shown <- utils::capture.output(print(copy[2, ]))
  expect_match(shown, "Point 2. The point is", all = FALSE, fixed = TRUE)
  expect_no_match(shown, "Point 1")
  expect_no_match(utils::capture.output(print(copy[1:4])), "Point")
  expect_refusal(epi_equilibria(sir, symbolic = NA), "argument", "symbolic")
})

test_that("standard incidence with deaths from disease, and a counter", {
  values <- c(L = 10, mu = 0.02, b = 0.5, g = 0.1, d = 0.05)
  points <- symbolic_points(
    "new <- b * S * I / (S + I + R); deriv(S) <- L - new - mu * S
     deriv(I) <- new - (g + mu + d) * I; deriv(R) <- g * I - mu * R; deriv(D) <- d * I",
    values, c(S = 499, I = 1, R = 0, D = 0)
  )
  expect_endemic(points, expression(I = L * (b / (g + mu + d) - 1) / (b - d)), values)
  expect_identical(points$formula[[2]][["D"]], NA_real_)
  expect_polynomials(points, values)
})

test_that("a closed population keeps its total, as a number or as its formula", {
  values <- c(b = 0.001, g = 0.1, w = 0.05, N = 1000)
  sirs <- "flow(S, I) <- b * S * I; flow(I, R) <- g * I; flow(R, S) <- w * R"
  points <- symbolic_points(sirs, values, c(S = 490, I = 10, R = 0))
  expect_endemic(points, expression(S = g / b, I = w * (500 - g / b) / (g + w)), values)
  expect_polynomials(points, values)
  points <- symbolic_points(sirs, values, list(S = ~ N - I - R, I = 10, R = 0))
  expect_endemic(points, expression(I = w * (N - g / b) / (g + w)), values)
})

test_that("hosts and vectors, saturation, a delay and an input have closed forms", {
  values <- c(a = 0.3, b = 0.4, g = 0.1, m = 0.2)
  points <- symbolic_points(
    "deriv(x) <- a * z * (1 - x) - g * x; deriv(z) <- b * x * (1 - z) - m * z",
    values, c(x = 0.1, z = 0)
  )
  expect_endemic(points, expression(x = (a * b - g * m) / (b * (a + g))), values)
  points <- symbolic_points(
    "x <- b * S * I / (1 + a * I); deriv(S) <- 1 - x - m * S
     deriv(I) <- exp(-m * g) * lag(x, g) - (m + g) * I", values, c(S = 1, I = 0.1)
  )
  expected <- expression(I = (b * exp(-m * g) / (m + g) - m) / (b + a * m))
  expect_endemic(points, expected, values)
  expect_null(points$polynomial[[2]])
  points <- symbolic_points(
    "deriv(I) <- b * I * (1 - I) - g * I", list(b = epi_input(0:1, 3:4, "linear"), g = 1),
    c(I = 0.1),
    time = 0.25
  )
  expected <- expression(I = 1 - g / (0.75 * b1 + 0.25 * b2))
  expect_endemic(points, expected, c(b1 = 3, b2 = 4, g = 1))
})

vaccine_values <- c(b = 5, p = 0.1, g = 1, w = 0.005, s = 0.1)
vaccine_model <- epi_model(
  "deriv(S) <- -b * S * I - p * S + g * I + w * V; deriv(I) <- b * (S + s * V) * I - g * I
   deriv(V) <- p * S - s * b * V * I - w * V", vaccine_values,
  initial = c(S = 0.9, I = 0.1, V = 0)
)

test_that("two endemic points are the two roots of a quadratic", {
  points <- suppressMessages(epi_equilibria(vaccine_model, symbolic = TRUE))
  other <- vaccine_values * c(0.9, 1.1, 1, 0.8, 1.05)
  there <- suppressMessages(epi_equilibria(vaccine_model, parameters = other))
  expect_close(t(vapply(points$formula, values_of, numeric(3), other)), as.matrix(there[1:3]), 1e-9)
  expect_output(print(points), "0 = c_2 lambda^2 + c_1 lambda + c_0", fixed = TRUE)
  expect_output(print(points), "The formulas are those of point 2")
})

test_that("the centre manifold's coefficients are formulas", {
  diagram <- suppressMessages(epi_bifurcation(vaccine_model, "b", seq(6, 8, 0.4)))
  passage <- transcritical_passage(diagram, attr(diagram, "points"), 1, c(78, 1 / 7))
  other <- vaccine_values * c(1, 1.3, 0.7, 2, 1.5)
  # S and V are slaved to I, and a is twice the slope of I's growth rate along that manifold.
  expected <- expression(
    b = g * (p + w) / (w + s * p), a_CM = 2 * g * (g * p * s * (1 - s) / (w + s * p)^2 - 1),
    b_CM = (w + s * p) / (p + w)
  )
  found <- passage_codes(passage)[names(expected)]
  expect_close(values_of(found, other), values_of(expected, other), 1e-12)
})

test_that("a threshold is found for a parameter inside a named rate", {
  model <- attr(sei_points, "setup")$model
  latex <- toLatex(suppressMessages(epi_bifurcation(model, "g", c(0.3, 0.4, 0.5))))
  expect_match(latex, "{{g}^{*}} &= \\frac{L", fixed = TRUE, all = FALSE)
  expect_no_match(latex, "since")
})

test_that("a cubic is shown and not solved, and other rates say why they have no formula", {
  values <- c(L = 417, b = 12, mu = 0.016, p = 0.4, k = 0.005, s = 0.9, r = 2)
  points <- symbolic_points(
    "f <- b * I / (S + E + I + R); deriv(S) <- L - (f + mu) * S
     deriv(E) <- f * (S + s * R) - (p * f + mu + k) * E
     deriv(I) <- (p * f + k) * E - (mu + r) * I; deriv(R) <- r * I - (s * f + mu) * R",
    values, c(S = 13000, E = 10000, I = 500, R = 1000)
  )
  expect_null(points$formula[[2]])
  expect_output(print(points), "c_3 lambda^3", fixed = TRUE)
  expect_polynomials(points, values)
  points <- symbolic_points("deriv(I) <- b * I * exp(-I) - I", c(b = 2), c(I = 1))
  expect_output(print(points), "not polynomial")
  expect_polynomials(points, c(b = 2))
  points <- symbolic_points("deriv(S) <- -S * I; deriv(I) <- S * I - I", NULL, c(S = 9, I = 1))
  expect_output(print(points), "since it is one point of a continuum")
})

test_that("a value that is special stays out of the formula, or is named", {
  values <- c(b = 0.5, g = 0.1, m = 0.02, v = 0)
  points <- symbolic_points(
    "deriv(S) <- m - b * S * I - (m + v) * S; deriv(I) <- b * S * I - (g + m) * I",
    values, c(S = 1, I = 0.1)
  )
  values[["v"]] <- 0.01
  expect_endemic(points, expression(I = m / (g + m) - (m + v) / b), values)
  points <- symbolic_points(
    "deriv(S) <- m - (m + v) * S; deriv(V) <- v * S - m * V", c(m = 1, v = 0), c(S = 1, V = 0)
  )
  expect_output(print(points), "This holds with `v` at 0")
})

test_that("a long chain has its formulas, and a larger model is refused", {
  stages <- sprintf("deriv(I%d) <- g%d * I%d - (g%d + m) * I%d", 2:7, 1:6, 1:6, 2:7, 2:7)
  everyone <- paste0("I", 1:7, collapse = " + ")
  values <- c(b = 1, m = 0.1, stats::setNames(1 + 1:7 / 10, paste0("g", 1:7)))
  points <- symbolic_points(
    c(
      sprintf("x <- b * S * (%s)", everyone), "deriv(S) <- m - x - m * S",
      "deriv(I1) <- x - (g1 + m) * I1", stages
    ),
    values, c(S = 1, stats::setNames(rep(0.01, 7), paste0("I", 1:7)))
  )
  rates <- values[-(1:2)]
  stays <- cumprod(c(1, rates[-7]) / (rates + 0.1))
  expect_close(values_of(points$formula[[2]], values)[["S"]], 1 / sum(stays), 1e-12)
  expect_polynomials(points, values)
  many <- list(X = rep(1, 31))
  expect_refusal(symbolic_points("deriv(X) <- -X", NULL, many), "limit", "31 states")
})
