# Fits of the doses model, against its twin in deSolve.

fitted_doses <- function(...) {
  doses_model(quote({
    incidence(cases) <- risk * force * S
  }), ...)
}

# Long rows of I and of cases, in the order of the flat model.
true_doses <- function(changes = list(), times = 1:6 * 8) {
  rates <- function(t, y, p) {
    slopes <- flat_doses(t, y, p)[[1]]
    list(c(slopes, slopes[7:12] + slopes[13:18]))
  }
  rows <- deSolve::lsoda(
    c(flat_doses_start, numeric(6)), c(0, times), rates,
    utils::modifyList(dose_parameters, changes),
    rtol = 1e-11, atol = 1e-11
  )
  long <- expand.grid(c(list(time = times), dose_strata), stringsAsFactors = FALSE)
  cbind(long, ill = c(rows[-1, 8:13]), n = c(diff(rows[, 20:25])))
}

# Exact data need no search, and gaussian weights keep the likelihood finite.
dose_fit <- function(data, observe, estimate = c(gamma = 0.1), ..., model = fitted_doses()) {
  suppressWarnings(epi_fit(model, data, observe, estimate, start = 0, starts = 1, ...))
}

skip_if_not_installed("deSolve")
truth <- true_doses()
mixed <- truth[withr::with_seed(1, sample(nrow(truth))), ]
mixed <- mixed[mixed$age != "old" | mixed$dose != "one", ]
by_age <- stats::aggregate(cbind(n, ill) ~ time + age, truth, sum)

test_that("rows are matched to strata by name, and forecasts keep their columns", {
  data <- transform(mixed, dose = factor(dose, c("two", "none", "one")))
  fit <- dose_fit(data, n ~ cases, list(risk = c(two = 0.3, one = 0.4)), group = c("dose", "age"))
  expect_equal(coef(fit), c(risk.two = 0.2, risk.one = 0.5), tolerance = 1e-6)
  expect_equal(unname(fitted(fit)), data$n, tolerance = 1e-6)
  expect_output(print(fit), "by dose and age")
  fit <- unserialize(serialize(fit, NULL))
  later <- true_doses(times = c(48, 56))
  ahead <- suppressWarnings(predict(fit, 56, "confidence"))
  expect_named(ahead, c("time", "series", "dose", "age", "fit", "lwr", "upr"))
  ahead <- merge(ahead, later)
  expect_equal(nrow(ahead), 5)
  expect_equal(ahead$fit, ahead$n, tolerance = 1e-6)
  young <- augment(fit, newdata = data.frame(time = 56, age = "young"))
  expect_equal(merge(young, later)$.fitted, merge(young, later)$n, tolerance = 1e-6)
  expect_equal(nrow(young), 3)
  expect_equal(simulate(fit)$sim_1, data$n, tolerance = 1e-4)
  other <- suppressWarnings(update(fit, estimate = c(risk.one = 0.3)))
  expect_equal(tidy(other)[1:2], data.frame(term = "risk.one", estimate = 0.5), tolerance = 1e-6)
})

test_that("sums, picks, wide columns and columns that pick are compared with the right cells", {
  expect_fitted <- function(data, observe, ...) {
    fit <- dose_fit(data, observe, ...)
    expect_equal(unname(fitted(fit)), data[[as.character(observe[[2]])]], tolerance = 1e-6)
  }
  expect_fitted(by_age, n ~ sum(cases, over = "dose"), group = "age")
  none <- truth[truth$dose == "none", ]
  expect_fitted(transform(none, y = ill / 2), y ~ 0.5 * I[dose = "none"], group = "age")
  expect_fitted(none[none$age == "old", ], ill ~ I.old.none)
  expect_fitted(setNames(truth, c("time", "band", "jab", "ill", "n")), n ~ cases,
    group = c("jab", "band")
  )
  expect_fitted(transform(truth, id = paste(age, dose, sep = ".")), n ~ cases, group = "id")
  expect_fitted(mixed, ill ~ I[dose = dose], group = "age")
  scaled <- transform(mixed, y = n * dose_parameters$risk[dose])
  expect_fitted(scaled, y ~ risk[dose] * cases, group = c("age", "dose"))
})

test_that("series may differ in their strata", {
  data <- rbind(transform(truth, ill = NA), transform(by_age, n = NA, dose = NA))
  observe <- list(n ~ cases, ill ~ sum(I, over = "dose"))
  fit <- dose_fit(data, observe, group = c("age", "dose"))
  expect_equal(unname(fitted(fit)), c(truth$n, by_age$ill), tolerance = 1e-6)
  last <- truth[truth$time == 48, ]
  expect_equal(predict(fit, 48), c(last$n, rowSums(matrix(last$ill, 2))), tolerance = 1e-6)
})

test_that("numbers in a column are names of levels, never places", {
  model <- epi_model(
    "deriv(x) <- -k * x", list(k = 1), list(x = c("02" = 2, "01" = 1, "100000" = 5)),
    list(place = c("02", "100000", "01"))
  )
  data <- data.frame(time = 1, place = c(1, 2, 1e5), y = c(1, 2, 5) * exp(-0.5))
  expect_equal(coef(dose_fit(data, y ~ x, c(k = 1), group = "place", model = model)), c(k = 0.5))
  data$place[3] <- 3
  expect_error(dose_fit(data, y ~ x, c(k = 1), group = "place", model = model), "not a level of")
})

