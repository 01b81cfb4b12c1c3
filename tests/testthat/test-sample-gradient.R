# Each route to the log posterior must give the same value and gradient, and that gradient
# must be the slope of the value.
expect_routes_agree <- function(fit, routes = c("adjoint", "forward")) {
  start <- sampling_start(fit, fit_task(fit))
  expect_identical(start$target$route, routes[1])
  point <- start$centres[[1]] + 0.03 * cos(seq_along(start$centres[[1]]))
  exact <- with_route(start$target, "host")
  shifts <- diag(1e-5, length(point))
  ends <- log_posterior(exact, cbind(point + shifts, point - shifts))$log_density
  slopes <- c(matrix(ends, ncol = 2) %*% c(1, -1)) / 2e-5
  for (route in routes) {
    found <- log_posterior(with_route(start$target, route), point)
    expect_equal(found$deferred, as.numeric(route == "host"))
    expect_equal(found$log_density, log_posterior(exact, point)$log_density, tolerance = 1e-8)
    expect_equal(found$gradient, slopes, tolerance = 1e-4)
  }
}

# The fit need not be good, only a point at which to look.
rough_fit <- function(equations, parameters, observe, ..., estimate = parameters,
                      initial = list(S = 990, I = 10), family = "poisson", columns = list()) {
  model <- epi_model(equations, parameters, initial)
  data <- data.frame(time = c(2, 5, 6, 11, 16, 20), y = c(14, 25, 30, 60, 70, 65))
  data[names(columns)] <- columns
  guess <- unlist(estimate)
  priors <- Map(function(name, x) {
    eval(bquote(.(as.name(name)) ~ dlnorm(.(log(x)), 0.01)))
  }, names(guess), guess)
  suppressMessages(suppressWarnings(epi_fit(
    model, data, observe, estimate, family, ...,
    start = 0, starts = 1, priors = priors
  )))
}

sir_with <- function(force) {
  paste0("x <- ", force, "; deriv(S) <- -x; deriv(I) <- x - g * I; incidence(n) <- x")
}

test_that("both routes pass through delayed streams", {
  sir <- paste(
    "infection <- (if (t > change) 0.6 * beta else beta) * S * I / 1000; deriv(S) <- -infection",
    "deriv(I) <- infection - 0.1 * I; incidence(cases) <- infection",
    "incidence(seen) <- a / 4 * delayed(infection, dgamma(a, b)) + I / 50",
    sep = ";"
  )
  values <- c(beta = 0.4, change = 9.4, a = 2, b = 0.3)
  sides <- list(
    y ~ seen, y ~ delayed(I, dlnorm(a, b)), y ~ b * delayed(cases, dweibull(a, 1 / b)),
    y ~ delayed(cases, c(b, a / 10, 0.1) / 9) + delayed(infection, c(b, 0, a / 10) / 9)
  )
  for (side in sides) expect_routes_agree(rough_fit(sir, values, side))
  daily <- list(time = 8:13)
  expect_routes_agree(rough_fit(sir, values, sides[[4]], columns = daily, window = 1))
})

test_that("the adjoint retraces every kind of instruction", {
  forces <- c(
    "b * S * I / (S + I)", "b * (S / 1000)^k * I^1.1",
    "b * I * exp(-k * t / 20) * (1 + sin(t / k) / 3)", "S * log1p(b * I / (1000 * k))",
    "b * I * plogis(k - t / 10) * sqrt(S / 1000) + tanh(I / 100) + 1 / I^2"
  )
  for (force in forces) {
    expect_routes_agree(rough_fit(sir_with(force), c(b = 0.3, g = 0.1, k = 1.2), y ~ n + I / 2))
  }
})

test_that("it follows switches that the estimates move, and those that they do not", {
  forces <- c(
    "(if (t < 7 * k) b else b / 2) * I", "(if (I > 25 * k) b / 2 else b) * I * S / 1000",
    "b * min(I, 30 * k) * (1 + (t >= 6) / 5) * (1 - (t > 9 * k & t < 12 * k) / 2)"
  )
  for (force in forces) {
    expect_routes_agree(rough_fit(sir_with(force), c(b = 0.3, g = 0.1, k = 1.2), y ~ n))
  }
})

