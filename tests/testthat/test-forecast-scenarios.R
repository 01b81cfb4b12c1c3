# Scenarios, against closed forms.

test_that("cases averted are taken draw by draw", {
  set.seed(1)
  draws <- short_sample(counts_fit(rate ~ dgamma(2, 1)), 200)
  halved <- list(events = epi_event(list(rate = ~ rate / 2), at = 6))
  found <- epi_scenarios(draws, 0:10, list(none = list(), halved = halved), "n")
  expect_named(found, c("scenario", "run", "time", "n"))
  expect_equal(found$n[found$scenario == "halved" & found$time == 8], draws$rate / 2)
  table <- summary(found, level = 0.8)
  expect_named(table, c("scenario", "output", "measure", "estimate", "lwr", "upr"))
  averted <- unlist(subset(table, scenario == "halved" & measure == "averted")[4:6])
  expect_equal(averted, quantile(2 * draws$rate, c(0.5, 0.1, 0.9)), ignore_attr = TRUE)
  late <- summary(subset(found, time > 8 & run == 3))
  expect_equal(late$estimate[late$measure == "total"], draws$rate[3] * 2:1)
  one <- subset(found, scenario == "halved" & run == 3)
  expect_equal(epi_solve(one, 10)$X, 8 * draws$rate[3])
  expect_error(epi_solve(found, 10), "several scenarios")
  expect_error(summary(found[-1, ]), "same runs and times")
  expect_error(summary(subset(found, scenario == "halved")), "baseline")
  found$n[5] <- 0
  expect_error(summary(found), "changed")
})

test_that("a peak lies between the rows, and a long first row is no peak", {
  model <- epi_model(
    "flow(A, B) <- a * A; flow(B, NULL) <- B / 10; incidence(n) <- a * A",
    c(a = 0.2), c(A = 1, B = 0)
  )
  start <- as.Date("2023-12-25")
  scenarios <- list(slow = list(), quick = list(parameters = c(a = 0.3), initial = c(A = 2)))
  found <- epi_scenarios(model, start + 5:20, scenarios, c("B", "n"), start)
  table <- summary(found)
  of <- function(output, measure) table$estimate[table$output == output & table$measure == measure]
  a <- c(0.2, 0.3)
  expect_equal(of("B", "peak_time"), log(10 * a) / (a - 0.1))
  expect_equal(of("n", "peak"), 1:2 * (exp(-5 * a) - exp(-6 * a)))
  expect_equal(of("n", "total"), 1:2 * (1 - exp(-20 * a)))
  expect_true(all(is.na(table$lwr)))
  pdf(NULL)
  withr::defer(dev.off())
  expect_invisible(plot(found))
})

test_that("a scenario that is wrong, or that changes nothing, is named", {
  run <- function(b) epi_scenarios(epi_example("sir"), 0:5, list(a = list(), b = b))
  expect_error(run(list(beta = 1)), "scenarios\\$b")
  expect_error(run(list(parameters = c(bta = 1))), "In the scenario `b`")
  expect_message(run(list(events = epi_event(list(beta = 0), at = 9))), "same values")
})

test_that("scenarios share the steps that a walk takes past the data", {
  model <- epi_model(
    "deriv(X) <- 0; incidence(n) <- rate", list(rate = epi_walk(50, 2, 0.2)), c(X = 1)
  )
  fit <- epi_fit(
    model, data.frame(time = 1:4, y = c(48, 55, 61, 58)), y ~ n, c(rate = 50), "poisson",
    start = 0, priors = rate ~ dlnorm(4, 1)
  )
  set.seed(1)
  halved <- list(events = epi_event(list(rate = ~ rate / 2), at = 5))
  found <- epi_scenarios(short_sample(fit, 400), 0:12, list(none = list(), halved = halved), "n")
  last <- split(found$n[found$time == 12], found$scenario[found$time == 12])
  expect_equal(last$halved, last$none / 2)
  # Four steps on, with the doubt about the last fitted rate.
  expect_equal(sd(log(last$none)), sqrt(4 * 0.2^2 + 1 / 119), tolerance = 0.1)
})

test_that("a frozen input is named, and a year of Dates has its years on the axis", {
  start <- as.Date("2023-06-01")
  model <- epi_model(
    "deriv(X) <- 0; incidence(n) <- rate", list(rate = epi_input(c(0, 60), c(1, 1))), c(X = 1)
  )
  data <- data.frame(time = start + 30 * 1:13, y = 30 + 1:13 %% 3)
  fit <- epi_fit(model, data, y ~ n, list(rate = c(1, 1)), "poisson", start = start)
  frozen <- "episeries_message_frozen"
  expect_message(tested <- epi_backtest(fit, start + 300, 60), class = frozen)
  expect_message(found <- epi_scenarios(fit, start + 0:400, list(a = list()), "n"), class = frozen)
  for (x in list(fit, tested, found)) {
    file <- withr::local_tempfile()
    withr::with_pdf(file, plot(x), compress = FALSE, useKerning = FALSE)
    page <- readLines(file, warn = FALSE)
    has <- function(year) any(grepl(year, page, fixed = TRUE, useBytes = TRUE))
    expect_true(has(" 2023)") && has(" 2024)"))
  }
})
