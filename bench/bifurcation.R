begin_table("Bifurcations")

n <- 10
contacts <- 1 / (1 + abs(outer(1:n, 1:n, "-")))
groups <- epi_model(
  "
    infection <- beta * S * C %*% (I / N)
    deriv(S) <- mu * (N - S) - infection
    deriv(I) <- infection - (gamma + mu) * I
    deriv(R) <- gamma * I - mu * R
  ",
  list(beta = 0.1, gamma = 0.1, mu = 0.01, N = rep(1000, n), C = contacts),
  initial = list(S = rep(990, n), I = rep(10, n), R = rep(0, n))
)
values <- seq(0.01, 0.15, length.out = 101)
diagram <- function() epi_bifurcation(groups, "beta", values)
error <- abs(attr(diagram(), "points")$value[1] * max(eigen(contacts)$values) / 0.11 - 1)
stopifnot(error < 1e-8)

# The yardstick is a whole search at each value, which shares no work and locates no point.
searches <- function() for (beta in values) epi_equilibria(groups, parameters = c(beta = beta))
seconds <- time_calls(list(diagram, searches), batches = 3)
result_row(
  "SIR, 10 groups, 101 values", seconds[1], "epi_equilibria() at each value", seconds[2], error
)
