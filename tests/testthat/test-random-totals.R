# A total that every flow conserves is read only after events.

sir_over <- function(total, more = NULL, parameters = NULL) {
  epi_model(
    c(sprintf("flow(S, I) <- 2 * S * I / %s; flow(I, R) <- I", total), more), parameters,
    c(S = 95, I = 5, R = 0)
  )
}
seeded_counts <- function(model, ...) {
  as.matrix(simulate(model, 30, seed = 1, times = 0:8, ...)[c("S", "I", "R")])
}

test_that("a conserved total gives the runs of the number that it equals", {
  arrivals <- epi_event(list(R = ~ R + 100), at = 2)
  growth <- epi_event(list(R = ~ R + 100, N = 200), at = 2)
  for (step in list(NULL, 0.25)) {
    expect_identical(
      seeded_counts(sir_over("(S + I + R)"), step = step, events = arrivals),
      seeded_counts(sir_over("N", NULL, c(N = 100)), step = step, events = growth)
    )
  }
})

test_that("a total that a flow changes is followed through every jump", {
  # With s susceptibles and i infectives, an infection has the odds 2 s / (s + i) on a recovery.
  model <- sir_over("(S + I + 1e-9)")
  ends <- simulate(model, 20000, 1, c(0, 12), initial = c(S = 2, I = 1), summary = TRUE)
  first <- (4 / 3) / (4 / 3 + 1)
  only_one <- first * 2 / (2 + 4 / 3) * 1 / (1 + 1)
  expect_equal(mean(ends$S_final == 2), 1 - first, tolerance = 0.03)
  expect_equal(mean(ends$S_final == 1), only_one, tolerance = 0.06)
})

test_that("a part of a conserved total still moves where a rate reads it", {
  expect_identical(
    seeded_counts(sir_over("(S + I + R) * (S + I) / 100")),
    seeded_counts(sir_over("100 * (100 - R) / 100"))
  )
})
