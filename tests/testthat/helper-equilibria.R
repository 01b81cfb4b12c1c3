# Closed, with a backward bifurcation in `b`.
leaky_vaccine <- epi_model(
  {
    deriv(S) <- -b * S * I - 0.1 * S + I + 0.005 * V
    deriv(I) <- b * (S + 0.1 * V) * I - I
    deriv(V) <- 0.1 * S - 0.1 * b * V * I - 0.005 * V
  },
  c(b = 5),
  initial = c(S = 0.9, I = 0.1, V = 0)
)

# Its one equilibrium, (1, B), has the trace B - 2 and the determinant 1.
brusselator <- epi_model(
  "deriv(x, a) <- 1 - (B + 1) * x + x^2 * y; deriv(y, b) <- B * x - x^2 * y",
  c(B = 1, a = 1, b = 1),
  initial = c(x = 1, y = 1)
)
