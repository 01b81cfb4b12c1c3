# Distributions are tested by chi-squared, at a level that seeded runs pass by chance
# 9,999 times in 10,000.

expect_distribution <- function(counts, chances) {
  expect_true(all(counts == round(counts) & counts >= 0 & counts < length(chances)))
  # Classes of about 2% each, so that the tails count too.
  class <- findInterval(cumsum(chances) - chances / 2, 1:49 / 50)
  seen <- rowsum(tabulate(counts + 1, length(chances)), class)
  expected <- rowsum(chances, class) * length(counts)
  kept <- expected > 1e-6
  statistic <- sum((seen - expected)[kept]^2 / expected[kept])
  expect_identical(sum(seen[!kept]), 0L)
  expect_gt(pchisq(statistic, sum(kept) - 1, lower.tail = FALSE), 1e-4)
}

ends <- function(model, time, nsim = 10000, ...) {
  simulate(model, nsim, seed = 1, times = c(0, time), summary = TRUE, ...)
}

small_sir <- epi_model(
  "deriv(S) <- -b * S * I; deriv(I) <- b * S * I - I; deriv(R) <- I; incidence(new) <- I * b * S",
  c(b = 0.1),
  initial = c(S = 19, I = 1, R = 0)
)

# The chance of each (S, I), by the master equation. `beta` is a function of time and I.
master_sir <- function(beta, times, n = 20) {
  grid <- expand.grid(S = 0:n, I = 0:n)
  infected <- match(paste(grid$S + 1, grid$I - 1), paste(grid$S, grid$I), nrow(grid) + 1)
  recovered <- match(paste(grid$S, grid$I + 1), paste(grid$S, grid$I), nrow(grid) + 1)
  rates <- function(t, p, parms) {
    infection <- beta(t, grid$I) * grid$S * grid$I * p
    recovery <- grid$I * p
    list(c(infection, 0)[infected] + c(recovery, 0)[recovered] - infection - recovery)
  }
  p <- as.double(grid$S == n - 1 & grid$I == 1)
  for (i in seq_along(times)[-1]) {
    p <- deSolve::ode(p, times[i - 1:0], rates, NULL, "ode45", rtol = 1e-7, atol = 1e-9)[2, -1]
  }
  lapply(grid, function(counts) pmax(c(rowsum(p, counts)), 0))
}

test_that("a small outbreak has the master equation's final size", {
  further <- 19 - ends(small_sir, 1000, 40000)$S_final
  expect_lt(abs(mean(further == 0) - 0.3448276), 4 * sqrt(0.226 / 40000))
  expect_lt(abs(mean(further) - 7.117944), 4 * sd(further) / 200)
  truth <- master_sir(function(t, infected) 0.1, c(0, 2))
  expect_distribution(ends(small_sir, 2)$I_final, truth$I)
})

test_that("runs stay exact under seasons, inputs, pulses and switches", {
  input <- epi_input(c(0, 0.5, 1.2), c(0.3, 0.02, 0.2))
  cases <- list(
    "0.15 * (1 + sin(5 * t))" = function(t, i) 0.15 * (1 + sin(5 * t)),
    "0.05 + 2 * exp(-100 * (t - 1)^2)" = function(t, i) 0.05 + 2 * exp(-100 * (t - 1)^2),
    "if (I > 3 + t) 0.02 else 0.3" = function(t, i) ifelse(i > 3 + t, 0.02, 0.3),
    "input" = function(t, i) input$value[findInterval(t, input$time)]
  )
  for (beta in names(cases)) {
    model <- epi_model(
      c(paste("b <-", beta), "flow(S, I) <- b * S * I; flow(I, NULL) <- I"), list(input = input),
      initial = c(S = 19, I = 1)
    )
    truth <- master_sir(cases[[beta]], c(0, 0.5, 1, 1.2, 2))
    runs <- ends(model, 2)
    expect_distribution(runs$S_final, truth$S)
    expect_distribution(runs$I_final, truth$I)
  }
})

test_that("births and deaths are two flows, however they are written", {
  x <- ends(scalar("(b - d) * X", 100, c(b = 0.1, d = 0.11)), 50, 4000)$X_final
  variance <- 2100 * exp(-0.5) * (1 - exp(-0.5))
  expect_lt(abs(mean(x) - 100 * exp(-0.5)), 4 * sqrt(variance / 4000))
  expect_lt(abs(var(x) / variance - 1), 0.1)
})

