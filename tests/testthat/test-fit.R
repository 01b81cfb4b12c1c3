school_fit <- function(family, guess = c(1, 1), ...) {
  skip_if_not_installed("outbreaks")
  data <- outbreaks::influenza_england_1978_school
  epi_fit(
    sir, data, in_bed ~ I, c(beta = guess[1], gamma = guess[2]), family,
    time = "date", start = data$date[1] - 1, initial = c(S = 762, I = 1), ...
  )
}

test_that("the school outbreak has its known fits, from any guess", {
  for (guess in list(c(1, 1), c(0.5, 0.1), c(5, 2))) {
    gaussian <- school_fit("gaussian", guess)
    expect_close(c(coef(gaussian), deviance(gaussian)), c(1.669226, 0.443450, 4121.9415), 1e-6)
    poisson <- school_fit("poisson", guess)
    expect_close(c(coef(poisson), logLik(poisson)), c(1.689435, 0.476116, -76.289077), 2e-6)
    negbin <- school_fit("negbin", guess)
    expect_close(c(coef(negbin), logLik(negbin)), c(1.726641, 0.541046, -60.835014), 1e-6)
    expect_close(negbin$dispersion, 11.974, 1e-4)
  }
  expect_identical(
    vapply(list(gaussian, poisson, negbin), function(x) attr(logLik(x), "df"), 0), c(3, 2, 3)
  )
  expect_output(print(summary(negbin)), "Std. Error.*Size of in_bed: 11.97")
  expect_true(all(c("in_bed", "95% prediction", "Date") %in% drawn_text(plot(negbin))))
  expect_close(epi_solve(negbin$model, 0:14)$I[-1], fitted(negbin))
})

# Exponential growth is a log-linear model, so glm() and nls() are references.
growth <- scalar("r * X", 1, c(r = 0.1))
counts <- data.frame(time = 0:11, y = c(4, 9, 5, 14, 12, 25, 22, 48, 41, 85, 80, 139))
guess <- c(r = 0.1, X = 2)

test_that("a poisson fit is what glm() gives", {
  fit <- epi_fit(growth, counts, y ~ X, guess, "poisson")
  peer <- stats::glm(y ~ time, stats::poisson(), counts, control = list(epsilon = 1e-13))
  slope_first <- 2:1
  expect_close(c(coef(fit)[1], log(coef(fit)[2])), coef(peer)[slope_first], 1e-7)
  stretch <- c(1, coef(fit)[[2]])
  expect_close(vcov(fit), vcov(peer)[slope_first, slope_first] * outer(stretch, stretch), 1e-6)
  expect_close(glance(fit)[1:6], c(logLik(peer), AIC(peer), BIC(peer), deviance(peer), 10, 12))
  for (type in c("deviance", "pearson", "response")) {
    expect_close(residuals(fit, type), residuals(peer, type), 1e-6, floor = 1)
  }
  link <- predict(peer, data.frame(time = c(13, 2.5)), se.fit = TRUE)
  band <- predict(fit, data.frame(time = c(13, 2.5)), interval = "confidence")
  expect_close(
    band[3:5], exp(link$fit + outer(link$se.fit, c(0, -1, 1) * stats::qnorm(0.975))), 1e-6
  )
  for (r in confint(fit, "r")) {
    fixed <- stats::glm(y ~ offset(r * time), stats::poisson(), counts)
    expect_close(deviance(fixed) - deviance(peer), stats::qchisq(0.95, 1), 1e-5)
  }
  expect_named(
    tidy(fit, conf.int = TRUE), c("term", "estimate", "std.error", "conf.low", "conf.high")
  )
})

test_that("a gaussian fit is what nls() gives", {
  fit <- epi_fit(growth, counts, y ~ X, guess, lower = c(r = -1))
  peer <- stats::nls(y ~ X * exp(r * time), counts, list(r = 0.3, X = 4), list(tol = 1e-8))
  expect_close(c(coef(fit), vcov(fit), logLik(fit)), c(coef(peer), vcov(peer), logLik(peer)), 1e-6)
  expect_close(fit$dispersion, summary(peer)$sigma)
  reach <- stats::qt(0.95, 10) * sqrt(vcov(peer)[1, 1])
  expect_close(
    confint(fit, 1, level = 0.9, method = "wald"), coef(peer)[[1]] + c(-1, 1) * reach, 1e-6
  )
})

test_that("several series, each with its own family, are fitted at once", {
  model <- extended(sir, "incidence(cases) <- infection", c(share = 0.5))
  truth <- epi_solve(model, seq(5, 60, 5), start = 0, parameters = c(share = 0.4))
  data <- data.frame(time = truth$time, ill = truth$I + c(-2, 2), seen = round(0.4 * truth$cases))
  data$ill[3] <- NA
  fit <- epi_fit(
    model, data, list(ill ~ I, seen ~ share * cases), c(beta = 0.5, gamma = 0.2, share = 0.7),
    family = c("gaussian", "poisson"), start = 0
  )
  expect_close(coef(fit), c(0.3, 0.1, 0.4), 0.01)
  loss <- function(values) {
    means <- epi_solve(model, data$time, start = 0, parameters = values)
    errors <- stats::na.omit(data$ill - means$I)
    -sum(stats::dnorm(errors, sd = sqrt(mean(errors^2)), log = TRUE)) -
      sum(stats::dpois(data$seen, values[[3]] * means$cases, log = TRUE))
  }
  expect_close(logLik(fit), -loss(coef(fit)))
  expect_gte(stats::optim(coef(fit), loss)$value, loss(coef(fit)) - 1e-8)
  # A forecast's first interval starts where the data end.
  ahead <- epi_solve(fit$model, c(0, 60, 65))
  expect_close(predict(fit, 65), c(ahead$I[3], coef(fit)[[3]] * ahead$cases[3]))
})