test_that("it follows inputs, initial formulas and events", {
  for (method in c("constant", "linear", "spline")) {
    expect_routes_agree(rough_fit(
      sir_with("b * S * I / N"),
      list(b = epi_input(c(0, 5, 13), rep(0.3, 3), method), g = 0.1, N = 900), y ~ n * b,
      estimate = list(b = c(0.3, 0.35, 0.2), N = 900, I = 10),
      initial = list(S = ~ N - 2 * I, I = 10)
    ))
  }
  events <- data.frame(
    var = c("I", "S", "I", "S"), time = c(0, 5, 8.5, 8.5), value = c(2, 0.7, 5, 600),
    method = c("multiply", "multiply", "add", "replace")
  )
  expect_routes_agree(rough_fit(
    sir_with("b * S * I / 1000"), c(b = 0.3, g = 0.1), y ~ I,
    estimate = c(b = 0.3, I = 10, S = 990), events = events, columns = list(time = 0:5 * 2.5)
  ))
})

test_that("windows, data columns, weights and every family reach the gradient", {
  sir <- sir_with("b * S * I / 1000")
  values <- c(b = 0.3, g = 0.1)
  columns <- list(w = c(1, 2, 0, 1, 3, 0.5), m = 100, tested = 6:1 / 4, span = c(2, 4, 3, 7, 5, 9))
  for (family in c("gaussian", "poisson", "negbin")) {
    expect_routes_agree(rough_fit(
      sir, values, y ~ tested * n^0.9 + I,
      family = family, weights = "w", window = "span", columns = columns
    ))
  }
  expect_routes_agree(rough_fit(
    sir, values, cbind(y, m - y) ~ 1 - S / 1000,
    family = "binomial", weights = "w", columns = columns
  ))
})

test_that("the core's likelihood is R's, even at extreme sizes", {
  y <- c(0, 1, 7, 300, 25000)
  model <- epi_model("deriv(X) <- X", initial = c(X = 1))
  fit <- epi_fit(
    model, data.frame(time = 1:5 * 2, y = y), y ~ X, c(X = 1), "negbin",
    start = 0, priors = list(X ~ dlnorm(), size ~ dlnorm(0, 10))
  )
  target <- with_route(sampling_start(fit, fit_task(fit))$target, "adjoint")
  sizes <- 10^c(-6, -1, 0.5, 0.95, 2, 5, 7)
  wanted <- vapply(sizes, function(size) {
    sum(dnbinom(y, size, mu = exp(1:5 * 2), log = TRUE)) + dnorm(log(size), 0, 10, log = TRUE)
  }, 0)
  found <- log_posterior(target, rbind(0, log(sizes)))$log_density
  expect_equal(diff(found), diff(wanted), tolerance = 1e-8)
})

test_that("what the adjoint cannot retrace takes a slower route", {
  values <- c(b = 0.3, g = 0.1, k = 1.2)
  for (force in c("b * lag(I, k)", "(if (I > 25 * k) b / 10 else b) * I")) {
    expect_routes_agree(rough_fit(sir_with(force), values, y ~ n), "forward")
  }
  lockdown <- epi_event(list(b = ~ b / 2), when = ~ I > 25 * k)
  expect_routes_agree(rough_fit(sir_with("b * k * I"), values, y ~ n, events = lockdown), "forward")
  stiff <- "deriv(S) <- 1e7 * (k * I - S); deriv(I) <- b * S - g * I"
  expect_routes_agree(rough_fit(stiff, values, y ~ I), "forward")
  fractional <- "deriv(S) <- -S; deriv(I, k / 2) <- (b - g) * I"
  expect_routes_agree(rough_fit(fractional, values, y ~ I), "host")
})

test_that("a loose solve that fails its check is replaced by the fit's own", {
  sir <- sir_with("b * S * I / 1000")
  fit <- rough_fit(sir, c(b = 0.3, g = 0.1), y ~ n, columns = list(y = 1e7))
  start <- sampling_start(fit, fit_task(fit))
  values <- cbind(c(0.9, 0.1), c(1, 0.1))
  expect_false(solved_well(with_route(start$target, "adjoint", 1e-2), values))
  expect_true(solved_well(with_route(start$target, "adjoint", 1e-12), coef(fit) + 0 * values))
})

test_that("the adjoint retraces bundled groups, and steps that a daily input cuts", {
  contacts <- outer(1:12, 1:12, function(i, j) 1e-3 / (1 + abs(i - j)))
  expect_routes_agree(rough_fit(
    "x <- b * u * S * C %*% I; deriv(S) <- -x; deriv(I) <- x - g * I; incidence(n) <- sum(x)",
    list(b = 1, g = 0.1, C = contacts, u = epi_input(0:20, 1 + sin(0:20) / 4, "linear")), y ~ n,
    estimate = c(b = 1, g = 0.1), initial = list(S = 71:82, I = rep(1, 12))
  ))
})
