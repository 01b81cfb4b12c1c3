sure_rates <- 2 * exp(c(0, 0.1, -0.05, 0.08))
sure_fit <- counted_walk_fit(round(1e8 * sure_rates), 1e8, priors = b ~ dlnorm(0, 1))
sure_draws <- withr::with_seed(1, short_sample(sure_fit, 3000, 1, 100))

test_that("a walk that the data fix has a log with sd 0.1 * sqrt(k), k steps on", {
  expect_equal(unname(coef(sure_fit)), c(2, sure_rates[-1] / 2), tolerance = 1e-6)
  steps <- c(1, 4, 9)
  band <- predict(sure_fit, 3.5 + steps, "confidence", outputs = "rate")
  expect_equal(band$fit, rep(sure_rates[4], 3), tolerance = 1e-6)
  expect_equal(log(band$upr / band$fit), qnorm(0.975) * 0.1 * sqrt(steps), tolerance = 1e-4)
  wider <- predict(sure_fit, 7.5, "confidence", outputs = "rate", parameters = c(b_sd = 0.3))
  expect_equal(log(wider$upr / wider$fit), qnorm(0.975) * 0.6, tolerance = 1e-4)
  logs <- matrix(log(epi_sweep(sure_draws, 3.5 + 0:9)$rate), 10)
  expect_equal(apply(logs[steps + 1, ], 1, sd), 0.1 * sqrt(steps), tolerance = 0.04)
  expect_gt(ks.test(unique(c(diff(logs))), "pnorm", 0, 0.1)$p.value, 0.001)
  expect_lt(max(abs(cor(t(diff(logs))) - diag(9))), 0.07)
})

test_that("a draw takes the same steps in every function, horizon, scenario and choice of rows", {
  some <- sure_draws[c(7, 3), ]
  long <- epi_sweep(sure_draws[1:8, ], c(5.5, 20.5))
  rates <- long$rate[long$time == 5.5][c(7, 3)]
  expect_equal(epi_sweep(some, 5.5)$rate, rates)
  expect_equal(epi_sweep(watched_walk(), 5.5, some)$rate, rates)
  expect_equal(predict(some, 5.5, outputs = "rate", summary = FALSE)$value, rates)
  expect_equal(epi_solve(some[1, ], c(5.5, 20.5))$rate, long$rate[long$run == 7])
  expect_equal(epi_solve(subset(epi_sweep(some, 5.5), run == 2), 20.5)$rate, long$rate[6])
  halved <- epi_event(list(b = ~ b / 2), at = 4.2)
  expect_equal(epi_sweep(some, 5.5, events = halved)$rate, rates / 2)
  set <- epi_sweep(some, c(4.5, 5.5), events = epi_event(list(b = 7), at = 4.2))$rate
  expect_equal(set, c(rbind(7, 7 * rates / epi_sweep(some, 4.5)$rate)))
  expect_equal(epi_sweep(some, 5.5, parameters = c(b = 3))$rate, c(3, 3))
  errors <- epi_errors(sure_fit, c(0, 3.5), "auto", events = epi_event(list(b = 7), at = 1.5))
  level <- c(sure_rates[1], sure_rates[2], 7 * sure_rates[2:4] / sure_rates[2])
  expect_equal(errors$reference[2], sum(level * c(1, 0.5, 0.5, 1, 0.5)), tolerance = 1e-6)
  last <- some$b * some$b_ratio4
  expect_equal(epi_sweep(some, 5.5, parameters = c(b_sd = 0.2))$rate, rates^2 / last)
})

test_that("a linear Gaussian walk has the estimates and the likelihood of its closed form", {
  n <- 25
  y <- withr::with_seed(3, 0.7 + cumsum(rnorm(n, 0, 0.2)) + rnorm(n, 0, 0.1))
  data <- data.frame(time = 10.5 + 1:n - 1, y = y)
  fit <- epi_fit(watched_walk(), data, y ~ log(rate), c(b = 2, b_sd = 0.1), start = 10)
  restricted <- function(logs) {
    covariance <- walk_covariance(n, exp(logs[1]), exp(logs[2]))
    contrasts <- diff(diag(n))
    -normal_log_density(diff(y), contrasts %*% covariance %*% t(contrasts)) - logs[1] -
      dnorm(exp(logs[1]), 0, 0.5, log = TRUE)
  }
  best <- optim(c(-2, -2), restricted, method = "BFGS", hessian = TRUE)
  found <- c(coef(fit)[["b_sd"]], fit$dispersion[[1]])
  expect_equal(found, exp(best$par), tolerance = 0.005)
  expect_equal(sqrt(vcov(fit)[2, 2]) / found[1], sqrt(solve(best$hessian)[1, 1]), tolerance = 0.05)
  covariance <- walk_covariance(n, found[1], found[2])
  expect_equal(c(logLik(fit)), normal_log_density(y - log(coef(fit)[["b"]]), covariance))
  expect_equal(attr(logLik(fit), "df"), 3)
  falls <- vapply(log(confint(fit, "b_sd")), function(x) {
    optimize(function(noise) restricted(c(x, noise)), c(-12, 0))$objective - best$value
  }, 0)
  expect_equal(falls, rep(qchisq(0.95, 1) / 2, 2), tolerance = 0.02)
  expect_output(print(fit), "And 24 steps.*Marginal log-likelihood")
  expect_error(anova(fit, fit), "epi_walk", class = "episeries_error_unsupported")
})

