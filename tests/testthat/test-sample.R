# Means within five standard errors, taking a quarter of the draws as effective.
expect_moments <- function(x, mean, sd) {
  error <- 5 / sqrt(length(x) / 4)
  expect_lt(abs(mean(x) - mean) / sd, error)
  expect_lt(abs(sd(x) / sd - 1), error)
}

test_that("the boarding school's posterior is that found by quadrature", {
  skip_if_not_installed("outbreaks")
  skip_if_not_installed("posterior")
  set.seed(1)
  expect_silent(draws <- epi_sample(school_fit(), 16000))
  expect_named(draws, c(".chain", ".iteration", ".draw", "beta", "gamma", "size"))
  expect_moments(draws$beta, 1.73026, 0.05205)
  expect_moments(draws$gamma, 0.53350, 0.04315)
  expect_moments(draws$size, 9.962, 5.30)
  read <- posterior::as_draws_df(draws)
  expect_equal(c(posterior::nchains(read), posterior::niterations(read)), c(4, 4000))
  by_chain <- posterior::extract_variable_matrix(read, "beta")
  expect_equal(summary(draws)$rhat[1], posterior::rhat(by_chain))
})

test_that("conjugate, truncated and uniform priors give their closed forms", {
  set.seed(2)
  expect_moments(short_sample(counts_fit(rate ~ dgamma(4, 2)), 4000)$rate, 19 / 7, sqrt(19) / 7)
  moment <- function(k) integrate(function(x) x^k * dgamma(x, 16, 5), 2.5, 3.5)$value
  mean <- moment(1) / moment(0)
  bounded <- list(
    counts_fit(NULL, lower = c(rate = 2.5), upper = c(rate = 3.5)),
    counts_fit(rate ~ dunif(2.5, 3.5))
  )
  for (fit in bounded) {
    expect_moments(short_sample(fit, 4000)$rate, mean, sqrt(moment(2) / moment(0) - mean^2))
  }
  below <- suppressWarnings(
    counts_fit(list(rate ~ dexp(), a ~ dnorm()), c(rate = 3, a = -1), upper = c(a = 0))
  )
  expect_moments(short_sample(below, 4000)$a, -sqrt(2 / pi), sqrt(1 - 2 / pi))
})

test_that("an expression has the distribution that its prior gives it", {
  set.seed(3)
  priors <- list(
    rate ~ dexp(), diff(log(b)) ~ dnorm(0, 0.5), b1 / a ~ dlnorm(), 1 / a ~ dunif(2, 5)
  )
  fit <- suppressWarnings(counts_fit(priors, list(rate = 3, a = 0.3, b = c(1, 1, 1))))
  draws <- short_sample(fit, 4000, warmup = 300)
  expect_moments(1 / draws$a, 3.5, 3 / sqrt(12))
  expect_moments(log(draws$b1 / draws$a), 0, 1)
  expect_moments(log(draws$b3 / draws$b2), 0, 0.5)
})

test_that("draws of skewed, correlated quantities are nearly independent, with exact tails", {
  priors <- list(rate ~ dgamma(4, 2), a ~ dgamma(3, 1), b1 / a ~ dlnorm(0, 0.1))
  fit <- suppressWarnings(counts_fit(priors, c(rate = 3, a = 1, b1 = 1)))
  set.seed(12)
  draws <- short_sample(fit, 40000, warmup = 500)
  shares <- cbind(pgamma(draws$rate, 19, 7), pgamma(draws$a, 3), plnorm(draws$b1 / draws$a, 0, 0.1))
  for (p in c(0.01, 0.1, 0.5, 0.9, 0.99)) {
    expect_lt(max(abs(colMeans(shares < p) - p)), 5 * sqrt(p * (1 - p) / 20000))
  }
  expect_lt(max(diag(cor(shares[-1, ], shares[-40000, ]))), 0.15)
})

test_that("a dispersion with no prior has the documented one", {
  y <- c(12, 3, 30, 8, 17, 9)
  model <- epi_model("deriv(X) <- 0", initial = c(X = 1))
  fit <- epi_fit(
    model, data.frame(time = 1:6, y = y, z = y), list(y ~ X, z ~ X), c(X = 13),
    c("negbin", "gaussian"),
    priors = X ~ dnorm(13, 1e-3)
  )
  set.seed(4)
  draws <- short_sample(fit, 4000, warmup = 300)
  expect_posterior <- function(x, density) {
    moment <- function(k) integrate(Vectorize(function(x) 1e10 * x^k * density(x)), 0, 60)$value
    mean <- moment(1) / moment(0)
    expect_moments(x, mean, sqrt(moment(2) / moment(0) - mean^2))
  }
  expect_posterior(log(draws$size) + 10, function(x) {
    dnorm(x, 12, 2) * prod(dnbinom(y, exp(x - 10), mu = 13))
  })
  expect_posterior(draws$sd, function(x) {
    dcauchy(x, 0, sqrt(mean((y - mean(y))^2))) * prod(dnorm(y, 13, x))
  })
})

