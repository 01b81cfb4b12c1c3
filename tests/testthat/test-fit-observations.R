growth <- growth_model(c(k = 0, a = 0))
guess <- c(r = 0.1, X = 2)
counts <- data.frame(
  time = 0:11, y = c(4, 9, 5, 14, 12, 25, 22, 48, 41, 85, 80, 139),
  tests = c(50, 90, 40, 80, 70, 95, 60, 120, 90, 150, 130, 180), w = c(1, 2, 0.5),
  day = c("week", "week", "end")
)

expect_like_glm <- function(fit, peer, order = 2:1) {
  logged <- names(coef(fit)) == "X"
  expect_close(replace(coef(fit), logged, log(coef(fit)[logged])), coef(peer)[order], 1e-6)
  stretch <- ifelse(logged, coef(fit), 1)
  expect_close(vcov(fit), vcov(peer)[order, order] * outer(stretch, stretch), 1e-5)
  expect_close(
    c(logLik(fit), AIC(fit), deviance(fit), df.residual(fit), nobs(fit), fitted(fit)),
    c(logLik(peer), AIC(peer), deviance(peer), df.residual(peer), nobs(peer), fitted(peer)), 1e-6
  )
  for (type in c("deviance", "pearson", "response")) {
    expect_close(residuals(fit, type), residuals(peer, type), 1e-5, floor = 1)
  }
}

test_that("data columns, weights and expressions give what glm() gives", {
  peer <- tight_glm(y ~ time + I(day == "end") + offset(log(tests)), poisson, counts, w)
  observe <- y ~ tests * X * exp(k * (day == "end"))
  fit <- epi_fit(growth, counts, observe, c(guess, k = 0), "poisson", weights = "w")
  expect_like_glm(fit, peer, c(2, 1, 3))
  ahead <- data.frame(time = c(14, 12), tests = c(10, 300), day = c("end", "week"))
  expect_close(predict(fit, ahead), predict(peer, ahead, type = "response"), 1e-6)
  expect_refusal(predict(fit, 14), "data", "`newdata` has no column `tests`")
  expect_identical(coef(update(fit, weights = counts$w)), coef(fit))
  expect_identical(coef(update(fit, weights = w)), coef(fit))

  logged <- epi_fit(growth, counts, log(y) ~ log(X), guess, weights = 2 * w)
  expect_like_glm(logged, tight_glm(log(y) ~ time, gaussian, counts, 2 * w))
  counts$w[3] <- 0
  fit <- epi_fit(growth, counts, y ~ X, guess, "poisson", weights = w)
  expect_like_glm(fit, tight_glm(y ~ time, poisson, counts, w))
})

test_that("binomial counts give what glm() gives", {
  peer <- tight_glm(cbind(y, tests - y) ~ time, binomial, counts)
  fit <- epi_fit(growth, counts, cbind(y, tests - y) ~ X / (1 + X), guess, "binomial")
  expect_like_glm(fit, peer)
  link <- predict(peer, data.frame(time = 13), se.fit = TRUE)
  expect_close(
    predict(fit, 13, "confidence")[3:5],
    plogis(link$fit + link$se.fit * qnorm(c(0.5, 0.025, 0.975))),
    1e-5
  )
  expect_refusal(predict(fit, 13, "prediction"), "argument", "trials")
  expect_like_glm(update(fit, y / tests ~ ., weights = tests), peer)
  expect_like_glm(
    update(fit, weights = w), tight_glm(cbind(y, tests - y) ~ time, binomial, counts, w)
  )
  expect_refusal(update(fit, y ~ .), "data", "cbind\\(positive, negative\\)")
  expect_refusal(update(fit, . ~ 2 + X), "fit", "not a probability")
  expect_refusal(update(fit, family = "poisson"), "argument", "binomial")
})

test_that("a column can pick an element of a parameter", {
  model <- scalar("r * X", 1, list(r = 0.1, share = c(end = 1, week = 1)))
  fit <- epi_fit(
    model, counts, y ~ share[day] * X, list(r = 0.1, share = c(end = 2, week = 2)), "poisson"
  )
  peer <- tight_glm(y ~ 0 + time + day, poisson, counts)
  expect_close(coef(fit), c(coef(peer)[1], exp(coef(peer)[2:3])), 1e-6)
  counts$day[4] <- "weak"
  expect_refusal(update(fit, data = counts), "data", "`day`, row 4.*Did you mean `week`")
})

