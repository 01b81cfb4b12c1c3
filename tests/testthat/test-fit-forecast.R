fit <- fit_outbreak()
at_fit <- function(times) outbreak_by_desolve(times, coef(fit)[[1]], coef(fit)[[2]])

test_that("a scenario is what epi_solve() gives", {
  slower <- diff(outbreak_by_desolve(25:27, 0.1, coef(fit)[["g"]])$total)
  expect_close(predict(fit, 26:27, parameters = c(b = 0.1)), slower, 1e-7)
  expect_close(predict(fit, parameters = c(b = 0.1))[26:27], slower, 1e-7)
  events <- data.frame(var = "S", time = 10, value = 0.5, method = "multiply")
  solved <- epi_solve(fit$model, 25:27, start = 0, events = events)
  expect_close(predict(fit, 26:27, events = events), solved$cases[-1])
  # With both rates set, nothing is left in doubt.
  band <- predict(fit, 26:27, "confidence", parameters = c(b = 0.1, g = 0.1))
  expect_identical(band$lwr, band$upr)
  lockdown <- list(b = epi_input(c(0, 15), c(0.4, 0.1)))
  expect_close(
    predict(fit, 30, parameters = lockdown, outputs = "I"),
    epi_solve(fit$model, c(0, 30), parameters = lockdown)$I[2]
  )
})

test_that("a scenario's events come on top of the fit's", {
  events <- data.frame(var = "S", time = c(50, 55), value = 0.5, method = "multiply")
  fit <- fit_outbreak(outbreak_counts[1:45, ], events = events[1, ])
  both <- epi_solve(fit$model, c(0, 60), events = events)$S[2]
  for (added in list(events[2, ], events, epi_event(list(S = ~ S / 2), at = 55))) {
    expect_message(found <- predict(fit, 60, events = added, outputs = "S"), "added")
    expect_close(found, both)
  }
})

test_that("any output can be predicted, with a band", {
  band <- predict(fit, 61:62, "confidence", outputs = c("I", "cases"))
  expect_identical(band$series, c("I", "I", "cases", "cases"))
  expect_close(band$fit, c(at_fit(61:62)$ill, diff(at_fit(60:62)$total)), 1e-6)
  expect_close(band[3:4, 3:5], predict(fit, 61:62, "confidence")[3:5])
  expect_close(predict(fit, outputs = "I"), at_fit(1:60)$ill, 1e-7)
  expect_refusal(predict(fit, 61, outputs = "i"), "argument", "Did you mean `I`")
  expect_refusal(predict(fit, 61, "prediction", outputs = "I"), "argument", "confidence")
  long <- epi_long(predict(fit, 61:62, "prediction"))
  expect_named(long, c("time", "series", "state", "value"))
  expect_type(long$value, "double")
})

test_that("a first forecast row after a gap covers a window, or gets a warning", {
  expect_warning(found <- predict(fit, 65:66), "since 60, which is 5 long")
  expect_close(found, diff(at_fit(c(60, 65, 66))$total), 1e-6)
  expect_close(predict(update(fit, window = 1), 65:66), diff(at_fit(64:66)$total), 1e-6)
  expect_no_warning(predict(fit, c(67, 74)))
  expect_refusal(predict(fit, as.Date("2020-01-01")), "argument", "must be numbers")
  expect_refusal(predict(fit, -1), "argument", "before the fit's start")
})

test_that("no method ignores an argument", {
  expect_warning(predict(fit, times = 70), "`times`")
  expect_warning(predict(fit, new_data = 70), "`new_data`.*`newdata`")
  expect_warning(predict(fit, level = 0.5), "`level`")
  methods <- c(
    coef, vcov, logLik, nobs, df.residual, fitted, deviance, residuals, tidy, glance, summary,
    simulate, augment, function(x, ...) confint(x, method = "wald", ...),
    function(x, ...) capture.output(print(x, ...)), function(x, ...) anova(x, x, ...)
  )
  for (method in methods) expect_warning(method(fit, nonsense = 1), "`nonsense`")
  expect_refusal(update(fit, famly = "negbin"), "argument", "Did you mean `family`")
})

