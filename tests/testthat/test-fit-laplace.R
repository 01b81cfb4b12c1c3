test_that("districts' scale lies in its posterior's bulk, whether they differ or not", {
  priors <- c(mu ~ dnorm(0, 1), tau ~ dexp(1))
  for (counts in list(c(12, 31, 18, 25, 9, 40, 22, 17), c(20, 21, 19, 22, 18, 20, 21, 19))) {
    fit <- expect_silent(district_fit(counts, 20, priors))
    mu <- coef(fit)[["mu"]]
    tau <- coef(fit)[["tau"]]
    expect_equal(c(logLik(fit)), district_likelihood(counts, 20, mu, tau), tolerance = 1e-3)
    expect_equal(attr(logLik(fit), "df"), 2)
    mus <- seq(-0.9, 0.9, by = 0.1)
    logs <- seq(-7, 0.6, by = 0.3)
    grid <- outer(mus, logs, Vectorize(function(m, x) {
      exp(district_likelihood(counts, 20, m, exp(x)) + x - exp(x)) * dnorm(m)
    }))
    grid <- grid / sum(grid)
    density <- splinefun(logs, log(colSums(grid)))
    top <- optimize(density, range(logs), maximum = TRUE)
    expect_equal(tau, exp(top$maximum), tolerance = 0.03)
    ends <- suppressMessages(confint(fit, "tau"))
    expect_equal(top$objective - density(log(c(ends))), rep(1.92, 2), tolerance = 0.05)
    # The posterior has heavier tails than a normal.
    spread <- sqrt(cov.wt(cbind(mus), rowSums(grid), method = "ML")$cov[1])
    expect_equal(sqrt(vcov(fit)["mu", "mu"]) / spread, 0.9, tolerance = 0.15)

    draws <- withr::with_seed(1, short_sample(fit, 3000, 1, 300, acceptance = 0.9))
    expect_identical(attr(draws, "sampler")$divergent, 0L)
    expect_equal(mean(draws$tau), sum(colSums(grid) * exp(logs)), tolerance = 0.05)
    expect_lt(abs(mean(log(draws$tau)) - sum(colSums(grid) * logs)), 0.1)
  }
})

test_that("a scale with no prior, or with bounds, does not collapse either", {
  expect_gt(coef(district_fit(rep(20, 6), 20))[["tau"]], 0.03)
  expect_gt(coef(district_fit(rep(20, 6), 20, tau ~ dunif(0, 2)))[["tau"]], 0.03)
  expect_warning(capped <- district_fit(c(1, 90, 5, 400), 20, upper = c(tau = 0.6)), "on a bound")
  expect_equal(coef(capped)[["tau"]], 0.6)
})

test_that("the spelling of a tier changes nothing, and the governed follow a mean with a bound", {
  counts <- c(5, 6, 5, 4, 5, 6, 5, 5)
  priors <- c(mu ~ dnorm(1, 2), tau ~ dnorm(0, 1))
  free <- district_fit(counts, 1, priors)
  fit <- district_fit(counts, 1, priors, first = 1, tier = b ~ dlnorm(mu, tau))
  expect_equal(coef(fit), coef(free), tolerance = 0.005)
  expect_equal(logLik(fit), logLik(free), tolerance = 0.001)
  draws <- withr::with_seed(1, short_sample(fit, 2000, 1, 300))
  # Without the bend, 3% of paths diverge. The few that remain are where the mean nears its bound.
  expect_lt(attr(draws, "sampler")$divergent, 10)
})

test_that("a walk's draws have no funnel, whether the data say much or little", {
  rates <- 2 * exp(withr::with_seed(1, cumsum(rnorm(15, 0, 0.15))))
  priors <- c(b ~ dlnorm(0, 1), b_sd ~ dlnorm(-2, 0.7))
  for (size in c(1e-6, 10, 1e6)) {
    fit <- suppressWarnings(
      counted_walk_fit(round(size * rates), size, c(b = 2, b_sd = 0.1), priors = priors)
    )
    draws <- withr::with_seed(2, short_sample(fit, 1500, 1, 300))
    expect_identical(as.list(attr(draws, "sampler")[c("acceptance", "divergent")]), list(
      acceptance = 0.8, divergent = 0L
    ))
    logs <- log(draws$b_sd)
    expect_lt(cor(logs[-1], logs[-1500]), 0.4)
    # With no data the posterior is the prior, and with exact data the steps are known.
    x <- seq(-6, 2, by = 0.01)
    steps <- if (size > 1) diff(log(rates))
    weights <- dnorm(x, -2, 0.7) * exp(-length(steps) * x - sum(steps^2) / 2 / exp(2 * x))
    true <- cov.wt(cbind(x), weights / sum(weights))
    gaps <- (c(mean(logs), sd(logs)) - c(true$center, sqrt(true$cov))) / sd(logs)
    if (size != 10) expect_lt(max(abs(gaps)), 0.1)
  }
})

test_that("the density without its funnel has the gradient of its differences", {
  fit <- district_fit(c(12, 31, 18, 25), 5, c(mu ~ dnorm(0, 1), tau ~ dunif(0, 3)), first = 1)
  start <- sampling_start(fit, fit_task(fit))
  at <- start$centres[[1]] + c(0.1, -0.2, 0.1, 0.3, -0.1, -1.5)
  values <- function(h) log_posterior(start$target, at + diag(h, 6))$log_density
  expect_identical(start$target$funnels[[1]]$bent, 5L)
  slopes <- (values(1e-5) - values(-1e-5)) / 2e-5
  expect_equal(log_posterior(start$target, at)$gradient, slopes, tolerance = 1e-6)
})

test_that("a walk's priors alone are drawn as they were written", {
  priors <- c(b ~ dlnorm(0, 1), b_sd ~ dlnorm(-2, 1))
  fit <- counted_walk_fit(c(20, 25, 18, 30), 10, c(b = 2, b_sd = 0.1), priors = priors)
  draws <- withr::with_seed(1, short_sample(fit, 3000, 1, 300, likelihood = FALSE))
  standard <- with(draws, cbind(log(b), log(b_sd) + 2, log(b_ratio4 / b_ratio3) / b_sd))
  expect_lt(max(abs(colMeans(standard)), abs(cov(standard) - diag(3))), 0.1)
  expect_identical(attr(draws, "sampler")$divergent, 0L)
})