test_that("arrivals are Poisson, with the rate's integral as their mean", {
  arrivals <- function(rate) epi_model(paste("flow(NULL, X) <-", rate), initial = c(X = 0))
  expect_distribution(ends(arrivals("1 + cos(t)"), 8)$X_final, dpois(0:60, 8 + sin(8)))
  pulse <- arrivals("5 * dnorm(t, 700, 0.01)")
  expect_distribution(ends(pulse, 1000, 2000)$X_final, dpois(0:60, 5))
  for (mean in c(0.3, 19, 21, 4000)) {
    expect_distribution(ends(arrivals(mean), 1, 1e5, step = 1)$X_final, dpois(0:5000, mean))
  }
})

test_that("steps are multinomial", {
  exits <- epi_model(
    "flow(X, A) <- k * X; flow(X, B) <- 3 * k * X", c(k = 1),
    initial = c(X = 1, A = 0, B = 0)
  )
  cases <- list(c(5, 0.1), c(100, 0.03), c(70, 0.1), c(300, 0.019), c(50, 0.6), c(1e5, 0.05))
  for (case in cases) {
    runs <- ends(exits, 1, 5e4, step = 1, initial = c(X = case[1]), parameters = c(k = case[2]))
    leaving <- 1 - exp(-4 * case[2])
    expect_distribution(runs$X_final, dbinom(0:case[1], case[1], 1 - leaving))
    expect_distribution(runs$A_final, dbinom(0:case[1], case[1], leaving / 4))
  }
  vast <- ends(exits, 1, step = 1, initial = c(X = 1e14))$X_final
  expect_lt(abs(var(vast) / (1e14 * exp(-4) * (1 - exp(-4))) - 1), 0.06)
  truth <- master_sir(function(t, infected) 0.1, c(0, 2))
  expect_distribution(ends(small_sir, 2, 3000, step = 0.004)$S_final, truth$S)
})

test_that("each of many flows is chosen at its own rate", {
  n <- 150
  chain <- epi_model(
    "flow(X[-n], X[-1]) <- 10 * X[-n]; flow(NULL, X[1]) <- 0", list(n = n),
    initial = list(X = c(4000, numeric(n - 1)))
  )
  places <- unlist(simulate(chain, 1, 1, c(0, 7))[2, -(1:2)])
  expect_distribution(rep(seq_len(n) - 1, places), dpois(seq_len(n) - 1, 70))
})

test_that("an incidence counts jumps, or a share of them", {
  for (step in list(NULL, 0.1)) {
    runs <- simulate(small_sir, 50, 1, 0:10, step)
    expect_identical(runs$new, ave(runs$S, runs$run, FUN = function(s) c(0, -diff(s))))
    model <- epi_model(
      "deriv(X) <- -(mu + a) * X - g * X; deriv(R) <- g * X
       incidence(healed) <- X * g; incidence(seen) <- 0.5 * a * X",
      c(mu = 0.1, a = 0.3, g = 0.6),
      initial = c(X = 40, R = 0)
    )
    runs <- subset(simulate(model, 3000, 1, c(0, 60), step), time == 60)
    expect_identical(runs$healed, runs$R)
    expect_distribution(runs$seen, dbinom(0:40, 40, 0.15))
  }
  named <- epi_model(
    "out <- 0.1 * X; flow(X, R) <- out; flow(X, NULL) <- 0.3 * X; incidence(n) <- out / 5",
    initial = c(X = 0.07 * 100, R = 0)
  )
  expect_distribution(simulate(named, 3000, 1, 99, start = 0)$n, dbinom(0:7, 7, 0.05))
  person_days <- epi_model("flow(X, NULL) <- g * X; incidence(days) <- X", c(g = 1), c(X = 3))
  expect_refusal(ends(person_days, 1), "flows", "`days` has a term that is in no flow")
})