test_that("a loose fit's band is the profile interval of the prediction", {
  data <- data.frame(time = 0:5, y = c(1, 0, 1, 0, 3, 2))
  loose <- suppressWarnings(
    epi_fit(
      growth_model(), data, y ~ X, c(r = 0.1, X = 1), "poisson",
      lower = c(r = -Inf), upper = c(X = 1e3)
    )
  )
  loose$unidentified <- "X"
  band <- predict(loose, 12, "confidence")
  for (end in c(band$lwr, band$upr)) {
    held <- tight_glm(y ~ 0 + I(time - 12), poisson, data, offset = rep(log(end), 6))
    # The ends are approached from inside, to about 1% of the width.
    expect_close(deviance(held) - deviance(loose), qchisq(0.95, 1), 0.03)
  }
})

test_that("a band holds only values that the model can give", {
  noisy <- data.frame(time = 1:12 * 4, y = outbreak_by_desolve(1:12 * 4)$ill + c(400, -400, 0))
  band <- predict(fit_outbreak(noisy, y ~ I, "gaussian"), c(60, 100, 200), "confidence")
  expect_true(all(0 < band$lwr & band$lwr < band$fit & band$fit < band$upr))

  skip_if_not_installed("outbreaks")
  data <- outbreaks::zika_girardot_2015[1:20, ]
  model <- epi_model(
    {
      new <- b * S * I / 102225
      deriv(S) <- -new
      deriv(E) <- new - E / 6
      deriv(I) <- E / 6 - g * I
      incidence(onsets) <- E / 6
    },
    c(b = 0.6, g = 0.2, share = 0.1),
    initial = c(S = 102225, E = 0, I = 10)
  )
  fit <- suppressWarnings(epi_fit(
    model, data, cases ~ share * onsets, c(b = 0.6, share = 0.1, I = 10), "negbin",
    time = "date", window = 1, upper = c(share = 1)
  ))
  for (interval in c("confidence", "prediction")) {
    band <- predict(fit, data$date[20] + c(1, 30, 60), interval)
    expect_true(all(0 <= band$lwr & band$lwr < band$fit & band$fit < band$upr))
    expect_lt(max(band$upr), 102225 / 6)
    expect_gt(band$upr[2] / band$lwr[2], 100)
  }
})

test_that("95% intervals cover about 95% of the time", {
  withr::local_seed(8)
  means <- diff(outbreak_by_desolve(2 * 0:30)$total)
  draw <- function() rpois(30, means)
  holds <- function(ends, value) mean(ends[, 1] <= value & value <= ends[, 2])
  repeats <- 40
  shares <- rowMeans(replicate(repeats, {
    fit <- fit_outbreak(data.frame(time = 2 * 1:30, y = draw()))
    c(
      holds(confint(fit, "b"), 0.4), holds(confint(fit, method = "wald"), c(0.4, 0.15)),
      holds(predict(fit, interval = "prediction")[4:5], draw()),
      holds(predict(fit, interval = "confidence")[4:5], means)
    )
  }))
  # Three standard errors of a share of this many draws.
  expect_lt(max(abs(shares - 0.95)), 3 * sqrt(0.95 * 0.05 / repeats))
})

test_that("a plot goes on past the data, and shows years", {
  day <- as.Date("2023-11-20")
  dated <- fit_outbreak(transform(outbreak_counts[1:30, ], time = day + time), start = day)
  expect_true(all(c("Dec 2023", "Feb 2024") %in% drawn_text(plot(dated, xlim = day + c(0, 120)))))
  curves <- fit_curves(dated, fit_task(dated), 0.95, as.double(day) + c(0, 120))
  expect_identical(curves$time, day + 1:120)
  expect_refusal(drawn_text(plot(fit, xlim = day + 0:1)), "argument", "`xlim`")
})

test_that("a fit's R0 says that it leaves out an event which changes a rate", {
  fit <- fit_outbreak(events = epi_event(list(b = 0.1), at = 59))
  expect_message(r0 <- epi_r0(fit), "before the fit's events, which change `b`")
  expect_close(r0$r0, coef(fit)[["b"]] / coef(fit)[["g"]])
})