test_that("a doubt about the strata is an error that says what to write", {
  expect_error(dose_fit(by_age, n ~ cases, group = "age"), 'sum\\(cases, over = "dose"\\)')
  expect_error(dose_fit(by_age, n ~ cases), "write `sum\\(cases\\)`")
  both <- c("age", "dose")
  expect_error(dose_fit(truth, n ~ sum(cases, over = "dose"), group = both), "the same number")
  expect_error(dose_fit(truth, ill ~ sum(I, over = "dose"), group = "age"), "the same number")
  expect_error(dose_fit(truth, ill ~ sum(I)), "the same number")
  expect_error(dose_fit(truth, n ~ cases[dose = 1:2], group = both), '"two" is not a level')
  expect_error(dose_fit(truth, n ~ cases, c(risk = 1), group = both), "`risk.none`")
  expect_error(dose_fit(truth, n ~ cases, list(risk = 1:3), group = both), "no stratum")
  expect_error(dose_fit(truth, n ~ cases, group = c("age", "age")), class = "episeries_error")
})

test_that("a value is estimated whole, from an array or a long table in any order", {
  both <- c("age", "dose")
  wanted <- c(C.young.young = 0.3, C.old.young = 0.15, C.young.old = 0.1, C.old.old = 0.1)
  guess <- 1.2 * dose_parameters$C[2:1, ]
  fit <- dose_fit(truth, n ~ cases, list(C = guess), group = both, upper = list(C = 2 * guess))
  expect_equal(coef(fit)[names(wanted)], wanted, tolerance = 1e-6)
  guesses <- list(
    pace = data.frame(age = c("old", "young"), value = 0.03),
    I = data.frame(dose = "none", age = "young", value = 5)
  )
  fit <- suppressMessages(dose_fit(truth, n ~ cases, guesses, group = both, upper = c(pace = 1)))
  wanted <- c(pace.old = 0.05, pace.young = 0.01, I.young.none = 10)
  expect_equal(coef(fit), wanted, tolerance = 1e-6)
})

test_that("priors on a value with strata go by level", {
  data <- transform(truth, n = round(n))
  model <- fitted_doses(parameters = list(
    mu = 1, centre = c(two = 0.1, none = 1, one = 0.7),
    b = epi_input(1:3, cbind(young = 1:3, old = 1))
  ))
  log_prior <- function(priors, estimate = list(risk = c(two = 0.3, one = 0.4), mu = 0.5)) {
    given <- list(
      data = data, observe = list(n ~ cases), estimate = estimate, family = "poisson", start = 0,
      time = "time", group = c("age", "dose"), priors = priors, rtol = 1e-8, atol = 0
    )
    prior <- suppressWarnings(new_task(given, new_setup(model)))$priors
    prior_values(prior, prior$density, prior$values)
  }
  expected <- sum(stats::dnorm(c(0.4, 0.3), c(0.7, 0.1), log = TRUE))
  for (priors in list(
    risk ~ dnorm(c(two = 0.1, one = 0.7), 1), risk ~ dnorm(centre, 1),
    risk[dose = c("two", "one")] ~ dnorm(c(one = 0.7, two = 0.1), 1),
    risk[dose = 2:3] ~ dnorm(c(risk.two = 0.1, risk.one = 0.7), 1), risk - centre ~ dnorm(0, 1),
    list(risk.one ~ dnorm(0.7, 1), risk[dose = "two"] ~ dnorm(0.1, 1))
  )) {
    expect_equal(log_prior(priors), expected)
  }
  expect_equal(
    log_prior(log(risk) ~ dnorm(log(mu), 2)),
    sum(stats::dnorm(log(c(0.4, 0.3)), log(0.5), 2, log = TRUE))
  )
  expect_equal(
    log_prior(diff(risk) ~ dnorm(c(two = 0, one = -1), 1)),
    sum(stats::dnorm(c(0.4 - 1, 0.3 - 0.4), c(-1, 0), log = TRUE))
  )
  guess <- list(b = cbind(old = c(1, 4, 5), young = c(2, 3, 7)))
  expect_equal(
    log_prior(list(diff(b) ~ dnorm(c(old = 1, young = 0), 1), b[time = 1] ~ dnorm(0, 1)), guess),
    sum(stats::dnorm(c(3, 1, 1, 4, 1, 2), c(1, 1, 0, 0, 0, 0), log = TRUE))
  )
  expect_error(log_prior(risk ~ dnorm(1:3, 1)), "no names")
  expect_error(log_prior(risk ~ dnorm(pace, 1)), "lies along `age`")
})

test_that("a value's name gives the sensitivity by each of its elements", {
  found <- epi_sensitivities(fitted_doses(), c(0, 8), c("pace", "gamma"))
  expect_identical(unique(found$parameter), c("pace.young", "pace.old", "gamma"))
  moved <- lapply(c(-1e-5, 1e-5), function(h) true_doses(list(pace = c(0.01, 0.05 + h)), 8)$ill)
  found <- found[found$time == 8 & found$parameter == "pace.old" & startsWith(found$state, "I"), ]
  expect_equal(found$sensitivity, (moved[[2]] - moved[[1]]) / 2e-5, tolerance = 1e-5)
})
