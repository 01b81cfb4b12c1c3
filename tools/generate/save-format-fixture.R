# Saves one of each kind of object in the current format, for the tests of later
# releases. Run it once, in the commit that introduces a format.
library(episeries)

sir_function <- local(envir = new.env(parent = globalenv()), {
  force_of <- function(y, beta) beta * y[[2]] / sum(y)
  function(t, y, parms) {
    infection <- force_of(y, parms[["beta"]]) * y[[1]]
    list(c(-infection, infection - parms[["gamma"]] * y[[2]], parms[["gamma"]] * y[[2]]))
  }
})
sir <- epi_example("sir")
rate <- epi_input(as.Date("2020-01-01") + 0:3, c(0.1, 0.3, -0.2, 0), "linear")
data <- data.frame(time = 0:5, y = c(4, 9, 5, 14, 12, 25))
one_state <- function(rate, parameters) {
  epi_model(paste("deriv(X) <-", rate), parameters, initial = c(X = 1))
}

first_day <- as.Date("2020-01-01")
small_sir <- epi_model(
  "deriv(S) <- -0.01 * S * I; deriv(I) <- 0.01 * S * I - 0.02 * I",
  initial = c(S = 20, I = 15)
)
relaxation <- epi_model("deriv(y, alpha) <- -y", c(alpha = 0.6), initial = c(y = 1))
towns <- epi_model("deriv(X) <- r * X", c(r = 1), initial = list(X = c(east = 1, west = 1)))
reports <- data.frame(
  date = first_day + 0:5, town = rep(c("east", "west"), each = 6),
  y = c(4, 9, 5, 14, 12, 25, 1, 3, 6, 4, 9, 11)
)
halving <- epi_event(list(X = ~ X / 2), at = first_day + 2.5)
with_prior <- epi_fit(
  one_state("0", NULL), data, y ~ X, c(X = 2), "poisson",
  priors = list(X ~ dgamma(3, 0.5))
)
later <- epi_solve(
  sir, 10:12,
  start = 5, parameters = c(beta = 0.4), events = epi_event(list(beta = 0), at = 35)
)
set.seed(1)

saved <- list(
  block = epi_model(
    c(deparse(sir$equations), "incidence(cases) <- infection", "output(share) <- I / N"),
    sir$parameters,
    initial = sir$initial
  ),
  func = epi_model(sir_function, unlist(sir$parameters), initial = unlist(sir$initial)),
  dated = one_state("r * X", list(r = rate)),
  groups = epi_model(
    "new <- 0.03 * S * C %*% (I / N); deriv(S) <- -new; deriv(I) <- new - 0.1 * I",
    list(C = rbind(c(8, 4), c(1, 5)), N = c(200, 800)),
    initial = list(S = c(199, 800), I = c(1, 0))
  ),
  series = epi_series(epi_example("dengue"), "irvim", order = 2),
  symbolic = epi_series(one_state("-k * X", c(k = 1)), "hpm", order = 2, symbolic = TRUE),
  fit = epi_fit(one_state("r * X", c(r = 1)), data, y ~ X, c(r = 0.1, X = 2), "poisson"),
  data = data,
  flows = epi_model(
    "flow(S, I) <- beta * S * I / N * (t < stop_day); flow(I, R) <- gamma * I",
    list(
      beta = epi_input(first_day + 0:3 * 10, rep(0.3, 4), "spline"), gamma = 0.1, N = 1000,
      stop_day = first_day + 30
    ),
    initial = list(S = ~ N - I, I = 10, R = 0)
  ),
  delayed = epi_model(
    "x <- 3e-4 * S * I; deriv(S) <- -x; deriv(I) <- lag(x, tau) - 0.1 * I", c(tau = 5),
    initial = c(S = 990, I = 10)
  ),
  fractional = relaxation,
  ham = epi_series(small_sir, "ham", order = 6, hbar = -0.7),
  pade = epi_series(small_sir, "pade", order = 4),
  fractional_series = epi_series(relaxation, "dtm", order = 30),
  grouped = epi_fit(
    towns, reports, y ~ X, c(r = 0.1, X.east = 2, X.west = 2), "poisson",
    time = "date", group = "town", events = halving
  ),
  reports = reports,
  with_prior = with_prior,
  draws = epi_sample(with_prior, 1600, 2),
  lockdown = epi_event(list(beta = 0.05), when = ~ I > 100),
  r0 = epi_r0(sir),
  solution = later,
  sweep = epi_sweep(later, 10:12, data.frame(beta = c(0.3, 0))),
  unseen = one_state("lag(X, 2, before = k)", c(k = 3))
)
file <- sprintf("tests/testthat/fixtures/format-%d.rds", saved$block$format)
if (file.exists(file)) stop(file, " exists, and must never change.")
saveRDS(saved, file, compress = "xz")