test_that("each level walks by itself, with Dates, events and more data", {
  model <- epi_model(
    "flow(S, I) <- new; new <- b * S * sum(I) / 2e5; flow(I, NULL) <- I / 5; incidence(n) <- new",
    list(b = epi_walk(data.frame(age = c("old", "young"), value = c(0.25, 0.3)), 7, 0.3)),
    list(S = c(young = 1e5, old = 1e5), I = c(young = 500, old = 500)),
    strata = list(age = c("young", "old"))
  )
  start <- as.Date("2021-01-04")
  rates <- cbind(young = c(0.3, 0.4, 0.2), old = c(0.25, 0.2, 0.3))
  cull <- data.frame(var = "I.old", time = start + 10, value = 0.5, method = "multiply")
  rows <- epi_solve(
    model, start + 0:20,
    parameters = list(b = epi_input(start + 0:2 * 7, rates)), events = cull
  )[-1, ]
  data <- data.frame(
    time = rows$time, age = rep(colnames(rates), each = 20), y = round(c(rows$n.young, rows$n.old))
  )
  early <- epi_fit(
    model, data[data$time < start + 14, ], y ~ n, list(b = c(young = 0.3, old = 0.3)), "poisson",
    start = start, group = "age", events = cull, priors = b ~ dlnorm(-1, 1)
  )
  expect_named(coef(early), c("b.young", "b.old", "b_ratio2.young", "b_ratio2.old"))
  fit <- update(early, data = data)
  paths <- rep(coef(fit)[1:2], each = 3) * rbind(1, matrix(coef(fit)[-(1:2)], 2))
  expect_equal(c(paths), c(rates), tolerance = 0.01)
  again <- update(fit, data = early$given$data, estimate = coef(fit))
  expect_equal(coef(again), coef(early), tolerance = 1e-4)
  one <- update(fit, estimate = c(b.old = 0.3))
  expect_named(coef(one), c("b.old", "b_ratio2.old", "b_ratio3.old"))

  draws <- unchecked_draws(early, 20)
  ahead <- epi_rt(draws, start + c(13, 30))
  expect_gt(log(ahead$upr[2] / ahead$lwr[2]), 10 * log(ahead$upr[1] / ahead$lwr[1]))
  band <- epi_rt(early, start + c(13, 30))
  expect_gt(log(band$upr[2] / band$lwr[2]), 10 * log(band$upr[1] / band$lwr[1]))
  r0 <- suppressMessages(epi_r0(early, time = start + 30))$interval
  expect_gt(log(r0[[2]] / r0[[1]]), 1)
  r0 <- function(x) suppressMessages(epi_r0(x, time = start + 30))
  expect_equal(r0(draws[1:2, ])$draws[2], r0(epi_solve(draws[2, ], start + 1))$r0)
})

test_that("random runs of draws walk on", {
  model <- epi_model("flow(NULL, X) <- 1000 * b", list(b = epi_walk(1, 1, 0.5)), c(X = 0))
  data <- data.frame(time = 1:2, X = c(1000, 2000))
  fit <- epi_fit(model, data, X ~ X, c(b = 1), "poisson", start = 0, priors = b ~ dlnorm(0, 1))
  draws <- unchecked_draws(fit, 10)
  expect_equal(simulate(draws, seed = 1, times = 8)$X, epi_sweep(draws, 8)$X, tolerance = 0.03)
})

test_that("a forecast from a frozen input says so", {
  data <- data.frame(time = 1:4, n = c(20, 22, 40, 45))
  model <- epi_model("deriv(X) <- 0", list(b = epi_input(c(0, 2.5), c(1, 1))), c(X = 0))
  fit <- epi_fit(model, data, n ~ b, list(b = c(9, 9)), "poisson", start = 0)
  expect_message(predict(fit, 9), "`b` is frozen", class = "episeries_message_frozen")
  expect_no_message(predict(fit, 4))
  expect_no_message(predict(fit, 9, parameters = c(b = 3)), "frozen")
  expect_no_message(predict(sure_fit, 9, outputs = "rate"))
})

test_that("an output keeps its meaning beside a column of the data", {
  fit <- epi_fit(
    watched_walk(), data.frame(time = 1:2, n = 300, size = 100), n ~ size * rate, c(b = 2),
    "poisson",
    start = 0, parameters = c(b = 2)
  )
  expect_equal(coef(fit), c(b = 3), tolerance = 1e-6)
})

test_that("a fitted walk is answered rightly with strata, Dates, a late start and events", {
  features <- c("walk", "strata", "dates", "late", "campaign")
  found <- seeded_outcomes(1, c("solve", "rt", "predict"), features, "fit")
  expect_identical(unique(found$outcome), "answered")
})

test_that("a walk in `parameters` is not said to be unused where its start is estimated", {
  data <- data.frame(time = 1:3, n = c(20, 25, 22))
  model <- epi_model("deriv(X) <- 0", c(b = 1), c(X = 0))
  walk <- list(b = epi_walk(3, 1))
  expect_no_message(epi_fit(model, data, n ~ b, c(b = 20), "poisson", start = 0, parameters = walk))
})
