# Generated epidemic models with delays, against closed forms and deSolve's dede(); and generated
# models of proportions, against the same models with one state left out.
# Usage: Rscript tools/studies/check-delayed-equilibria.R [number of models]
library(episeries)
n_models <- as.integer(c(commandArgs(TRUE), 30)[1])
set.seed(1)

# A latent period `p`, and immunity that lasts for `q`.
delayed <- epi_model(
  "
    x <- b * S * I / (1 + k * I / N) / N
    deriv(S) <- m * N - x - m * S + g * exp(-m * q) * lag(I, q)
    deriv(I) <- exp(-m * p) * lag(x, p) - (g + m) * I
    deriv(D) <- m * I
  ",
  c(b = 1, k = 1, m = 0.01, g = 0.5, p = 1, q = 10, N = 1),
  initial = c(S = 1, I = 1, D = 0)
)

# The rate at which a small departure from `rest` grows.
observed_growth <- function(v, rest, span) {
  start <- rest * (1 + 1e-7)
  past <- function(t) if (t <= 0) start else deSolve::lagvalue(t)
  force <- function(y) v$b * y[1] * y[2] / (v$N + v$k * y[2])
  rates <- function(t, y, unused) {
    list(c(
      v$m * (v$N - y[1]) - force(y) + v$g * exp(-v$m * v$q) * past(t - v$q)[2],
      exp(-v$m * v$p) * force(past(t - v$p)) - (v$g + v$m) * y[2]
    ))
  }
  times <- seq(0, span, length.out = 401)
  rows <- deSolve::dede(
    start, times, rates, NULL,
    rtol = 1e-12, atol = 0, hmax = v$p / 2, control = list(mxhist = 1e5)
  )
  size <- function(from) max(abs(rows[from + 1:100, 3] / rest[2] - 1))
  log(size(300) / size(100)) / (span / 2)
}

delayed_case <- function() {
  draw <- function(low, high) exp(stats::runif(1, log(low), log(high)))
  v <- list(
    k = draw(0.01, 5), m = draw(0.002, 0.05), g = draw(0.2, 1), p = draw(0.5, 4), q = draw(3, 40),
    N = draw(1, 1e8)
  )
  threshold <- (v$g + v$m) * exp(v$m * v$p)
  v$b <- threshold * draw(1.3, 6)
  found <- suppressMessages(epi_equilibria(delayed, parameters = v))
  loss <- threshold - v$g * exp(-v$m * v$q)
  ill <- v$m * v$N * (1 - threshold / v$b) / (loss + v$m * v$k * threshold / v$b)
  root <- found$eigenvalues[[2]][found$eigenvalues[[2]] != 0][1]
  span <- min(4 / abs(Re(root)), 600)
  seen <- observed_growth(v, c(found$S[2], found$I[2]), span)
  diagram <- suppressMessages(epi_bifurcation(
    delayed, "b", c(0.5 * threshold, 1.1 * threshold, v$b),
    parameters = v[names(v) != "b"]
  ))
  points <- attr(diagram, "points")
  hopfs <- sum(points$type == "hopf")
  c(
    point = abs(found$I[2] / ill - 1), threshold = abs(points$value[1] / threshold - 1),
    rate = Re(root), seen = seen, hopfs = hopfs
  )
}
cases <- t(replicate(n_models, delayed_case()))
cat("Largest error of an endemic point or a threshold:", max(cases[, 1:2]), "\n")
cat("Verdicts that dede() denies:", sum(cases[, "rate"] * cases[, "seen"] < 0), "\n")
cat("Largest gap between growth rates:", max(abs(cases[, "rate"] - cases[, "seen"])), "\n")
cat("Hopf points:", sum(cases[, "hopfs"]), "\n")

# In a closed population with immunity for `tau`, z^2 + f z + f (1 - exp(-z tau)) = 0 at the
# endemic point, where f = 2 / (1 + tau).
closed <- epi_model(
  "flow(S, I) <- 3 * S * I; flow(I, R) <- I; flow(R, S) <- lag(I, tau, 0)", c(tau = 2),
  initial = c(S = 0.9, I = 0.1, R = 0)
)
tau <- attr(epi_bifurcation(closed, "tau", c(2, 4, 8)), "points")$value
f <- 2 / (1 + tau)
z <- 1i * sqrt(2 * f - f^2)
cat("Residual at a closed population's Hopf point:", Mod(z^2 + f * (z + 1 - exp(-z * tau))), "\n")

# Each state gives birth and dies at its own rate, and people move between states at random.
simplex_case <- function() {
  n <- sample(3:6, 1)
  x <- paste0("x", seq_len(n))
  net <- round(stats::runif(n, -0.6, 0.1), 2)
  mean_net <- paste(net, "*", x, collapse = " + ")
  onward <- sprintf("%.2f * %s", stats::runif(n, 0.05, 0.5), x)
  onward[1] <- "2 * x1 * x2"
  rates <- sprintf("%s - %s + (%s - (%s)) * %s", onward[c(n, 1:(n - 1))], onward, net, mean_net, x)
  start <- setNames(c(stats::rmultinom(1, 50, rep(1, n)) + 1) / (50 + n), x)
  whole <- epi_model(sprintf("deriv(%s) <- %s", x, rates), initial = start)
  last <- sprintf("%s <- 1 - %s", x[n], paste(x[-n], collapse = " - "))
  reduced <- epi_model(c(last, sprintf("deriv(%s) <- %s", x, rates)[-n]), initial = start[-n])
  ends <- lapply(list(whole, reduced), function(model) epi_solve(model, c(0, 300))[2, x[-n]])
  max(abs(unlist(ends[[1]]) - unlist(ends[[2]])))
}
cat("Largest gap on a simplex:", max(replicate(n_models, suppressWarnings(simplex_case()))), "\n")
