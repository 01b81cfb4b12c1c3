# Forecasts as quantiles, draws from the priors, and what loo and bayesplot read.

test_that("a fit's quantiles are those of lm() where the model is a straight line", {
  line <- epi_model("deriv(X) <- b", c(b = 1), c(X = 1))
  data <- data.frame(time = 1:7, y = c(3.1, 3.8, 5.4, 5.7, 7.3, 7.9, 9.4))
  fit <- epi_fit(line, data, y ~ X, c(b = 1, X = 1), start = 0, lower = c(b = -Inf, X = -Inf))
  levels <- c(0.9, 0.05, 0.5)
  known <- predict(lm(y ~ time, data), data.frame(time = c(9, 12)), se.fit = TRUE)
  wanted <- function(sd) c(t(known$fit + outer(sd, qt(levels, 5))))
  found <- predict(fit, c(9, 12), quantiles = levels)
  expect_named(found, c("time", "series", "quantile_level", "predicted"))
  expect_equal(found$quantile_level, rep(levels, 2))
  spread <- sqrt(known$se.fit^2 + known$residual.scale^2)
  expect_equal(found$predicted, wanted(spread), tolerance = 1e-5)
  means <- predict(fit, c(9, 12), "confidence", quantiles = levels)
  expect_equal(means$predicted, wanted(known$se.fit), tolerance = 1e-5)
  # A positive output's band is made on the log scale.
  outputs <- predict(fit, c(9, 12), outputs = "X", quantiles = levels)
  logs <- log(known$fit) + outer(known$se.fit / known$fit, qt(levels, 5))
  expect_equal(outputs$predicted, c(t(exp(logs))), tolerance = 1e-5)
})

test_that("quantiles of new counts are those of the conjugate negative binomial", {
  fit <- counts_fit(rate ~ dgamma(2, 1))
  levels <- c(0.1, 0.3, 0.5, 0.85)
  known <- qnbinom(levels, 17, mu = 17 / 6)
  set.seed(1)
  draws <- short_sample(fit, 4000)
  expect_equal(predict(draws, 6, quantiles = levels)$predicted, known)
  expect_equal(predict(fit, 6, quantiles = levels)$predicted, known)
  found <- predict(draws, 6, outputs = "X", quantiles = levels)
  expect_equal(found$predicted, qgamma(levels, 17, 1), tolerance = 0.03)
  for (x in list(fit, draws)) {
    expect_error(predict(x, 6, quantiles = c(0, 0.5)), class = "episeries_error_argument")
    expect_error(predict(x, 6, quantiles = c(0.5, 0.5)), "more than once")
    expect_warning(predict(x, 6, level = 0.5, quantiles = 0.5), "Not used with `quantiles`")
  }
})

test_that("without the likelihood, the draws are the priors'", {
  fit <- counts_fit(list(rate ~ dgamma(20, 1), a / rate ~ dlnorm(1, 0.3)), c(rate = 3, a = 1))
  set.seed(2)
  draws <- short_sample(fit, 3000, likelihood = FALSE)
  levels <- c(0.1, 0.5, 0.9)
  expect_equal(unname(quantile(draws$rate, levels)), qgamma(levels, 20, 1), tolerance = 0.03)
  ratios <- unname(quantile(draws$a / draws$rate, levels))
  expect_equal(ratios, qlnorm(levels, 1, 0.3), tolerance = 0.03)
  new <- predict(draws, 1, quantiles = levels)
  expect_equal(new$predicted, qnbinom(levels, 20, mu = 20), tolerance = 0.05)
  expect_output(print(draws), "of the priors alone")
  expect_error(epi_backtest(draws, 3, 1), "likelihood = FALSE")
  loose <- suppressWarnings(counts_fit(a / rate ~ dlnorm(1, 0.3), c(rate = 3, a = 1)))
  expect_error(epi_sample(loose, likelihood = FALSE), class = "episeries_error_prior")
})

test_that("loo() agrees with exact leave-one-out, and bayesplot reads the chains", {
  skip_if_not_installed("loo")
  set.seed(3)
  draws <- short_sample(counts_fit(rate ~ dgamma(2, 1)), 2000)
  counts <- c(2, 5, 3, 1, 4)
  exact <- dnbinom(counts, 17 - counts, mu = (17 - counts) / 5, log = TRUE)
  expect_equal(unname(loo::loo(draws)$pointwise[, "elpd_loo"]), exact, tolerance = 0.01)
  expect_equal(as.array(draws)[, 2, "rate"], draws$rate[draws$.chain == 2])
  skip_if_not_installed("bayesplot")
  traced <- bayesplot::mcmc_trace_data(as.array(draws))
  expect_equal(traced$value, draws$rate)
  expect_equal(as.integer(traced$chain), draws$.chain)
})

test_that("the core's quantiles are R's, with ties, gaps and infinite values", {
  withr::local_seed(1)
  shares <- c(0, 1, 0.5, 0.25, runif(8))
  for (n in c(1, 2, 7, 400)) {
    x <- rbind(rnorm(n), rpois(n, 2), rcauchy(n)^4, 3, c(Inf, rnorm(n - 1)), c(rnorm(n - 1), NA))
    for (type in c(1, 7)) {
      known <- t(apply(x, 1, quantile, shares, na.rm = TRUE, names = FALSE, type = type))
      expect_equal(.Call(C_row_quantiles, x, shares, rep(type == 1, 6)), known)
    }
  }
})
