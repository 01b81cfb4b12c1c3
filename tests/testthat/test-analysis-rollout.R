# A supply of doses is a switch between constant rates, which slopes alone cannot see.

rollout_model <- function(waning) {
  epi_model(
    {
      flow(S, I) <- 0.5 * S * sum(I) / 2000
      flow(I, S) <- 0.1 * I
      flow(S, V) <- allocate(20, S - 200, c("old", "young"))
      flow(V, S) <- waning * V
    },
    list(waning = waning),
    list(S = c(young = 1000, old = 999), I = c(old = 1), V = 0), list(age = c("young", "old"))
  )
}

test_that("R0 counts those whom a supply keeps immune", {
  # 20 doses a day, which last 10 days, protect 200 of the 2,000.
  expect_equal(epi_r0(rollout_model(0.1))$r0, 5 * 1800 / 2000)
  expect_error(epi_r0(rollout_model(0.02)), "on the switch", class = "episeries_error_analysis")
})

test_that("a queue that is held at 0 is named as a rest on a switch", {
  model <- epi_model(
    c("deriv(U) <- 20", "flow(U, R) <- allocate(90, U, 1)", "deriv(R) <- -0.5 * R"),
    initial = c(U = 600, R = 0)
  )
  said <- capture_messages(epi_equilibria(model))
  expect_match(said, "sliding on the switch .* \\(U = 0, R = 40\\)", all = FALSE)
})
