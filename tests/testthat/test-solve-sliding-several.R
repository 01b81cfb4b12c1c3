rollout <- epi_model(
  {
    old <- if (O > level) supply else 0
    young <- if (O > level) 0 else if (Y > level) supply else 0
    deriv(O) <- wane * VO - old
    deriv(Y) <- wane * VY - young
    deriv(VO) <- old - wane * VO
    deriv(VY) <- young - wane * VY
    incidence(doses) <- old + young
    output(used) <- old + young
    output(served) <- Y > level
  },
  parameters = c(supply = 200, wane = 1 / 200, level = 2000),
  initial = c(O = 10000, Y = 10000, VO = 0, VY = 0)
)

# When the old, and then the young, are down to the level.
old_done <- -200 * log(0.8)
young_done <- old_done - 200 * log(0.75)

quiet_solve <- function(...) suppressMessages(epi_solve(...))

# Group k waits in W[k] and is dosed into V[k], once all before it are served.
priority_chain <- function(n, supply) {
  epi_model(
    c(
      paste("left0 <-", supply),
      sprintf("dose%d <- if (W%1$d > 0) left%d else 0", 1:n, 1:n - 1),
      sprintf("left%d <- left%d - dose%1$d", 1:n, 1:n - 1),
      sprintf("deriv(W%d) <- V%1$d / 100 - dose%1$d; deriv(V%1$d) <- dose%1$d - V%1$d / 100", 1:n)
    ),
    initial = setNames(rep(c(100, 0), each = n), paste0(rep(c("W", "V"), each = n), 1:n))
  )
}

test_that("doses go by priority, and hold two groups at their level", {
  for (model in list(rollout, stiffened(rollout), for_desolve(stiffened(rollout), 100))) {
    expect_message(found <- epi_solve(model, c(0, 80, 200, 300)), "up to 2 switches at once")
    expect_close(found[2, c("VO", "VY")], c(8000, 5187.198), 1e-7)
    expect_close(
      found[4, c("O", "Y", "VO", "VY", "doses", "used", "served")],
      c(2000, 2000, 8000, 8000, 8000, 80, 40 / 160)
    )
  }
})

test_that("thirty groups are served in turn, and none is overdrawn", {
  found <- quiet_solve(priority_chain(30, "if (t < 150) 60 else 20.5"), 0:200)
  waiting <- as.matrix(found[paste0("W", 1:30)])
  expect_gte(min(waiting), 0)
  expect_close(rowSums(found[-1]), rep(3000, 201), 1e-12)
  # Each served group takes one dose a day, so k are served after 100 log(60 / (60 - k)) days.
  expect_close(rowSums(waiting[2:150, ] == 0), pmin(floor(60 - 60 * exp(-(1:149) / 100)), 30))
  expect_close(waiting[201, ], c(rep(0, 20), c(50, rep(100, 9)) * (1 - exp(-0.5))))
})

test_that("groups leave as the supply falls, and come back as it rises", {
  found <- quiet_solve(priority_chain(3, "100 - t"), c(0, 96, 100))
  # Group k leaves with k days to go, and then gains t - 100 + k a day for one day.
  gained <- function(days) {
    first <- 100 - 1e4 * (1 - exp(-0.01))
    100 - (100 - first) * exp(-days / 100)
  }
  expect_close(found[2, c("W1", "W2", "W3")], c(0, 0, 0))
  expect_close(found[3, c("W1", "W2", "W3")], gained(0:2))
  weekly <- quiet_solve(priority_chain(3, "if (t %% 7 < 5) 50 else 0"), c(0, 75, 77))
  expect_close(weekly[2:3, c("W1", "W2", "W3")], rep(c(0, 100 - 100 * exp(-0.02)), 3))
})

test_that("it starts on several switches, and events or inputs end the slides", {
  served <- c(O = 2000, Y = 2000, VO = 8000, VY = 8000)
  after <- function(...) quiet_solve(rollout, c(0, 30), initial = served, ...)[2, c("O", "Y")]
  expect_close(after(), c(2000, 2000))
  short <- c(2000, 2000 + 6000 * (1 - exp(-0.1)))
  expect_close(after(events = epi_event(c(supply = 50), at = 10)), short)
  expect_close(after(parameters = list(supply = epi_input(c(0, 10), c(200, 50)))), short)
  # The old take every dose again, while the young wane.
  expect_close(
    after(events = epi_event(list(O = ~ O + 8000, VO = 0), at = 10)),
    c(10000 - 40000 * (1 - exp(-0.1)), 10000 - 8000 * exp(-0.1))
  )
})

