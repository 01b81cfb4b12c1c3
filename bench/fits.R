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
  result_row(family, seconds[1], "`optim()` and lsoda on R", seconds[2], 30, gaps[1], gaps[2])
}
