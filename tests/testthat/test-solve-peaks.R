test_that("the peak does not depend on the grid or the solver", {
  for (model in list(sir, stiffened(sir))) {
    for (times in list(c(0, 100), 0:1000)) {
      expect_close(epi_peaks(model, times, "I"), c(26.63258002, 303.8126824))
    }
  }
  expect_identical(nrow(epi_peaks(sir, 0:100, "I", parameters = c(beta = 0.05))), 0L)
  expect_identical(nrow(epi_peaks(sir, 0:20, "I")), 0L)
  expect_identical(nrow(epi_peaks(sir, 30:60, "I", start = 0)), 0L)
  expect_identical(nrow(epi_peaks(sir, c(0, 5000), "R")), 0L)
  expect_identical(nrow(epi_peaks(sir, c(0, 5000), "N")), 0L)
})

test_that("two crossings within one step are both found", {
  for (model in list(sir, stiffened(sir))) {
    crossings <- epi_crossings(model, c(0, 100), "I", level = 303.8)
    expect_close(crossings$time, c(26.53700945, 26.7284289), 1e-7)
    expect_identical(crossings$direction, c("up", "down"))
  }
  expect_identical(nrow(epi_crossings(sir, c(0, 100), "I", level = 304)), 0L)
  expect_identical(epi_crossings(sir, c(0, 100), "I", level = 10)$direction, "down")
})

test_that("repeated peaks, corners and jumps count", {
  expect_close(epi_peaks(scalar("cos(t)", 2), c(0, 20), "X")$time, pi / 2 + 2 * pi * 0:2)
  expect_close(epi_peaks(scalar("if (t < 3) 1 else -1", 9), c(0, 5), "X"), c(3, 12))
  dose <- data.frame(var = "X", time = 1, value = 2, method = "replace")
  decay <- scalar("-X", 1)
  expect_close(epi_peaks(decay, c(0, 5), "X", events = dose), c(1, 2))
  crossings <- epi_crossings(decay, c(0, 5), "X", level = 0.5, events = dose)
  expect_close(crossings$time, c(log(2), 1, 1 + log(4)))
})

test_that("outputs and Dates work, and bad names do not", {
  model <- extended(sir, c("output(share) <- I / N", "incidence(cases) <- infection"))
  day <- as.Date("2021-01-01")
  peak <- epi_peaks(model, day + c(0, 100), "share")
  expect_close(c(peak$time - day, peak$value), c(26.63258002, 0.3038126824))
  expect_refusal(epi_peaks(model, 0:9, "cases"), "argument", "incidence")
  expect_refusal(epi_peaks(model, 0:9, "shar"), "argument", "Did you mean `share`")
})

test_that("a state that settles at a level does not cross it", {
  logistic <- scalar("X * (1 - X)", 0.01)
  for (rtol in c(1e-6, 1e-10, 1e-13)) {
    expect_identical(nrow(epi_crossings(logistic, c(0, 5000), "X", 1, rtol = rtol)), 0L)
  }
  expect_close(epi_crossings(logistic, c(0, 5000), "X", 0.999)$time, log(99 * 999), 1e-7)
})
