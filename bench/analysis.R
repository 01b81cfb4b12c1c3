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

some <- 1:160
groups <- epi_model(
  age_groups$equations,
  list(beta = 0.3, sigma = 0.25, gamma = 0.2, N = sizes[some], C = contacts[some, some]),
  initial = lapply(regions$initial, `[`, some)
)
calls <- list(function() epi_rt(groups, 0:100), function() epi_solve(groups, 0:100))
seconds <- time_calls(calls, batches = 3)
result_row("Rt, 160 groups, 101 times", seconds[1], "300 solves", 300 * seconds[2])

seasonal <- epi_model(
  "infection <- beta * (1 + a * cos(2 * pi * t)) * S * I
   deriv(S) <- mu - infection - mu * S
   deriv(E) <- infection - (sigma + mu) * E
   deriv(I) <- sigma * E - (gamma + mu) * I",
  c(beta = 1250, a = 0.2, mu = 0.02, sigma = 45, gamma = 73),
  initial = c(S = 0.06, E = 0.001, I = 0.001)
)
draws <- data.frame(
  beta = stats::runif(4000, 1000, 1500), a = stats::runif(4000, 0.1, 0.3),
  mu = stats::runif(4000, 0.01, 0.03)
)
one <- function() epi_r0(seasonal, period = 1, parameters = unlist(draws[1, ]))$r0
many <- function() epi_r0(seasonal, period = 1, runs = draws)$runs
stopifnot(abs(many()[1] / one() - 1) < 1e-8)
seconds <- time_calls(list(many, one), batches = 3)
result_row("Periodic R0, 4,000 draws", seconds[1], "one at a time", 4000 * seconds[2])
