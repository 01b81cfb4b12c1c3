# An outbreak with known rates, and its rounded daily counts.
outbreak <- epi_model(
  "new <- b * S * I / 5000; deriv(S) <- -new; deriv(I) <- new - g * I; incidence(cases) <- new",
  c(b = 0.4, g = 0.15),
  initial = c(S = 4990, I = 10)
)

# Its running total and its prevalence, by deSolve.
outbreak_by_desolve <- function(times, b = 0.4, g = 0.15) {
  rates <- function(t, y, parms) {
    new <- b * y[1] * y[2] / 5000
    list(c(-new, new - g * y[2]))
  }
  grid <- sort(unique(c(0, times)))
  found <- tight_ode(c(4990, 10), grid, rates)[match(times, grid), , drop = FALSE]
  list(total = 4990 - found[, 2], ill = found[, 3])
}

outbreak_counts <- data.frame(time = 1:60, y = round(diff(outbreak_by_desolve(0:60)$total)))

fit_outbreak <- function(data = outbreak_counts, observe = y ~ cases, family = "poisson",
                         start = 0, ...) {
  epi_fit(outbreak, data, observe, c(b = 0.3, g = 0.1), family, start = start, ...)
}

# Exponential growth is a log-linear model, so glm() and nls() are references.
growth_model <- function(parameters = NULL) scalar("r * X", 1, c(r = 0.1, parameters))

tight_glm <- function(...) {
  call <- match.call()
  call[[1]] <- quote(stats::glm)
  call$control <- list(epsilon = 1e-13)
  eval.parent(call)
}

# Whether the fit has the likelihood that `loss` gives, and is at its minimum.
expect_optimum <- function(fit, loss) {
  estimates <- coef(fit)
  expect_close(-logLik(fit), loss(estimates), 1e-7)
  for (i in seq_along(estimates)) {
    step <- replace(0 * estimates, i, 0.01 * sqrt(vcov(fit)[i, i]))
    expect_gt(min(loss(estimates + step), loss(estimates - step)), loss(estimates))
  }
}