test_that("an empty group slides from the moment that a supply starts to rise from 0", {
  model <- epi_model(
    c(
      "supply <- max(t - from, 0); second <- supply * (W > 0)",
      "deriv(A) <- supply - second - A; deriv(W) <- A - second"
    ),
    c(from = 0),
    initial = c(A = 0, W = 0)
  )
  for (from in c(0, 100 / 3)) {
    found <- quiet_solve(model, c(0, from + 2), parameters = c(from = from))
    expect_close(last_row(found), c(0.75 + exp(-4) / 4, 0))
  }
})

test_that("thresholds in several places slide apart or together", {
  apart <- epi_model(
    "deriv(X) <- t - k * (X > 0)", list(k = c(9, 3, 6, 20)),
    initial = list(X = c(4, 1, 0, 4))
  )
  expect_close(last_row(quiet_solve(apart, c(0, 10))), c(0.5, 24.5, 8, 0))
  linked <- epi_model(
    c(
      "a <- X > 0; b <- Y > 0; deriv(A) <- a; deriv(B) <- b",
      "deriv(X) <- 2 - 4 * a - b; deriv(Y) <- 2 - 2 * a - 3 * b"
    ),
    initial = c(X = 1, Y = 2, A = 0, B = 0)
  )
  expect_close(last_row(quiet_solve(linked, c(0, 10))), c(0, 0, 4.1, 4.6))
  # The second has nobody to treat once it is empty, which is at the same moment.
  idle <- extended(scalar("1 - 3 * (X > 0)", 2), "deriv(Y) <- -2 * (Y > 0)", initial = c(Y = 2))
  expect_close(last_row(quiet_solve(idle, c(0, 5))), c(0, 0))
})

test_that("one action with two triggers passes from one switch to the other", {
  model <- epi_model(
    "closed <- X > 5 | Y > 5; deriv(X) <- 1 - 4 * closed; deriv(Y) <- t / 4 - 2 * closed",
    initial = c(X = 5, Y = 5)
  )
  # Y falls while X slides, and is back at 4. From then it closes for t / 8 of the time.
  expect_close(last_row(quiet_solve(model, c(0, 6))), c(2, 5))
})

test_that("the room for a share may vary along the slide", {
  # The old need 1 a day, so the young fall behind from 5.5.
  limited <- epi_model(
    c(
      "supply <- 10 - t; old <- if (O > 0) min(supply, 3) else 0",
      "deriv(O) <- 1 - old; deriv(Y) <- 3.5 - if (Y > 0) supply - old else 0"
    ),
    initial = c(O = 0, Y = 0)
  )
  expect_close(last_row(quiet_solve(limited, c(0, 8.5))), c(0, 4.5))
  mutual <- list(size = 0.4, initial = c(S1 = 990, S2 = 990, I1 = 10, I2 = 5), code = c(
    "both <- size / 5 * (if (I1 > 50) 0.2 else 1) * (if (I2 > 60) 0.2 else 1)",
    "new1 <- S1 * (size * (if (I1 > 50) 0.04 else 1) * I1 + both * I2) / 1000",
    "new2 <- S2 * (size * (if (I2 > 60) 0.04 else 1) * I2 + both * I1) / 1000",
    sprintf("deriv(S%d) <- -new%1$d; deriv(I%1$d) <- new%1$d - I%1$d / 10", 1:2)
  ))
  model <- epi_model(mutual$code, c(size = 0.4), initial = mutual$initial)
  expect_close(quiet_solve(model, c(0, 150))[-1], smoothed_solution(mutual, c(0, 150)), 1e-5)
})

test_that("random roll-outs and closures match deSolve with steep ramps", {
  times <- seq(0, 80, 8)
  for (seed in c(1, 2, 3, 7)) {
    case <- random_slide_case(seed, 3)
    found <- quiet_solve(case$model, times)[names(case$initial)]
    expect_close(found, smoothed_solution(case, times), 1e-5, floor = 100)
  }
})

test_that("random roll-outs lose no dose, and overdraw no group", {
  for (seed in setdiff(21:38, 3 * 1:20)) {
    case <- random_slide_case(seed, 6)
    found <- quiet_solve(case$model, 0:80)
    expect_gt(min(t(found[names(case$floors)]) - case$floors), -1e-11)
    expect_lt(diff(range(rowSums(found[-1]))), 1e-9)
  }
})

