# Models for R0 and the flows, each with its `infected` states and R0 as R code.

known_model <- function(equations, parameters, initial, infected, r0) {
  list(
    model = epi_model(equations, parameters, initial = initial), infected = infected,
    r0 = substitute(r0)
  )
}

# Sections 4.1 to 4.5 of van den Driessche and Watmough (2002).
textbook_models <- function() {
  list(
    treatment = known_model(
      "N <- S + E + I + T
       deriv(S) <- b - d * S - beta1 * S * I / N
       deriv(E) <- beta1 * S * I / N + beta2 * T * I / N - (d + nu + r1) * E + p * r2 * I
       deriv(I) <- nu * E - (d + r2) * I
       deriv(T) <- -d * T + r1 * E + (1 - p) * r2 * I - beta2 * T * I / N",
      c(b = 3, d = 0.02, beta1 = 13, beta2 = 4, nu = 0.3, r1 = 1.1, r2 = 2, p = 0.15),
      c(S = 100, E = 0, I = 1, T = 0), c("E", "I"),
      beta1 * nu / ((d + nu + r1) * (d + r2) - nu * p * r2)
    ),
    multigroup = known_model(
      "new <- alpha * S * sum(lambda * I)
       deriv(S) <- (1 - p) * b - (d + theta) * S + sigma * R - new
       deriv(I) <- new - (d + gamma + epsilon) * I
       deriv(R) <- p * b + gamma * I + theta * S - (d + sigma) * R",
      list(
        alpha = c(1, 2, 1.5), lambda = c(0.3, 0.1, 0.2), p = c(0.2, 0.5, 0.1), b = c(1, 2, 3),
        d = c(0.1, 0.2, 0.15), theta = c(0.05, 0.01, 0.3), sigma = c(0.3, 0.2, 0.1),
        gamma = c(1, 2, 3), epsilon = c(0.1, 0.3, 0.2)
      ),
      list(S = c(5, 5, 5), I = c(1, 0, 0), R = c(0, 0, 0)), c("I1", "I2", "I3"),
      sum(
        alpha * lambda * b * (d * (1 - p) + sigma) /
          (d * (d + theta + sigma) * (d + gamma + epsilon))
      )
    ),
    stages = known_model(
      "new <- (beta1 * I1 + beta2 * I2 + beta3 * I3) * S / (S + I1 + I2 + I3)
       deriv(S) <- b - b * S - new
       deriv(I1) <- new - (nu1 + d1) * I1
       deriv(I2) <- nu1 * I1 - (nu2 + d2) * I2
       deriv(I3) <- nu2 * I2 - (nu3 + d3) * I3
       deriv(I4) <- nu3 * I3 - d4 * I4",
      c(
        b = 0.02, beta1 = 2, beta2 = 0.1, beta3 = 0.5, nu1 = 4, nu2 = 0.1, nu3 = 0.5, d1 = 0.02,
        d2 = 0.03, d3 = 0.05, d4 = 1
      ),
      c(S = 0.99, I1 = 0.01, I2 = 0, I3 = 0, I4 = 0), c("I1", "I2", "I3"),
      beta1 / (nu1 + d1) + beta2 * nu1 / ((nu1 + d1) * (nu2 + d2)) +
        beta3 * nu1 * nu2 / ((nu1 + d1) * (nu2 + d2) * (nu3 + d3))
    ),
    strains = known_model(
      "deriv(S) <- b - b * S + gamma1 * I1 + gamma2 * I2 - (beta1 * I1 + beta2 * I2) * S
       deriv(I1) <- beta1 * I1 * S - (b + gamma1) * I1 + nu * I1 * I2
       deriv(I2) <- beta2 * I2 * S - (b + gamma2) * I2 - nu * I1 * I2",
      c(b = 0.1, gamma1 = 0.5, gamma2 = 0.3, beta1 = 0.9, beta2 = 0.8, nu = 2),
      c(S = 0.98, I1 = 0.01, I2 = 0.01), c("I1", "I2"),
      max(beta1 / (b + gamma1), beta2 / (b + gamma2))
    ),
    vectors = known_model(
      "deriv(S) <- b - b * S + gamma * I - beta_s * S * V
       deriv(I) <- beta_s * S * V - (b + gamma) * I
       deriv(M) <- c - c * M - beta_m * M * I
       deriv(V) <- beta_m * M * I - c * V",
      c(b = 0.01, gamma = 0.1, beta_s = 0.4, beta_m = 0.3, c = 0.07),
      c(S = 0.99, I = 0.01, M = 1, V = 0), c("I", "V"),
      sqrt(beta_s * beta_m / (c * (b + gamma)))
    )
  )
}

