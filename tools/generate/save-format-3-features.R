# Saves format 3's optional parts: strata, streams, walks, censored counts and controls.
library(episeries)

doses <- epi_model(
  c(
    'force <- C %*% (sum(I, over = "dose") / N)', "flow(S, I) <- risk * force * S",
    "flow(I, R) <- gamma * I", "flow(S[dose = 1:2], S[dose = 2:3]) <- pace * S[dose = 1:2]"
  ),
  list(
    C = rbind(young = c(young = 0.3, old = 0.1), old = c(0.15, 0.1)), N = c(young = 600, old = 400),
    risk = c(none = 1, one = 0.5, two = 0.2), pace = c(young = 0.01, old = 0.05), gamma = 0.1
  ),
  list(
    S = data.frame(age = c("young", "old"), dose = "none", value = c(590, 400)),
    I = data.frame(age = "young", dose = "none", value = 10), R = 0
  ),
  list(age = c("young", "old"), dose = c("none", "one", "two"))
)
stopifnot(doses$format == 3)
reported <- epi_model(
  c(
    "x <- beta * S * I / 1000; flow(S, I) <- x; flow(I, R) <- gamma * I",
    "incidence(seen) <- delayed(x, dgamma(2.5, 0.25))"
  ),
  c(beta = 0.3, gamma = 0.1),
  initial = c(S = 990, I = 10, R = 0)
)
steady <- epi_model("deriv(X) <- 0", initial = c(X = 5))
drifting <- epi_model(
  "deriv(X) <- 0; output(level) <- rate", list(rate = epi_walk(1e6, 1)),
  initial = c(X = 0)
)
levels <- data.frame(time = 0:5 + 0.5, n = c(100, 110, 105, 120, 115, 125) * 1e4)
walk <- epi_fit(
  drifting, levels, n ~ level, c(rate = 1e6), "poisson",
  start = 0, priors = list(rate ~ dlnorm(14, 1))
)
vaccinated <- epi_model(
  "x <- 0.5 * S * I; deriv(S) <- -x - u * S; deriv(I) <- x - 0.25 * I", c(u = 0),
  initial = c(S = 0.99, I = 0.01)
)

set.seed(1)
saved <- list(
  doses = doses, by_dose = epi_solve(doses, 0:2), reported = reported,
  censored = epi_fit(
    steady, data.frame(time = 1:4, n = c("7", "9", "<5", "<5")), n ~ X, c(X = 5), "poisson"
  ),
  walk = walk, walk_draws = epi_sample(walk, 800, 2),
  control = epi_control(vaccinated, 0:60, list(u = c(0, 0.05)), ~ I + 5 * u^2)
)
file <- "tests/testthat/fixtures/format-3-features.rds"
if (file.exists(file)) stop(file, " exists, and must never change.")
saveRDS(saved, file, compress = "xz")
