begin_table("A whole fit of the boarding-school outbreak")
school <- data.frame(time = 1:14, in_bed = outbreaks::influenza_england_1978_school$in_bed)
initial <- c(S = 762, I = 1, R = 0)
sir <- epi_model(epi_example("sir")$equations, c(beta = 1, gamma = 1), initial = initial)
sir_function <- function(t, y, parms) {
  with(as.list(c(y, parms)), {
    infection <- beta * S * I / (S + I + R)
    list(c(-infection, infection - gamma * I, gamma * I))
  })
}
losses <- list(
  gaussian = function(mean, theta) sum((school$in_bed - mean)^2),
  poisson = function(mean, theta) -sum(dpois(school$in_bed, mean, log = TRUE)),
  negbin = function(mean, theta) -sum(dnbinom(school$in_bed, exp(theta[3]), mu = mean, log = TRUE))
)

# The error is how far each one's loss is above the lower of the two.
for (family in names(losses)) {
  loss <- function(theta, tol) {
    solution <- deSolve::ode(initial, 0:14, sir_function, exp(theta[1:2]), rtol = tol, atol = tol)
    losses[[family]](solution[-1, "I"], theta)
  }
  ours <- function() epi_fit(sir, school, in_bed ~ I, c(beta = 1, gamma = 1), family, start = 0)
  theirs <- function() {
    optim(c(beta = 0, gamma = 0, if (family == "negbin") 1), loss, tol = 1e-6)
  }
  reached <- c(loss(log(c(coef(ours()), ours()$dispersion)), 1e-12), loss(theirs()$par, 1e-12))
  stopifnot(reached[1] <= reached[2] + 1e-7)
  seconds <- time_calls(list(ours, theirs))
  gaps <- reached - min(reached)
  result_row(family, seconds[1], "`optim()` and lsoda on R", seconds[2], gaps[1], gaps[2])
}

# The peer starts from the same guess, and may stop at a worse optimum.
fit_row <- function(work, ours, loss, guess, point_of, ...) {
  theirs <- function() optim(guess, loss, tol = 1e-6, ...)
  seconds <- c(time_calls(list(ours), batches = 3), system.time(found <- theirs())[["elapsed"]])
  reached <- c(loss(point_of(ours()), 1e-12), loss(found$par, 1e-12))
  stopifnot(reached[1] <= reached[2] + 1e-6)
  gaps <- reached - min(reached)
  result_row(work, seconds[1], "`optim()` and lsoda on R", seconds[2], gaps[1], gaps[2])
}

begin_table("Whole fits with groups and with change dates")
places <- c("north", "east", "south", "west")
each <- function(values) setNames(rep_len(values, 4), places)
districts <- epi_model(
  "new <- b * S * I / 1e4; deriv(S) <- -new; deriv(I) <- new - g * I; incidence(cases) <- new",
  list(b = each(c(0.3, 0.35, 0.4, 0.5)), g = 0.15),
  initial = list(S = each(9990), I = each(10))
)
set.seed(1)
weekly <- expand.grid(time = 7 * 1:12, place = places)
weekly$n <- rpois(48, unlist(epi_solve(districts, 7 * 1:12, start = 0)[paste0("cases.", places)]))
district_loss <- function(theta, tol) {
  rates <- function(t, y, parms) {
    new <- parms[1:4] * y[1:4] * y[5:8] / 1e4
    list(c(-new, new - parms[5] * y[5:8]))
  }
  found <- deSolve::ode(
    rep(c(9990, 10), each = 4), 7 * 0:12, rates, exp(theta),
    rtol = tol, atol = tol
  )
  -sum(dpois(weekly$n, pmax(-diff(found[, 2:5]), 1e-10), log = TRUE))
}
fit_row(
  "four districts, 5 estimates",
  function() {
    epi_fit(
      districts, weekly, n ~ cases, list(b = each(0.3), g = 0.1), "poisson",
      start = 0, group = "place"
    )
  },
  district_loss, log(c(rep(0.3, 4), 0.1)), function(fit) log(coef(fit)),
  control = list(maxit = 5000)
)

sars <- data.frame(time = 1:110, n = rowSums(outbreaks::sars_canada_2003[-1]))
guess <- c(b0 = 0.3, b1 = 0.1, b2 = 0.3, t1 = 20, t2 = 40, t3 = 60, I = 1)
sars_function <- function(t, y, p) {
  is_controlled <- t < p[["t2"]] || t >= p[["t3"]]
  b <- if (t < p[["t1"]]) p[["b0"]] else if (is_controlled) p[["b1"]] else p[["b2"]]
  list(c(b * y[[2]] - y[[1]] / 5, y[[1]] / 5 - y[[2]] / 7, y[[1]] / 5))
}
waves <- epi_model(
  {
    deriv(E) <- I * (if (t < t1) b0 else if (t < t2 | t >= t3) b1 else b2) - E / 5
    deriv(I) <- E / 5 - I / 7
    incidence(onsets) <- E / 5
  },
  guess[-7],
  initial = c(E = 0, I = 1)
)
sars_loss <- function(theta, tol) {
  p <- exp(theta)
  found <- deSolve::ode(c(0, p[["I"]], 0), 0:110, sars_function, p, rtol = tol, atol = tol)
  -sum(dpois(sars$n, pmax(diff(found[, 4]), 1e-10), log = TRUE))
}
fit_row(
  "SARS, three change dates, with a scan",
  function() suppressWarnings(epi_fit(waves, sars, n ~ onsets, guess, "poisson", start = 0)),
  sars_loss, log(guess), function(fit) log(coef(fit)),
  control = list(maxit = 5000)
)