# Models whose R0 is easy to get wrong.
awkward_models <- function() {
  list(
    vaccinated_share = known_model(
      "deriv(I) <- b * I * (1 - v - I) - g * I", c(b = 4, v = 0.5, g = 1), c(I = 0.01), "I",
      b * (1 - v) / g
    ),
    latent_share = known_model(
      "deriv(E) <- b * I * (1 - v - E - I) - k * E; deriv(I) <- k * E - g * I",
      c(b = 4, v = 0.5, g = 1, k = 2), c(E = 0, I = 0.01), c("E", "I"), b * (1 - v) / g
    ),
    numeric_share = known_model(
      "deriv(I) <- 4 * I * (1 - v - I) - I", c(v = 0.5), c(I = 0.01), "I", 4 * (1 - v)
    ),
    given_r0 = known_model(
      "deriv(I) <- R0 * g * I * (1 - I) - g * I", c(R0 = 0.8, g = 0.2), c(I = 0.01), "I", R0
    ),
    seair = known_model(
      "N <- S + E + A + I + R; force <- b * (I + A) / N
       deriv(S) <- mu * N - force * S - mu * S
       deriv(E) <- force * S - (sigma + mu) * E
       deriv(A) <- (1 - p) * sigma * E - (g + mu) * A
       deriv(I) <- p * sigma * E - (g + mu) * I
       deriv(R) <- g * (I + A) - mu * R",
      c(b = 0.2, sigma = 0.2, p = 0.4, g = 0.1, mu = 1e-4), c(S = 990, E = 0, A = 0, I = 10, R = 0),
      c("E", "A", "I"), b * sigma / ((sigma + mu) * (g + mu))
    ),
    implied_susceptibles = known_model(
      "S <- N - I - R; deriv(I) <- b * S * I / N - g * I; deriv(R) <- g * I",
      c(b = 0.3, g = 0.1, N = 1000), c(I = 10, R = 300), "I", b / g
    ),
    vertical = known_model(
      "deriv(S) <- b - l * I * S - p * b * E - q * b * I - b * S
       deriv(E) <- l * I * S + p * b * E + q * b * I - (e + b) * E
       deriv(I) <- e * E - (g + b) * I",
      c(b = 0.1, l = 0.6, p = 0.3, q = 0.4, e = 0.5, g = 0.2), c(S = 0.99, E = 0, I = 0.01),
      c("E", "I"), l * e / ((e + b - p * b) * (g + b) - q * b * e)
    ),
    growing = known_model(
      "N <- S + I + R
       deriv(S) <- 0.03 * N - b * S * I / N - 0.02 * S
       deriv(I) <- b * S * I / N - (g + 0.02) * I
       deriv(R) <- g * I - 0.02 * R",
      c(b = 0.5, g = 0.1), c(S = 990, I = 10, R = 0), "I", b / (g + 0.02)
    ),
    empty_group = known_model(
      "N <- S + I; new <- b * S * ifelse(N > 0, I / N, 0)
       deriv(S) <- g * I - new; deriv(I) <- new - g * I",
      c(b = 0.3, g = 0.1), list(S = c(99, 0), I = c(1, 0)), c("I1", "I2"), b / g
    ),
    water = known_model(
      "deriv(S) <- mu * N - (b_w * W + b_i * I) * S - mu * S
       deriv(I) <- (b_w * W + b_i * I) * S - (g + mu) * I
       deriv(W) <- alpha * I - xi * W
       deriv(R) <- g * I - mu * R",
      c(mu = 0.01, N = 100, b_w = 0.001, b_i = 0.002, g = 0.25, alpha = 0.1, xi = 0.05),
      c(S = 99, I = 1, W = 0, R = 0), c("I", "W"), N * (b_i + b_w * alpha / xi) / (g + mu)
    ),
    cholera = known_model(
      "new <- a * S * B / (K + B)
       deriv(S) <- n * (H - S) - new; deriv(I) <- new - r * I; deriv(B) <- (nb - mb) * B + e * I",
      c(n = 1e-4, H = 1e4, a = 1, K = 1e6, r = 0.2, nb = 0.1, mb = 0.43, e = 10),
      c(S = 9999, I = 1, B = 0), c("I", "B"), a * e * H / (r * K * (mb - nb))
    ),
    durations = known_model(
      "deriv(S) <- -b * S * I / 1000; deriv(E) <- b * S * I / 1000 - E / L
       deriv(I) <- a * E / L - I / D; deriv(U) <- (1 - a) * E / L - U / D; deriv(R) <- (I + U) / D",
      c(b = 0.7, L = 3.7, D = 3.5, a = 0.6), c(S = 600, E = 0, I = 100, U = 0, R = 300),
      c("E", "I"), a * b * D
    ),
    crowded = known_model(
      "N <- S + I
       deriv(S) <- a * N - (d + k * N) * S - b * S * I
       deriv(I) <- b * S * I - (d + k * N + alpha) * I",
      c(a = 1, d = 0.5, k = 0.01, b = 0.1, alpha = 2), c(S = 10, I = 1), "I",
      b * (a - d) / (k * (a + alpha))
    ),
    logistic_host = known_model(
      "deriv(S) <- r * S * (1 - (S + I) / K) - b * S * I; deriv(I) <- b * S * I - g * I",
      c(r = 0.5, K = 100, b = 0.01, g = 0.4), c(S = 10, I = 1), "I", b * K / g
    ),
    virus = known_model(
      "deriv(X) <- s - d * X - b * X * V
       deriv(Y) <- b * X * V - a * Y
       deriv(V) <- n * a * Y - u * V - b * X * V",
      c(s = 10, d = 0.01, b = 1e-4, a = 0.5, n = 100, u = 3), c(X = 1000, Y = 0, V = 1),
      c("Y", "V"), n * b * s / (u * d + b * s)
    ),
    leaky_vaccine = known_model(
      "force <- b * I / (S + V + I)
       deriv(S) <- w * V + g * I - (force + v) * S
       deriv(V) <- v * S - (w + (1 - e) * force) * V
       deriv(I) <- force * (S + (1 - e) * V) - g * I",
      c(b = 0.5, w = 0.01, v = 0.03, e = 0.8, g = 0.1), c(S = 99, V = 0, I = 1), "I",
      b * (w + (1 - e) * v) / (g * (w + v))
    ),
    malaria = known_model(
      "x <- a * Z * S; bite <- c * I * M
       deriv(S) <- w * (1 - S - I) + mu * (1 - S) - x
       deriv(I) <- x - r * I
       deriv(L) <- f * (M + Y + Z) - e * L - d * L * (1 + L / K)
       deriv(M) <- e * L / 2 - bite - m * M
       deriv(Y) <- bite - (m + n) * Y
       deriv(Z) <- n * Y - m * Z",
      c(
        a = 0.02, c = 0.05, w = 1e-3, mu = 5e-5, r = 1 / 180, f = 20, e = 1 / 7, d = 0.5, K = 8,
        m = 0.13, n = 0.1
      ),
      c(S = 0.99, I = 0.01, L = 50, M = 10, Y = 0, Z = 0), c("I", "Y", "Z"),
      sqrt(a * c * n * e / (2 * m) * K * (f * e / (2 * m) - e - d) / d / (r * m * (m + n)))
    )
  )
}
