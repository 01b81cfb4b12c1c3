# A model whose mean is `m` at any time, and whose incidence is `m` a day.
level_model <- function() {
  epi_model("deriv(X) <- 0; output(level) <- m; incidence(flow) <- m", c(m = 5), initial = c(X = 1))
}

level_fit <- function(n, ..., observe = n ~ level, guess = 5, columns = list()) {
  data <- data.frame(c(list(time = seq_along(n), n = n), columns))
  epi_fit(level_model(), data, observe, c(m = guess), ..., start = 0)
}

test_that("censored counts have the known fit, however they are typed", {
  fit <- level_fit(c("7", "9", "<5", "<5"), "poisson")
  expect_close(c(coef(fit), logLik(fit)), c(5.556281, -7.107108696), 1e-6)
  untidy <- factor(c(" 7", "9.0", "\u2264 4", "<= 4\u00a0", "n/a", ">=0"))
  expect_equal(coef(level_fit(untidy, "poisson")), coef(fit), tolerance = 1e-6)
  m <- unname(coef(fit))
  below <- dpois(0:4, m)
  expect_close(unname(residuals(fit)[3]), -sqrt(-2 * log(sum(below))))
  expect_close(unname(residuals(fit, "response")[3]), sum(0:4 * below) / sum(below) - m)
  loss <- function(m) -sum(dpois(c(7, 9), m, TRUE)) - 2 * ppois(4, m, log.p = TRUE)
  expect_close(c(vcov(fit)), 1 / c(optimHess(m, loss)), 0.1)
  expect_type(simulate(fit, seed = 1)$sim_1, "double")
  withr::local_pdf(NULL)
  expect_no_condition(plot(fit))
})

test_that("draws use censored counts and a fixed size", {
  fit <- level_fit(
    c("7", "<5", ">12", "3"), "negbin",
    dispersion = c(n = 2), priors = list(m ~ dexp(0.1))
  )
  density <- Vectorize(function(m) {
    bounded <- pnbinom(4, 2, mu = m) * (1 - pnbinom(12, 2, mu = m))
    prod(dnbinom(c(7, 3), 2, mu = m), bounded, dexp(m, 0.1))
  })
  mean <- integrate(function(m) m * density(m), 0, 200)$value / integrate(density, 0, 200)$value
  draws <- withr::with_seed(1, epi_sample(fit))
  expect_false("size" %in% names(draws))
  expect_close(mean(draws$m), mean, 0.05)
  expect_false(anyNA(predict(draws, 5, interval = "prediction")))
})

test_that("bounds do not make a rising series look cumulative", {
  expect_no_warning(level_fit(c(rep("<5", 8), 5, 9), "poisson", observe = n ~ level * t / 9))
})

test_that("a bound that cannot be used is refused by name", {
  refuses <- function(code, words) expect_error(code, words, class = "episeries_error_data")
  refuses(level_fit(c("7", "<5")), "family of counts")
  refuses(level_fit(c("7", "<0"), "poisson"), "no count")
  refuses(level_fit(c("7", "<"), "poisson"), "not a plain number")
  refuses(level_fit(c("7", "<5"), "poisson", observe = 2 * n ~ level), "no single bound")
  refuses(level_fit(c("<5", "7"), "poisson", observe = n ~ cumsum(flow)), "running total")
  refuses(level_fit(c("7", "<5"), "binomial", observe = cbind(n, time) ~ level / 9), "trials")
})

test_that("the beta-binomial's fit is optim()'s, with a censored count", {
  y <- c(2, 19, 7, 30, 11, 15)
  tests <- list(tests = c(40, 50, 45, 60, 40, 55, 50))
  fit <- level_fit(
    c(y, "<5"), "betabinomial",
    observe = cbind(n, tests - n) ~ level, guess = 0.2, columns = tests
  )
  chance <- function(y, n, x) {
    choose(n, y) * beta(y + x[1] * x[2], n - y + (1 - x[1]) * x[2]) /
      beta(x[1] * x[2], (1 - x[1]) * x[2])
  }
  loss <- function(x) -sum(log(chance(y, tests$tests[1:6], x))) - log(sum(chance(0:4, 50, x)))
  best <- optim(log(c(0.25, 6)), function(x) loss(exp(x)), control = list(reltol = 1e-14))
  expect_close(c(coef(fit), fit$dispersion, logLik(fit)), c(exp(best$par), -best$value), 1e-4)
  band <- predict(fit, fit$given$data, interval = "prediction")
  expect_true(all(band$lwr < 0.06 & band$upr > 0.5))
})

test_that("a fixed dispersion is neither estimated nor counted", {
  y <- c(3, 9, 4, 12)
  fit <- level_fit(y, "negbin", dispersion = c(n = 2))
  expect_close(c(logLik(fit), fit$dispersion), c(sum(dnbinom(y, 2, mu = 7, log = TRUE)), 2))
  expect_equal(attr(logLik(fit), "df"), 1)
  expect_output(print(fit), "2 (fixed)", fixed = TRUE)
  expect_equal(anova(fit, update(fit, dispersion = NULL))$Df[2], 1)
  known <- level_fit(y, dispersion = c(n = 3))
  expect_close(c(logLik(known)), sum(dnorm(y, 7, 3, log = TRUE)))
  expect_close(c(confint(known)), 7 + qnorm(c(0.025, 0.975)) * 3 / 2, 1e-4)
  expect_error(level_fit(y, "poisson", dispersion = c(n = 2)), "poisson family has no")
  expect_error(level_fit(y, dispersion = c(y = 2)), "`y`", class = "episeries_error")
  expect_error(level_fit(y, dispersion = c(n = 0)), "above 0", class = "episeries_error")
})

test_that("each series has its own window", {
  columns <- list(weekly = replace(rep(NA, 14), c(7, 14), c(60, 80)), span = 7, seen = 9)
  fitted_with <- function(window) {
    level_fit(
      rep(c(8, 12), 7), "poisson",
      observe = list(n ~ flow, weekly ~ flow, seen ~ level), window = window, columns = columns
    )
  }
  m <- (140 + 140 + 126) / 42
  for (window in list(list(1, 7, NULL), list(NA, "span", NULL), list(weekly = 7), c(weekly = 7))) {
    fit <- fitted_with(window)
    expect_close(unname(coef(fit)), m, 1e-6)
    expect_close(unname(c(predict(fit, 15:16))), m * c(1, 1, 7, 7, 1, 1), 1e-6)
  }
  withr::local_pdf(NULL)
  expect_no_condition(plot(fitted_with(list(1, "span", NULL)), xlim = c(0, 30)))
  expect_warning(fitted_with(list(1, 7, 1)), "`seen` is not used")
  expect_error(fitted_with(list(1, 7)), "3 formulas", class = "episeries_error")
  expect_error(fitted_with(list(1, -7, NULL)), "positive", class = "episeries_error")
})
