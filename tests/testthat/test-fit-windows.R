# What changes in time and multiplies an incidence is integrated with it.

hundred_a_day <- function(p = 1) {
  epi_model(
    "deriv(X) <- 1; incidence(cases) <- r; output(seen) <- p * cases", list(r = 100, p = p, k = 1),
    c(X = 1)
  )
}

# The expected counts at a rate of 100, whatever the estimate is.
weekly_counts <- function(model, observe, ..., time = c(7, 14)) {
  data <- data.frame(time = time, n = 500, tests = seq_along(time) + 1)
  fit <- epi_fit(model, data, observe, c(r = 90), "poisson", start = 0, starts = 1, ...)
  unname(fitted(fit)) * 100 / coef(fit)[["r"]]
}

falls_on <- function(day) hundred_a_day(epi_input(c(0, day), c(1, 0.7)))

test_that("a reported share that changes is integrated over each window", {
  expect_close(weekly_counts(falls_on(7), n ~ p * cases), c(700, 490), 1e-9)
  expect_close(weekly_counts(falls_on(4), n ~ p * cases), c(610, 490), 1e-9)
  for (event in list(epi_event(list(p = 0.7), at = 4), epi_event(list(p = 0.7), when = ~ X > 5))) {
    expect_close(weekly_counts(hundred_a_day(), n ~ cases * p, events = event), c(610, 490), 1e-9)
  }
  expect_message(found <- weekly_counts(falls_on(4), n ~ seen), "a solution's column")
  expect_close(found, c(610, 490), 1e-9)
  overlapping <- suppressWarnings(
    weekly_counts(falls_on(4), n ~ p * cases, window = 7, time = c(7, 9, 14))
  )
  expect_close(overlapping, c(610, 550, 490), 1e-9)
})

test_that("that holds however the product is spelt", {
  p <- function(t) ifelse(t < 4, 1, 0.7)
  spellings <- list(
    list(n ~ tests * p * cases, function(t, tests) tests * p(t)),
    list(n ~ p * (k * cases / tests), function(t, tests) p(t) / tests),
    list(n ~ (p * tests + t) * cases, function(t, tests) p(t) * tests + t),
    list(n ~ cases / (X * tests), function(t, tests) 1 / ((1 + t) * tests)),
    list(n ~ t * (cases - p * cases / 2), function(t, tests) t * (1 - p(t) / 2)),
    list(n ~ if (t < 4) cases else 0.7 * cases, function(t, tests) p(t)),
    list(n ~ ifelse(tests > 2, t, p) * cases, function(t, tests) if (tests > 2) t else p(t))
  )
  for (spelling in spellings) {
    total <- function(from, to, tests) 100 * integrate(spelling[[2]], from, to, tests = tests)$value
    wanted <- c(total(0, 4, 2) + total(4, 7, 2), total(7, 14, 3))
    expect_close(weekly_counts(falls_on(4), spelling[[1]]), wanted, 1e-8)
  }
  expect_warning(weekly_counts(falls_on(4), n ~ p * cases^2), class = "episeries_warning_window")
})

test_that("the share's values can be estimated, and a scenario can change them", {
  data <- data.frame(time = c(7, 14), n = c(610, 490))
  fit <- epi_fit(falls_on(4), data, n ~ p * cases, list(p = c(0.5, 0.5)), "poisson", start = 0)
  expect_close(coef(fit), c(1, 0.7), 1e-6)
  expect_close(predict(fit, c(7, 14), outputs = "seen"), c(490, 490), 1e-6)
  fit <- epi_fit(hundred_a_day(), data, n ~ p * cases, c(p = 1), "poisson", start = 0)
  halved <- predict(fit, c(7, 14), events = epi_event(list(p = ~ p / 2), at = 9))
  expect_close(halved, 550 * c(1, 4.5 / 7), 1e-6)
})

test_that("an estimated power of an incidence works over windows of several rows", {
  data <- data.frame(time = 2:4, n = 200^0.5)
  fit <- suppressWarnings(epi_fit(hundred_a_day(), data, n ~ cases^k, c(k = 1), window = 2))
  expect_close(coef(fit), 0.5, 1e-6)
})