test_that("events keep counts whole, and totals as they are", {
  model <- epi_model("flow(S, V) <- 0 * S; output(rate) <- k", c(k = 1), c(S = 9, V = 0))
  campaign <- epi_event(list(V = ~ V + S / 4, S = ~ 0.75 * S, k = 2), at = 1)
  runs <- simulate(model, 4000, 1, 0:2, events = campaign)
  expect_identical(unique(runs$S + runs$V), 9)
  expect_identical(unique(runs$V[runs$time == 1]), 0)
  expect_identical(runs$rate[1:3], c(1, 1, 2))
  expect_distribution(runs$V[runs$time == 2], c(0, 0, 0.75, 0.25))
  cull <- data.frame(var = "S", time = 1, value = -10, method = "add")
  expect_warning(ends(model, 2, 3, events = cull), "negative count: 3")
})

test_that("an event fires when a count or the time crosses its threshold", {
  model <- epi_model("flow(NULL, X) <- k", c(k = 2), c(X = 0))
  capped <- ends(model, 3, events = epi_event(list(k = 0), when = ~ X >= 7))$X_final
  expect_distribution(capped, c(dpois(0:6, 6), ppois(6, 6, FALSE)))
  late <- ends(model, 3, 2000, events = epi_event(list(k = 10), when = ~ t > 2.5))$X_final
  expect_distribution(late, dpois(0:60, 10))
})

test_that("a seed gives the same runs on any threads, workers and output times", {
  one <- simulate(small_sir, 100, 7, 0:5, threads = 1)
  expect_identical(simulate(small_sir, 100, 7, 0:5, threads = 2), one)
  expect_identical(simulate(small_sir, 3, 7, 0:5)$I, one$I[1:18])
  expect_identical(simulate(small_sir, 100, 7, c(0, 5), summary = TRUE)$I_final, one$I[1:100 * 6])
  withr::local_seed(7)
  before <- .Random.seed
  simulate(small_sir, 1, 3, 0:1)
  expect_identical(.Random.seed, before)
  expect_identical(simulate(small_sir, 100, times = 0:5)$I, one$I)
  skip_on_cran()
  skip_if_not_installed("future")
  old <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(old))
  expect_identical(simulate(small_sir, 100, 7, 0:5), one)
})

test_that("each row of `runs` is simulated `nsim` times, and peaks are the paths' own", {
  runs <- ends(small_sir, 50, 20, runs = data.frame(b = c(0, 1e4), I = c(2, 1)))
  expect_identical(runs$R_final, rep(c(2, 20), each = 20))
  expect_identical(runs$I_peak, rep(c(2, 20), each = 20))
  day <- as.Date("2020-01-01")
  expect_identical(simulate(small_sir, 1, 1, day + 0:2)$time, day + 0:2)
})

test_that("nobody leaves an empty state", {
  model <- epi_model("flow(X, NULL) <- 5; flow(Y, NULL) <- Y / (X + Y)", initial = c(X = 3, Y = 2))
  for (step in list(NULL, 0.5)) {
    expect_identical(unique(unlist(ends(model, 99, 50, step = step)[c("X_final", "Y_final")])), 0)
  }
})

test_that("what cannot be simulated is refused by name", {
  expect_refusal(ends(small_sir, 1, initial = c(I = 0.5)), "argument", "`I` must be a whole")
  expect_refusal(ends(small_sir, 1, runs = data.frame(S = c(1, -1))), "argument", "row 2")
  expect_refusal(ends(sir, 200, 1, initial = c(S = 1e10, I = 1e6)), "limit", "`step`")
  expect_refusal(ends(scalar("X^2", 5), 1), "limit", "endless")
  expect_refusal(ends(small_sir, 1, step = 1e-12), "limit", "longer `step`")
  counter <- extended(sir, "deriv(C) <- infection", initial = c(C = 0))
  expect_refusal(ends(counter, 1), "flows", "flow\\(S, I\\) <- ")
  for (rate in c("2 * X", "0.3 * X")) {
    total <- epi_model(
      c("flow(X, NULL) <- 2 * X", paste("deriv(C) <-", rate)),
      initial = c(X = 9, C = 0)
    )
    expect_refusal(ends(total, 1), "flows", "`C` looks like a running total.*incidence")
  }
  falling <- epi_model("flow(NULL, X) <- 1 - t", initial = c(X = 0))
  expect_refusal(ends(falling, 3, 5), "model", "`flow\\(NULL, X\\)` turns negative")
  expect_refusal(ends(epi_model("deriv(X, 0.5) <- -X", initial = c(X = 1)), 1), "unsupported")
  expect_warning(ends(small_sir, 1, 1, steps = 1), "Did you mean `step`")
})
