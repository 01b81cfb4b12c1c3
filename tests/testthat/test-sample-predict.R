growth_draws <- local({
  draws <- NULL
  function() {
    if (is.null(draws)) {
      model <- epi_model(
        "deriv(I) <- (b - g) * I; incidence(n) <- b * I", c(b = 0.3, g = 0.1), c(I = 10)
      )
      data <- data.frame(time = 1:6, y = c(3, 5, 4, 7, 9, 8))
      fit <- epi_fit(
        model, data, y ~ n, c(b = 0.3, g = 0.1), "negbin",
        start = 0, priors = list(b ~ dlnorm(-1, 0.5), g ~ dlnorm(-2, 0.3), size ~ dlnorm(2, 0.3))
      )
      draws <<- structure(withr::with_seed(1, short_sample(fit, 400)), problems = NULL)
    }
    draws
  }
})

expect_band <- function(band, values, level = 0.95) {
  wanted <- quantile(values, c(0.5, (1 - level) / 2, (1 + level) / 2), names = FALSE)
  expect_equal(unlist(band, use.names = FALSE), wanted, tolerance = 1e-7)
}

band_columns <- c("fit", "lwr", "upr")

test_that("forecasts, scenarios and their differences are quantiles of closed forms", {
  draws <- growth_draws()
  rate <- draws$b - draws$g
  onsets <- 10 * draws$b / rate * (exp(7 * rate) - exp(6 * rate))
  expect_band(predict(draws, 7, level = 0.8)[band_columns], onsets, 0.8)
  expect_equal(predict(draws, 7, "none"), median(onsets))
  held <- predict(draws, 9, outputs = "I", parameters = c(b = 0.2))
  expect_band(held[band_columns], 10 * exp(9 * (0.2 - draws$g)))
  halved <- epi_event(list(b = ~ b / 2), at = 6)
  gap <- 10 * exp(9 * rate) * (exp(-3 * draws$b / 2) - 1)
  expect_band(predict(draws, 9, outputs = "I", events = halved, versus = list())[band_columns], gap)
  each <- predict(draws[3:4, ], 8:9, outputs = "I", versus = list(events = halved), summary = FALSE)
  expect_named(each, c(".draw", "time", "series", "value"))
  expect_equal(each$value[each$time == 9], -gap[3:4])
  expect_equal(each$.draw, c(3, 3, 4, 4))
})

test_that("a prediction adds each draw's own noise", {
  draws <- growth_draws()
  means <- predict(draws, 7, summary = FALSE)$value
  set.seed(2)
  counts <- predict(draws[rep(1:400, 5), ], 7, "prediction", summary = FALSE)$value
  expect_equal(counts, round(counts))
  expect_equal(var(counts), mean(means + means^2 / draws$size) + var(means), tolerance = 0.15)
})

test_that("draws are the runs of a sweep", {
  draws <- growth_draws()
  model <- attr(draws, "fit")$model
  swept <- epi_sweep(model, c(0, 5), draws, summary = TRUE)
  expect_equal(swept$I_final, 10 * exp(5 * (draws$b - draws$g)))
  expect_warning(epi_sweep(model, 1:2, draws, start = 1), "starts at 0, but these runs start at 1")
})

test_that("faulty requests are named", {
  draws <- growth_draws()[1:5, ]
  expect_warning(predict(draws, times = 7), "`times`")
  expect_warning(summary(draws, probs = 0.5), "`probs`")
  expect_error(predict(draws, versus = list(b = 1)), "`versus`")
  expect_error(predict(draws, 7, "prediction", outputs = "I"), "Only an observed series")
  expect_error(predict(structure(draws, fit = NULL)), "lost its fit")
  expect_error(plot(draws, "beta"), "`beta`")
  draws$b[2] <- 1e6
  expect_warning(predict(draws), "fails for 1 of 5 draws")
})

test_that("draws survive saving, and print, summarise and plot", {
  draws <- unserialize(serialize(growth_draws(), NULL))
  expect_identical(predict(draws[1:9, ]), predict(growth_draws()[1:9, ]))
  expect_output(print(draws), "400 draws from 2 chains")
  expect_band(summary(draws, 0.5)[2, c("median", "lwr", "upr")], draws$g, 0.5)
  withr::local_pdf(NULL)
  expect_identical(plot(draws), draws)
})
