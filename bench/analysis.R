begin_table("R0")

n <- 200
sizes <- seq(1.5, 0.5, length.out = n) / n
contacts <- 1 / (1 + abs(outer(1:n, 1:n, "-")))^2
regions <- epi_model(
  age_groups$equations,
  list(beta = 0.3, sigma = 0.25, gamma = 0.2, N = sizes, C = contacts),
  initial = list(S = 0.99 * sizes, E = 0 * sizes, I = 0.01 * sizes, R = 0 * sizes)
)
stopifnot(abs(epi_r0(regions)$r0 / (1.5 * max(eigen(contacts)$values)) - 1) < 1e-10)

# The yardstick is eigen() of a full matrix of the size of F and V.
set.seed(1)
full <- matrix(stats::runif(4 * n^2), 2 * n)
seconds <- time_calls(list(function() epi_r0(regions), function() eigen(full)), batches = 5)
result_row("SEIR, 200 regions, all linked", seconds[1], "eigen(), 400 by 400", seconds[2])