test_that("the day of a lockdown can be fitted", {
  model <- scalar("X * if (t < day) r else -0.1", 10, c(r = 0.2, day = 12.4))
  data <- setNames(epi_solve(model, 0:30), c("time", "y"))
  expect_no_warning(fit <- epi_fit(model, data, y ~ X, c(r = 0.1, day = 20)))
  expect_close(coef(fit), c(0.2, 12.4), 1e-6)
})

test_that("a trial point where the solve fails is not fatal", {
  model <- scalar("k * X^2", 1, c(k = 0.09))
  data <- data.frame(time = 0:10, y = 1 / (1 - 0.09 * 0:10) + 0.01 * (-1)^(0:10))
  for (k in c(0.01, 0.3)) expect_close(coef(epi_fit(model, data, y ~ X, c(k = k))), 0.09, 1e-3)
  expect_refusal(epi_fit(model, data, y ~ X, c(k = 300)), "solve", "starting guess")
})

test_that("bounds hold, and are reported", {
  expect_warning(
    fit <- epi_fit(growth, counts, y ~ X, guess, upper = c(r = 0.2)), "`r` is on a bound"
  )
  expect_close(coef(fit), c(0.2, sum(counts$y * exp(0.2 * 0:11)) / sum(exp(0.4 * 0:11))), 1e-6)
  expect_close(confint(fit)["r", 2], 0.2)
  expect_refusal(epi_fit(growth, counts, y ~ X, guess, lower = c(r = 0.2)), "argument", "`r`")
})

test_that("parameters that the data cannot separate are named", {
  withr::local_seed(1)
  india <- c(S = 1.4e9, I = 40)
  truth <- epi_solve(sir, 0:20, parameters = c(beta = 0.5, gamma = 0.2), initial = india)
  data <- data.frame(time = 0:20, y = stats::rpois(21, truth$I))
  for (family in c("gaussian", "poisson", "negbin")) {
    warnings <- capture_warnings(
      fit <- epi_fit(sir, data, y ~ I, c(beta = 1, gamma = 0.5), family, initial = india)
    )
    expect_match(warnings, "cannot separate `beta` and `gamma`", all = FALSE)
    expect_identical(any(grepl("did not converge", warnings)), !fit$converged)
    expect_close(-diff(coef(fit)), 0.3, 0.02)
  }
  product <- scalar("a * b * X", 1, c(a = 1, b = 1, unused = 1))
  expect_warning(fit <- epi_fit(product, counts, y ~ X, c(a = 1, b = 0.2, X = 2)), "`a` and `b`:")
  expect_identical(unname(confint(fit, "a")[1, ]), c(0, Inf))
  expect_warning(
    epi_fit(product, counts, y ~ X, c(a = 0.2, unused = 1)), "do not determine `unused`"
  )
})

test_that("a fit that stops short says so", {
  fit <- epi_fit(growth, counts, y ~ X, guess)
  task <- fit_task(fit)
  short <- task_objective(task)(task$theta)
  short$converged <- has_converged(short, task$bounds)
  expect_false(short$converged)
  expect_output(print(new_fit(task, short, growth, fit$given)), "did not converge")
})

test_that("the interval for R0 is its profile interval", {
  ratio <- epi_model(
    c(deparse(sir$equations), "beta <- ratio * gamma"), c(ratio = 3, gamma = 0.1),
    initial = sir$initial
  )
  data <- data.frame(time = 1:6 * 10, y = c(55, 225, 290, 190, 92, 45))
  direct <- epi_fit(ratio, data, y ~ I, c(ratio = 2, gamma = 0.2), "poisson", start = 0)
  found <- epi_r0(epi_fit(sir, data, y ~ I, c(beta = 1, gamma = 0.2), "poisson", start = 0), "I")
  expect_close(found$interval, confint(direct, "ratio"), 1e-6)
  expect_output(print(found), "95% interval")
})

test_that("bad arguments are named", {
  try_fit <- function(observe = y ~ X, estimate = guess, ...) {
    epi_fit(
      growth, counts, observe, estimate, ...
    )
  }
  expect_refusal(try_fit(Y ~ X), "data", "Did you mean `y`")
  expect_refusal(try_fit(y ~ x), "model", "Did you mean `X`")
  expect_refusal(try_fit(~X), "argument", "`observe`")
  expect_refusal(try_fit(estimate = c(R = 1)), "argument", "Did you mean `r`")
  expect_refusal(try_fit(estimate = 1), "argument", "name")
  expect_refusal(try_fit(family = "poison"), "argument", "Did you mean `poisson`")
  expect_refusal(try_fit(time = "day"), "data", "no column `day`")
  expect_refusal(try_fit(start = 3), "argument", "`start`")
  expect_refusal(try_fit(y ~ -X, family = "poisson"), "fit", "cannot start")
  expect_refusal(try_fit(y ~ t * X, family = "poisson"), "data", "row 1.*exactly 0")
})
