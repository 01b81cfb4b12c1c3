# The data say nothing of `a` and `b`, so their posterior is their prior.
silent_fit <- function(priors, estimate = c(a = 1, b = 2), ...) {
  model <- epi_model("deriv(X) <- 0", list(a = 1, b = 1, g = c(young = 1, old = 1)), c(X = 3))
  suppressWarnings(
    epi_fit(model, data.frame(time = 1:2, y = 3), y ~ X, estimate, "poisson", priors = priors, ...),
    classes = "episeries_warning_unidentified"
  )
}

# The sampler's density of the logs of the quantities, against that of the quantities themselves.
expect_prior_density <- function(priors, density, estimate = c(a = 1, b = 2)) {
  for (order in list(priors, rev(priors))) {
    fit <- silent_fit(order, estimate, starts = 1)
    target <- sampling_start(fit, fit_task(fit))$target
    points <- matrix(sin(seq_len(4 * length(coef(fit)))), ncol = 4)
    wanted <- function(logs) density(exp(logs)) + sum(logs)
    found <- log_posterior(target, points)
    expect_close(diff(found$log_density), diff(apply(points, 2, wanted)), 1e-9)
    steps <- diag(1e-5, nrow(points))
    slopes <- apply(steps, 2, function(h) wanted(points[, 1] + h) - wanted(points[, 1] - h)) / 2e-5
    expect_close(found$gradient[seq_along(slopes)], slopes, 1e-6)
  }
}

total_and_share <- list(a + b ~ dgamma(5, 2), a / (a + b) ~ dbeta(2, 5))

test_that("priors on several expressions get the joint Jacobian, in either order", {
  expect_prior_density(total_and_share, function(x) {
    dgamma(sum(x), 5, 2, log = TRUE) + dbeta(x[1] / sum(x), 2, 5, log = TRUE) - log(sum(x))
  })
  # The total of three gammas is a gamma, and is independent of their shares.
  shares <- list(
    a + b + g[1] ~ dgamma(9), a / (a + b) ~ dbeta(2, 3), g[1] / (a + b + g[1]) ~ dbeta(4, 5)
  )
  expect_prior_density(
    shares, function(x) sum(dgamma(x, 2:4, log = TRUE)), c(a = 1, b = 2, g.young = 1)
  )
  withr::local_seed(1)
  draws <- short_sample(silent_fit(total_and_share), 3000)
  expect_close(c(mean(draws$a + draws$b), mean(draws$a / (draws$a + draws$b))), c(2.5, 2 / 7), 0.04)
})

test_that("a further prior only multiplies, unless that leaves the density undefined", {
  expect_prior_density(
    list(1 / a ~ dexp(), a * b ~ dexp(), a ~ dlnorm(), log(b) ~ dnorm()),
    function(x) sum(dlnorm(x, log = TRUE)) - 1 / x[1] - prod(x)
  )
  fit <- silent_fit(c(total_and_share, a * b ~ dexp()))
  expect_refusal(epi_sample(fit), "prior", "define no one density")
})

test_that("a fit's estimates are the mode of the expressions, in either order", {
  for (priors in list(total_and_share, rev(total_and_share))) {
    expect_close(coef(silent_fit(priors)), 2 * c(0.2, 0.8), 1e-5)
  }
})

test_that("named values in priors are matched by name", {
  middle <- c(old = 5, young = 2)
  by_name <- list(
    g ~ dnorm(middle), g ~ dnorm(c(old = 5, young = 2)), g - middle ~ dnorm(),
    g ~ dnorm(a * middle), g ~ dnorm(c(g.old = 5, g.young = 2))
  )
  guess <- c(g.young = 1, g.old = 1)
  for (prior in by_name) expect_close(coef(silent_fit(prior, guess)), c(2, 5), 1e-5)
  expect_close(coef(silent_fit(c(a, b) ~ dnorm(c(b = 5, a = 2)))), c(2, 5), 1e-5)
  expect_warning(silent_fit(c(a, b) ~ dnorm(middle)), "by position")
})