test_that("true values rank uniformly among their posterior draws", {
  set.seed(5)
  for (case in calibration_cases) {
    ranks <- calibration_ranks(case, 20, kept = 19, thin = 3, warmup = 80)
    scores <- qnorm((ranks + 0.5) / 20)
    expect_lt(max(abs(colMeans(scores))) * sqrt(20), 3.3)
    expect_lt(abs(mean(scores^2) - 0.94), 0.5)
  }
})

test_that("a seed gives the same draws on any threads or workers", {
  fit <- counts_fit(rate ~ dgamma(4, 2))
  seeded <- function(...) withr::with_seed(6, short_sample(fit, 90, 3, ...))$rate
  one <- seeded(threads = 1)
  expect_identical(seeded(threads = 2), one)
  expect_false(any(one[1:30] %in% one[31:90]))
  expect_false(identical(short_sample(fit, 90, 3)$rate, one))
  skip_if_not_installed("future")
  skip_on_cran()
  before <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(before))
  expect_identical(seeded(), one)
})

test_that("a quantity with neither a prior nor finite bounds is named", {
  fit <- suppressWarnings(counts_fit(rate ~ dexp(), c(rate = 3, a = 1, b2 = 1), upper = c(a = 5)))
  expect_error(epi_sample(fit), "^`b2` has neither", class = "episeries_error_prior")
  expect_error(epi_sample(counts_fit(NULL)), "^`rate` has neither")
  expect_error(epi_sample(epi_example("sir")), "`fit` must be made by `epi_fit()`", fixed = TRUE)
  expect_error(epi_sample(fit, chains = 0), "`chains`")
  expect_error(epi_sample(fit, acceptance = 1), "`acceptance`")
})

test_that("a message says where a positive guess has cut a wider prior off", {
  fit_with <- function(...) {
    suppressWarnings(counts_fit(list(rate ~ dexp(), a ~ dnorm()), c(rate = 3, a = 1), ...))
  }
  expect_message(short_sample(fit_with()), "`a` stop at 0")
  expect_no_message(short_sample(fit_with(lower = c(a = 0))))
})

test_that("a point where the solve fails is rejected", {
  # X reaches infinity at time 1 / k, so the solve fails from k = 0.5 on.
  model <- epi_model("deriv(X) <- k * X^2; deriv(Y) <- 0", c(k = 0.2), c(X = 1, Y = 3))
  fit <- epi_fit(
    model, data.frame(time = 1:2, y = 3), y ~ Y, c(k = 0.2), "poisson",
    start = 0, priors = k ~ dgamma(2, 5), starts = 1
  )
  set.seed(7)
  expect_warning(draws <- short_sample(fit, 1000), class = "episeries_warning_rejected")
  expect_lt(max(draws$k), 0.5)
  expect_lt(abs(mean(draws$k) - 0.4 * pgamma(0.5, 3, 5) / pgamma(0.5, 2, 5)), 0.04)
})

test_that("chains that disagree are never an answer", {
  skip_if_not_installed("posterior")
  model <- epi_model("deriv(X) <- 0; output(y) <- 100 * log(k)^2", c(k = 2), c(X = 1))
  fit <- suppressWarnings(epi_fit(
    model, data.frame(time = 1:4, n = c(48, 55, 41, 50)), n ~ y, c(k = 2), "poisson",
    priors = k ~ dlnorm(), starts = 1
  ))
  set.seed(8)
  expect_warning(
    expect_warning(draws <- epi_sample(fit, 800), "R-hat is above 1.01 for `k`"),
    "few effective draws of `k`"
  )
  expect_warning(summary(draws), class = "episeries_warning_rhat")
  expect_warning(predict(draws[1:5, ]), class = "episeries_warning_rhat")
  expect_warning(epi_sweep(model, 1:2, draws), class = "episeries_warning_rhat")
  expect_output(print(draws), "The chains disagree")
})

test_that("divergences are reported, and so are checks that were not made", {
  skip_if_not_installed("posterior")
  funnel <- list(rate ~ dexp(), a ~ dlnorm(0, 3), b ~ dnorm(0, a))
  fit <- suppressWarnings(counts_fit(funnel, list(rate = 3, a = 1, b = c(-1, -1, -1))))
  set.seed(9)
  kinds <- vapply(attr(short_sample(fit, 1000, acceptance = 0.5), "problems"), `[[`, "", "kind")
  expect_true("divergence" %in% kinds)
  without_package <- mixing_problems
  environment(without_package) <-
    list2env(list(has_posterior = function() FALSE), parent = environment(mixing_problems))
  expect_match(without_package(short_sample(fit))[[1]]$text, "were not checked")
})

test_that("a long run reports its progress, and stops at a time limit", {
  fit <- counts_fit(rate ~ dexp())
  start <- sampling_start(fit, fit_task(fit))
  plan <- c(
    sampling_plan(2, 1, 1e8, 0.8),
    list(factor = c(start$factor), centres = start$centres, seed = 1:2)
  )
  heard <- numeric()
  progress <- function(done) if (length(heard <<- c(heard, done)) == 3) stop("enough")
  expect_error(run_chains(start$target, plan, 1, progress), "enough")
  expect_true(all(diff(heard) > 0))
})
