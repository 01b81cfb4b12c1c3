# Back-tests: what each refit sees, and the scores.

two_towns <- function(change = identity, ...) {
  model <- epi_model(
    "x <- b * S * I / 1e4; flow(S, I) <- x; flow(I, NULL) <- I / 5; incidence(cases) <- x",
    list(b = c(east = 0.4, west = 0.35)),
    list(S = c(east = 1e4, west = 1e4), I = c(east = 9, west = 9))
  )
  start <- as.Date("2023-12-20")
  means <- epi_solve(model, 1:12 * 2, start = 0)
  data <- data.frame(date = start + 1:12 * 2, town = rep(c("east", "west"), each = 12))
  data$n <- withr::with_seed(1, rpois(24, c(means$cases.east, means$cases.west)))
  data$n[9] <- NA
  epi_fit(
    model, change(data[24:1, ]), n ~ cases, list(b = c(east = 0.3, west = 0.3)), "poisson", "date",
    start, group = "town", starts = 1, ...
  )
}

test_that("each origin's forecast is that of a fit to the rows up to it", {
  origin <- as.Date("2024-01-03")
  fit <- two_towns()
  tested <- epi_backtest(fit, origin + c(0, 4), 6, c(0.05, 0.5, 0.95))
  expect_named(tested, c("origin", "time", "series", "group", forecast_columns))
  own <- subset(tested, origin == min(origin))
  early <- two_towns(function(data) data[data$date <= origin, ])
  both <- merge(
    own, predict(early, origin + c(2, 4, 6), quantiles = c(0.05, 0.5, 0.95)),
    c("time", "group", "quantile_level")
  )
  expect_equal(nrow(own), 15)
  expect_equal(both$predicted.x, both$predicted.y)
  both <- merge(own, fit$given$data, by.x = c("time", "group"), by.y = c("date", "town"))
  expect_equal(both$observed, both$n)
  pdf(NULL)
  withr::defer(dev.off())
  expect_invisible(plot(tested))
})

test_that("no row after an origin reaches its fit or its draws", {
  origin <- as.Date("2024-01-03")
  tripled <- function(data) within(data, n[date > origin] <- 3 * n[date > origin])
  fits <- suppressWarnings(lapply(list(identity, tripled), two_towns, priors = b ~ dlnorm(-1, 1)))
  for (make in list(identity, short_sample)) {
    found <- lapply(fits, function(fit) {
      set.seed(1)
      x <- make(fit)
      set.seed(2)
      suppressWarnings(epi_backtest(x, origin, 6, c(0.25, 0.75)))
    })
    expect_identical(found[[1]]$predicted, found[[2]]$predicted)
    expect_equal(3 * found[[1]]$observed, found[[2]]$observed)
  }
})

test_that("the scores are the weighted interval score and the coverage", {
  tested <- epi_backtest(two_towns(), as.Date("2024-01-01") + c(0, 2), 4, c(0.05, 1:3 / 4, 0.95))
  q <- matrix(tested$predicted, 5)
  middle <- tested[tested$quantile_level == 0.5, ]
  y <- middle$observed
  interval_score <- function(l, u, alpha) u - l + 2 / alpha * (pmax(l - y, 0) + pmax(y - u, 0))
  wis <- (abs(y - q[3, ]) / 2 + 0.05 * interval_score(q[1, ], q[5, ], 0.1) +
    0.25 * interval_score(q[2, ], q[4, ], 0.5)) / 2.5
  mean_of <- function(x) c(unname(tapply(x, middle$time - middle$origin, mean)))
  expect_equal(summary(tested), data.frame(
    horizon = c(2, 4), wis = mean_of(wis), coverage_50 = mean_of(y >= q[2, ] & y <= q[4, ]),
    coverage_90 = mean_of(y >= q[1, ] & y <= q[5, ])
  ))
  expect_equal(summary(tested, character())$wis, mean(wis))
  expect_equal(summary(middle)$coverage_50, c(NA_real_, NA))
  expect_error(summary(rbind(tested, tested)), "once each")
  skip_if_not_installed("scoringutils", "2.0.0")
  theirs <- scoringutils::score(scoringutils::as_forecast_quantile(tested))
  expect_equal(sort(theirs$wis), sort(wis))
  expect_equal(mean(theirs$interval_coverage_50), summary(tested, character())$coverage_50)
})

test_that("origins that cannot be tested are named", {
  fit <- counts_fit(NULL)
  expect_error(epi_backtest(fit, 0, 2), "before the first observation")
  expect_error(epi_backtest(fit, Sys.Date(), 2), "must be numbers")
  expect_error(epi_backtest(fit, 3, 0), "`horizon`")
  expect_warning(epi_backtest(fit, 4:5, 1, 0.5), "after 5, so it is left out")
  expect_warning(epi_backtest(fit, 4, 1, 0.5, chains = 2), "Not used")
  loose <- suppressWarnings(counts_fit(NULL, c(rate = 3, a = 1)))
  expect_error(epi_backtest(loose, 1, 1), "up to 1:")
})

test_that("a walk's later steps, windows and censored rows stay out of a back-test", {
  model <- epi_model(
    "deriv(X) <- 0; incidence(n) <- rate", list(rate = epi_walk(50, 4, 0.2)), c(X = 1)
  )
  data <- data.frame(time = 1:16, daily = round(50 * exp(sin(1:16 / 3) / 2)), late = NA)
  data$late[c(4, 8, 12, 16)] <- c("150", "290", ">100", "130")
  fit_to <- function(rows) {
    epi_fit(
      model, rows, list(daily ~ n, late ~ delayed(n, dexp(1))), c(rate = 50),
      c("poisson", "negbin"),
      start = 0, window = list(1, 4), dispersion = c(late = 30), starts = 1
    )
  }
  tested <- epi_backtest(fit_to(data), 8, 8, c(0.1, 0.9))
  expect_equal(tested$time[tested$series == "late"], c(16, 16))
  direct <- predict(fit_to(data[1:8, ]), 9:16, quantiles = c(0.1, 0.9))
  direct <- subset(direct, series == "daily" | time == 16)
  expect_equal(tested$predicted, direct$predicted, tolerance = 0.01)
})