test_that("several slides have sensitivities, peaks and crossings, and work in sweeps", {
  expect_exact_slopes(rollout, c(0, 80, 300), c("supply", "wane", "level", "Y"))
  expect_sweep_of_solves(rollout, c(0, 80, 300), data.frame(supply = seq(30, 300, 30)))
  suppressMessages({
    falls <- epi_crossings(rollout, c(0, 300), "used", 100)
    peaks <- epi_peaks(rollout, c(0, 300), "VY", events = epi_event(c(supply = 40), at = 80))
  })
  expect_close(falls$time, young_done)
  expect_close(peaks[c("time", "value")], c(80, 32000 * (1 - exp((old_done - 80) / 200))))
})

test_that("a delay reads the past of several slides, and can feed them", {
  model <- epi_model(
    c(
      "a <- 5 * (X > 0); b <- (5 - a) * (Y > 0); deriv(Z) <- 1; deriv(given) <- a + b",
      "deriv(X) <- lag(Z, 1) - a; deriv(Y) <- 1 + lag(X, 1) - b"
    ),
    initial = c(X = 0, Y = 0, Z = 0, given = 0)
  )
  expect_close(quiet_solve(model, c(0, 6))[2, c("X", "Y", "given")], c(0, 0.5, 18), floor = 1)
})

test_that("events read the mixed values", {
  model <- epi_model(
    c(
      "b <- if (I > 100) 0.05 else 0.3; deriv(seen) <- 0",
      "deriv(S) <- -b * S * I / 1000; deriv(I) <- b * S * I / 1000 - 0.1 * I"
    ),
    initial = c(S = 990, I = 10, seen = 0)
  )
  fired <- function(when) {
    attr(quiet_solve(model, c(0, 100), events = epi_event(list(), when = when)), "events")$time
  }
  expect_close(fired(~ b * S * I / 1000 < 8 & t > 12), 70.0328258)
  # S falls by 10 a day, and b is 100 / S.
  expect_close(fired(~ b > 0.2 & t > 13), 30 + 17.462869)
  noted <- quiet_solve(model, c(0, 31), events = epi_event(list(seen = ~b), at = 30))
  expect_close(noted$seen[2], 100 / 674.62869)
  cut <- epi_event(list(supply = ~ 0.75 * (old + young)), when = ~ old + young < 100)
  expect_exact_slopes(rollout, c(0, 300), c("supply", "wane"), events = cut)
  expect_close(
    quiet_solve(rollout, c(0, young_done + 20), events = cut)$VY[2], 4000 + 4000 * exp(-0.1)
  )
})

test_that("Rt is 1 where every region is held at its threshold", {
  model <- epi_model(
    {
      closed <- if (sum(I) > 150) 0.3 else 1
      infection <- ifelse(I > cap, 0.05, 0.4) * closed * S * (C %*% I) / 1000
      deriv(S) <- -infection
      deriv(I) <- infection - 0.1 * I
    },
    parameters = list(C = diag(0.9, 3) + 0.05, cap = c(30, 40, 100)),
    initial = list(S = rep(990, 3), I = c(10, 5, 8))
  )
  expect_close(quiet_solve(model, c(0, 30))[2, c("I1", "I2", "I3")], c(30, 40, 80))
  expect_close(suppressMessages(epi_rt(model, c(0, 30, 35)))$rt[-1], c(1, 1))
})

test_that("a mix that is not unique is refused, in a solve and in a sweep", {
  both <- "deriv(X) <- 1 - 3 * (X > k); deriv(Y) <- 1 - 2 * (Y > 1)"
  at_zero <- c(X = 0, Y = 0, Z = 0)
  products <- c("deriv(Z) <- 0; output(o) <- X > k & Y > 1", "deriv(Z) <- Z * (X > k) * (Y > 1)")
  for (rest in products) {
    model <- epi_model(c(both, rest), c(k = 2), initial = at_zero)
    expect_identical(expect_refusal(final(model, 9), "solve", "t = 2:")$cause, "mix not unique")
  }
  swept <- suppressWarnings(suppressMessages(
    epi_sweep(model, c(0, 9), data.frame(k = c(2, 20)), summary = TRUE)
  ))
  expect_identical(swept$status, c("mix not unique", "ok"))
})

test_that("peaks, crossings and sensitivities take a solution's events and start", {
  cut <- epi_event(list(beta = ~ beta / 3), at = 20)
  solution <- epi_solve(sir, 10:30, start = 5, events = cut)
  # The peak is the corner at the event, 15 days in.
  peaks <- epi_peaks(solution, c(10, 60), "I")
  expect_close(peaks, c(20, final(sir, 15)[["I"]]))
  expect_close(epi_crossings(peaks, c(10, 20), "I", final(sir, 10)[["I"]])$time, 15)
  slopes <- epi_sensitivities(solution, 30, "beta")
  expect_close(slopes$value, last_row(solution))
  expect_close(last_row(epi_solve(slopes, 30)), last_row(solution))
})
