# Compares epi_bifurcation() with closed forms on seeded random vaccination models, at
# population sizes from 1 to 1e9. Run from the package's root:
# Rscript tools/studies/check-bifurcations.R
library(episeries)

model <- epi_model(
  "lambda <- beta * I / N
   deriv(S) <- -lambda * S - phi * S + gamma * I + theta * V
   deriv(I) <- lambda * (S + sigma * V) - gamma * I
   deriv(V) <- phi * S - sigma * lambda * V - theta * V",
  c(beta = 1, gamma = 1, phi = 1, theta = 1, sigma = 1, N = 1),
  initial = list(S = ~ 0.9 * N, I = ~ 0.1 * N, V = 0)
)

# At an endemic point, x = beta * I / N solves a quadratic whose discriminant is 0 at the fold.
known_points <- function(gamma, phi, theta, sigma) {
  crossing <- gamma * (theta + phi) / (theta + sigma * phi)
  spread <- theta + sigma * phi
  fold <- gamma + (2 * sqrt(sigma * (1 - sigma) * gamma * phi) - spread) / sigma
  if (sigma * (1 - sigma) * gamma * phi > spread^2) c(fold, crossing) else crossing
}

set.seed(1)
results <- do.call(rbind, lapply(seq_len(100), function(run) {
  p <- list(
    gamma = 10^runif(1, -2, 2), phi = 10^runif(1, -3, 0), theta = 10^runif(1, -4, -1),
    sigma = runif(1, 0.01, 0.6)
  )
  known <- do.call(known_points, p)
  values <- c(0, max(known) * 10^runif(2, -0.3, 1), 1.2 * max(known))
  p$N <- 10^runif(1, 0, 9)
  found <- attr(epi_bifurcation(model, "beta", values, parameters = p), "points")
  direction <- if (length(known) == 2) "backward" else "forward"
  agrees <- nrow(found) == length(known) && found$direction[nrow(found)] == direction
  data.frame(run, direction, agrees, error = if (agrees) max(abs(found$value / known - 1)) else NA)
}))
print(table(results[c("direction", "agrees")]))
cat("Largest relative error:", max(results$error), "\n")
if (!isTRUE(max(results$error) < 1e-6)) stop("Runs ", toString(which(!results$agrees)), " differ.")