test_that("the model's name wins over a column's, with a warning", {
  plain <- epi_fit(growth, counts, y ~ X, guess)
  expect_warning(fit <- update(plain, data = cbind(counts, X = 7)), "Both .* have `X`")
  expect_identical(coef(fit), coef(plain))
  expect_no_warning(fit_outbreak(setNames(outbreak_counts, c("time", "cases")), cases ~ cases))
})

test_that("each group is compared with its own element, over its own intervals", {
  model <- epi_model(
    "new <- b * S * I / 5000; deriv(S) <- -new; deriv(I) <- new - g * I; incidence(cases) <- new",
    list(b = c(north = 0.3, south = 0.3), g = 0.1),
    initial = list(S = c(north = 4990, south = 4990), I = c(north = 10, south = 10))
  )
  times <- list(south = 7 * 1:7, north = 3 * 1:15)
  means <- function(x) {
    unlist(
      Map(function(own, b) diff(outbreak_by_desolve(c(0, own), b, x[[3]])$total), times, x[2:1])
    )
  }
  withr::local_seed(1)
  data <- data.frame(
    time = unlist(times), place = rep(names(times), lengths(times)), seen = c(0.5, 1)
  )
  data$y <- rpois(22, data$seen * means(c(0.4, 0.5, 0.15)))
  estimate <- list(b = c(north = 0.3, south = 0.3), g = 0.1)
  shuffled <- sample(22)
  fit <- epi_fit(
    model, data[shuffled, ], y ~ seen * cases, estimate, "poisson",
    start = 0, group = "place"
  )
  expect_optimum(fit, function(x) -sum(dpois(data$y, data$seen * means(x), log = TRUE)))
  expect_close(fitted(fit), (data$seen * means(coef(fit)))[shuffled], 1e-7)

  fit <- update(fit, y ~ cases, upper = c(b = 5))
  ahead <- predict(fit, data.frame(time = c(56, 48), place = c("south", "north")), "confidence")
  expect_identical(ahead$group, c("south", "north"))
  expect_close(
    ahead$fit[2], diff(outbreak_by_desolve(c(45, 48), coef(fit)[1], coef(fit)[3])$total), 1e-7
  )
  expect_true(all(c("north", "south") %in% drawn_text(plot(fit))))
  data$place[3] <- "sooth"
  expect_refusal(update(fit, data = data), "data", "`place`, row 3.*Did you mean `south`")
  expect_refusal(update(fit, group = NULL), "model", "Give `group`")
  expect_refusal(update(fit, . ~ sum(cases)), "argument", "`sum\\(cases\\)` is one number")
})

test_that("a cumulative column is fitted by its increments", {
  data <- transform(outbreak_counts, total = cumsum(y))
  expect_message(fit <- fit_outbreak(data, total ~ cumsum(cases)), "increments")
  expect_close(coef(fit), c(0.4, 0.15), 1e-3)
  expect_close(logLik(fit), logLik(fit_outbreak()))
  withr::local_options(list(warn = 2))
  refit <- function(...) suppressMessages(update(fit, ...))
  expect_close(
    logLik(refit(I(2 * total) ~ 2 * cumsum(cases))),
    logLik(fit_outbreak(data, I(2 * y) ~ 2 * cases))
  )
  # A total at the start is a level, and a missing one joins two intervals.
  later <- rbind(c(0, NA, 100), transform(data, total = replace(total + 100, 20, NA)))
  kept <- c(1:19, 21:60)
  expect_optimum(refit(data = later, start = NULL), function(x) {
    means <- diff(outbreak_by_desolve(c(0, kept), x[[1]], x[[2]])$total)
    -sum(dpois(diff(c(0, data$total[kept])), means, log = TRUE))
  })
  expect_refusal(refit(data = `[<-`(data, 30, "total", 5)), "data", "row 30: the total falls")
  expect_refusal(
    refit(total ~ 10 + cumsum(cases)), "argument", "`total ~ 10 \\+ cumsum\\(cases\\)`"
  )
  expect_refusal(refit(total ~ cumsum(I)), "argument", "needs an `incidence\\(\\)`")
})

test_that("a column that looks cumulative gets a warning, and one that grows does not", {
  withr::local_seed(2)
  for (days in c(20, 60)) {
    data <- data.frame(time = 1:days, total = cumsum(rpois(days, outbreak_counts$y[1:days])))
    for (observe in c(total ~ 4990 - S, total ~ cases)) {
      warnings <- capture_warnings(fit_outbreak(data, observe, "gaussian"))
      expect_match(warnings, "total ~ cumsum\\(cases\\)", all = FALSE)
    }
  }
  expect_no_warning(fit_outbreak(outbreak_counts[1:22, ]))
})

