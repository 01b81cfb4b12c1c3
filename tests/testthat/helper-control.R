# Problems of optimal control with known least costs: arguments of epi_control(), and `least`.
# The first four are from CasADi and IPOPT on fine meshes.

distancing <- epi_model(
  {
    x <- 0.5 * (1 - u) * S * I
    deriv(S) <- -x
    deriv(I) <- x - 0.25 * I
  },
  c(u = 0),
  initial = c(S = 0.99, I = 0.01)
)

vaccinating <- epi_model(
  {
    deriv(S) <- -beta * S * I - u * S
    deriv(I) <- beta * S * I - gamma * I
  },
  c(beta = 0.5, gamma = 0.25, u = 0),
  initial = c(S = 0.99, I = 0.01)
)

known_controls <- function() {
  # Lenhart and Workman (2007).
  seir <- epi_model(
    {
      x <- 0.001 * S * I
      deriv(S) <- 0.525 * N - 0.5 * S - x - u * S
      deriv(E) <- x - E
      deriv(I) <- 0.5 * E - 0.8 * I
      deriv(N) <- 0.025 * N - 0.2 * I
    },
    c(u = 0),
    initial = c(S = 1000, E = 100, I = 50, N = 1165)
  )
  # Jung, Lenhart and Feng (2002), as set in Betts's collection.
  tuberculosis <- epi_model(
    {
      resistant <- 0.029 * I2 / N
      failing <- (1 - u2) * I1
      deriv(S) <- mu * N - 13 * S * I1 / N - resistant * S - mu * S
      deriv(T) <- 2 * u1 * L1 - mu * T + I1 - (p + q) * failing - 13 * T * I1 / N - resistant * T
      deriv(L1) <- 13 * (S + T) * I1 / N - (mu + 0.5) * L1 - 2 * u1 * L1 + p * failing -
        resistant * L1
      deriv(L2) <- q * failing - (mu + 1) * L2 + resistant * (S + L1 + T)
      deriv(I1) <- 0.5 * L1 - mu * I1 - I1
      deriv(I2) <- L2 - mu * I2
    },
    c(mu = 0.0143, p = 0.4, q = 0.1, N = 30000, u1 = 0, u2 = 0),
    initial = 250 * c(S = 76, T = 1, L1 = 36, L2 = 2, I1 = 4, I2 = 1)
  )
  half <- list(u = c(0, 0.5))
  list(
    vaccinate = list(vaccinating, 0:60, list(u = c(0, 0.05)), ~ I + 5 * u^2, least = 0.9290009),
    lockdown = list(
      distancing, 0:100, half, ~x,
      constraints = ~ integral(u) <= 10, least = 0.5949025
    ),
    flatten = list(distancing, 0:100, half, ~u, constraints = ~ I <= 0.1, least = 2.338063),
    seir = list(seir, 0:20, list(u = c(0, 0.9)), ~ 0.1 * I + u^2, least = 24.185675),
    tuberculosis = list(
      tuberculosis, 0:5, list(u1 = c(0.05, 0.95), u2 = c(0.05, 0.95)),
      ~ L2 + I2 + 25 * u1^2 + 250 * u2^2,
      least = 5152.07310
    )
  )
}

solve_known <- function(case) do.call(epi_control, replace(case, "least", NULL))

# For states that are no compartments.
signed_control <- function(...) {
  suppressWarnings(epi_control(...), classes = "episeries_warning_negative")
}
