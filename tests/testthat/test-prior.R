log_prior_of <- function(priors, estimate = c(rate = 0.4)) {
  fit <- suppressWarnings(counts_fit(priors, estimate))
  task <- fit_task(fit)
  task_objective(task)(task$theta)$log_prior
}

test_that("each density is R's own, with R's arguments", {
  densities <- alist(
    dnorm(1, 2), dnorm(sd = 3), dlnorm(-1, sdlog = 0.5), dgamma(3, 2), dgamma(3, scale = 2),
    stats::dbeta(2, 5), dexp(3), dunif(0.1, 7), dt(df = 4), dcauchy(1, 2), dlogis(1, 2),
    dweibull(2, 3)
  )
  for (density in densities) {
    wanted <- eval(as.call(c(density[[1]], x = 0.4, as.list(density)[-1], log = TRUE)))
    expect_equal(log_prior_of(eval(call("~", quote(rate), density))), wanted, tolerance = 1e-12)
  }
})

test_that("priors take expressions, vectors, fixed parameters and other estimates", {
  guess <- list(rate = 0.4, b = c(1, 2, 5))
  expect_equal(
    log_prior_of(list(diff(log(b)) ~ dnorm(0, rate), b[3] / a ~ dgamma(2, rate)), guess),
    sum(dnorm(log(c(2, 2.5)), 0, 0.4, log = TRUE)) + dgamma(5, 2, 0.4, log = TRUE)
  )
  expect_equal(
    log_prior_of(b ~ dexp(1:3), c(rate = 1, b2 = 2, b3 = 5)), sum(dexp(c(2, 5), 2:3, log = TRUE))
  )
})

test_that("the estimates are the posterior mode on the natural scale", {
  # With a total of 15 in 5 counts, the posterior is a gamma with shape 19 and rate 7.
  fit <- counts_fit(rate ~ dgamma(4, 2))
  expect_equal(coef(fit), c(rate = 18 / 7), tolerance = 1e-7)
  expect_equal(c(logLik(fit)), sum(dpois(c(2, 5, 3, 1, 4), 18 / 7, log = TRUE)), tolerance = 1e-7)
  for (prior in list(rate ~ dunif(0.5, 2), 1 / rate ~ dunif(0.5, 2))) {
    expect_warning(fit <- counts_fit(prior, c(rate = 1)), class = "episeries_warning_bound")
    expect_equal(coef(fit), c(rate = 2), tolerance = 1e-8)
  }
})

test_that("a prior on a standard deviation moves it", {
  y <- c(2.1, 2.9, 2.2, 3.4)
  fit <- epi_fit(
    epi_model("deriv(X) <- 0", initial = c(X = 1)), data.frame(time = 1:4, y = y), y ~ X, c(X = 1),
    priors = list(X ~ dnorm(2, 0.5), sd ~ dunif(0.01, 0.9), sd ~ dlnorm(-2, 0.3))
  )
  loss <- function(x) {
    -sum(dnorm(y, x[1], x[2], TRUE), dnorm(x[1], 2, 0.5, TRUE), dlnorm(x[2], -2, 0.3, TRUE))
  }
  wanted <- nlminb(c(2, 0.3), loss, lower = 0.01)$par
  expect_equal(unname(c(coef(fit), fit$dispersion)), wanted, tolerance = 1e-5)
})

test_that("a dispersion starts within the support of its prior", {
  model <- epi_model("deriv(X) <- 0", initial = c(X = 1))
  data <- data.frame(time = 1:4, y = c(2, 19, 7, 1), z = c(6, 7, 8, 6))
  fit <- epi_fit(
    model, data, list(y ~ X, z ~ X), c(X = 5), "negbin",
    priors = list(size["y"] ~ dunif(10, 11), 1 / sqrt(size.z) ~ dunif(0.1, 0.2))
  )
  expect_equal(fit$dispersion, c(y = 10, z = 100), tolerance = 1e-6)
})

test_that("a fit keeps the values that its priors took from outside", {
  shape <- 4
  known <- list(rate = 2)
  fit <- counts_fit(rate ~ dgamma(shape, known$rate))
  shape <- 400
  task <- fit_task(unserialize(serialize(fit, NULL)))
  expect_equal(task_objective(task)(log(2))$log_prior, dgamma(2, 4, 2, log = TRUE))
  a <- 5
  expect_warning(counts_fit(rate ~ dexp(a)), "`a` is the fit's own")
})

test_that("a faulty prior is an error in the user's words", {
  faults <- list(
    "Did you mean `rate`" = rtae ~ dexp(1), "`a` holds nothing that is estimated" = a ~ dexp(1),
    "`size` holds nothing" = size ~ dexp(1), "Did you mean `dnorm`" = rate ~ norm(0, 1),
    "must call" = rate ~ dnorm, "`shape` is missing" = rate ~ dgamma(rate = 2),
    "not both" = rate ~ dgamma(2, rate = 2, scale = 3), "shift and scale" = rate ~ dt(3, 0, 1),
    "takes `mean` and `sd`" = rate ~ dnorm(0, 1, log = TRUE), "above 0" = rate ~ dnorm(0, -1),
    "finite numbers" = rate ~ dnorm(NA), "has 2 values" = rate ~ dnorm(1:2),
    "runs from 0 to 1" = rate ~ dbeta(2, 2), "below `max`" = rate ~ dunif(5, 1),
    "cannot depend on an estimate" = rate ~ dgamma(rate), "cannot evaluate" = rate ~ dexp(nothing),
    "times are numbers" = rate ~ dnorm(as.Date("2020-01-01"))
  )
  for (text in names(faults)) {
    expect_error(counts_fit(faults[[text]]), text, fixed = TRUE, class = "episeries_error_prior")
  }
  expect_error(counts_fit(list(rate = 2)), "list of formulas", class = "episeries_error_argument")
})