test_that("an odd interval gets a warning, and a window mends it", {
  weekly <- data.frame(time = 7 * 1:8, y = round(diff(outbreak_by_desolve(7 * 0:8)$total)))[-3, ]
  expect_warning(fit_outbreak(weekly), "Row 3 .* 14.*`window = 7`")
  expect_no_warning(fit <- fit_outbreak(weekly, start = NULL, window = 7))
  expect_close(coef(fit), c(0.4, 0.15), 1e-3)
  expect_close(
    predict(fit, 70), diff(outbreak_by_desolve(c(63, 70), coef(fit)[1], coef(fit)[2])$total), 1e-6
  )
  expect_refusal(fit_outbreak(weekly, window = 8), "data", "row 1.*before `start`")
  expect_refusal(fit_outbreak(weekly, y ~ I, window = 7), "argument", "`window`")
  expect_refusal(fit_outbreak(weekly, window = -1), "argument", "`window`")
})

test_that("windows may differ and overlap, under any function of the incidence", {
  data <- data.frame(time = c(5, 10.5, 12, 20, 30, 41), days = c(5, 3, 6, 8.5, 0.1, 20))
  means <- function(x) {
    total <- function(times) outbreak_by_desolve(times, x[[1]], x[[2]])$total
    total(data$time) - total(data$time - data$days)
  }
  data$n <- means(c(0.4, 0.15)) * c(1.1, 0.9)
  expect_warning(
    fit <- fit_outbreak(data, log(n) ~ log(cases), "gaussian", window = "days"), "overlap"
  )
  expect_optimum(fit, function(x) {
    errors <- log(data$n / means(x))
    -sum(dnorm(errors, sd = sqrt(mean(errors^2)), log = TRUE))
  })
})

test_that("an estimate that moves the population's size gets a message", {
  times <- seq(2, 60, 2)
  rates <- function(t, y, parms) list(c(-1, 1) * 0.4 * y[1] * y[2] / 200 - c(0, 0.15 * y[2]))
  data <- data.frame(time = times, y = tight_ode(c(170, 30), c(0, times), rates)[-1, 3])
  fit_from <- function(susceptible) {
    epi_fit(
      sir, data, y ~ I, c(beta = 0.3, gamma = 0.1, I = 1),
      start = 0, initial = list(S = susceptible, I = 1)
    )
  }
  expect_message(fit_from(199), "from 200 to 2[23].*`S = ~ 200 - I`")
  expect_no_message(fit <- fit_from(~ 200 - I))
  expect_close(c(coef(fit), fit$model$initial$S), c(0.4, 0.15, 30, 170), 1e-6)
  expect_close(coef(fit)[[1]] / coef(fit)[[2]], 2.667, 2e-4)
})

test_that("an input's values can be estimated", {
  model <- scalar("r * X", 5, list(r = epi_input(c(0, 6), c(0.1, 0.1))))
  fit <- epi_fit(model, counts, y ~ X, list(r = c(0.1, 0.1), X = 2), "poisson")
  expect_like_glm(
    fit, tight_glm(y ~ pmin(time, 6) + pmax(time - 6, 0), poisson, counts), c(2, 3, 1)
  )
  expect_identical(fit$model$parameters$r$value, unname(coef(fit)[c("r1", "r2")]))
})

test_that("errors name what the user wrote", {
  try_fit <- function(observe, data = counts, ...) epi_fit(growth, data, observe, guess, ...)
  expect_refusal(try_fit(y ~ tests * Z), "model", "In `tests \\* Z`")
  expect_refusal(try_fit(log(n) ~ X), "data", "no column `n`")
  expect_refusal(try_fit(log(y - 4) ~ X), "data", "`log\\(y - 4\\)`, row 1.*-Inf")
  expect_refusal(try_fit(y ~ day * X), "data", "`day`, row 1")
  expect_refusal(
    try_fit(y ~ tests * X, `[<-`(counts, 2, "tests", NA)), "data", "`tests`, row 2.*missing"
  )
  expect_refusal(try_fit(y ~ X, weights = 1:3), "argument", "`weights`")
  expect_refusal(try_fit(y ~ X, weights = -w), "data", "row 1.*negative")
  expect_refusal(
    try_fit(y ~ X, data.frame(time = 1:3, y = c("930", "1.350", "1.620"))), "data", "row 2"
  )
  expect_refusal(try_fit(y ~ X, read.csv(text = "time;y\n1;2")), "data", "only column is `time.y`")
  expect_refusal(try_fit(n ~ X), "data", "columns are `time`, `y`")
})
