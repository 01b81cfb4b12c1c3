begin_table("Larger models")

# The truth is from Dormand and Prince's method of order 8, which stops at each output time.
large_row <- function(work, model, func, values, methods, target) {
  solvers <- function(methods) desolve_solvers(model, days, func, "peer_models", methods, values)
  truth <- solvers(list(deSolve::rkMethod("rk78dp")))[[1]](c(1e-13, 1e-16))
  # With a tolerance as large as the states, a solve wanders for minutes.
  ours <- function(tol) {
    stopifnot(tol[2] <= 1e-4)
    our_solver(model, days)(tol)
  }
  race(work, ours, solvers(methods), scaled_error_against(truth), target)
}

set.seed(1)
mobility <- exp(cumsum(stats::rnorm(length(days), 0, 0.02)))
daily <- epi_model(
  sub("beta", "beta * mobility", deparse(age_groups$equations)),
  c(age_groups$parameters, list(mobility = epi_input(days, mobility, method = "linear"))),
  initial = age_groups$initial
)
large_row(
  "SEIR, 16 age groups, daily input", daily, "age_groups_daily",
  c(unlist(age_groups$parameters), mobility), c("lsoda", "adams", "ode45"), 1e-7
)

n <- 200
sizes <- seq(1.5, 0.5, length.out = n) / n
seeded <- c(1e-4, numeric(n - 1))
regions <- epi_model(
  age_groups$equations,
  list(
    beta = 0.3, sigma = 0.25, gamma = 0.2, N = sizes,
    C = 1 / (1 + abs(outer(1:n, 1:n, "-")))^2
  ),
  initial = list(S = sizes * (1 - seeded), E = 0 * sizes, I = sizes * seeded, R = 0 * sizes)
)
# lsoda and adams are left out: at loose tolerances they factorise matrices of 800 by 800.
large_row(
  "SEIR, 200 regions, all linked", regions, "regions", unlist(regions$parameters),
  "ode45", 1e-9
)
