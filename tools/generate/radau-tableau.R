# Writes src/core/steppers/implicit/tableau.c, whose header says what each part is.
stages <- 8

# Legendre polynomials 0 to `stages` on [0, 1], a column each.
legendre <- function(x) {
  p <- cbind(1, 2 * x - 1)
  for (k in seq_len(stages - 1)) {
    p <- cbind(p, ((2 * k + 1) * (2 * x - 1) * p[, k + 1] - k * p[, k]) / (k + 1))
  }
  p
}

# Radau's nodes are the roots of the difference of the last two.
node_polynomial <- function(x) drop(legendre(x) %*% c(numeric(stages - 1), -1, 1))
grid <- seq(0, 0.999, by = 0.001)
nodes <- c(vapply(which(diff(sign(node_polynomial(grid))) != 0), function(i) {
  stats::uniroot(node_polynomial, grid[i + 0:1], tol = 1e-300)$root
}, 0), 1)
knots <- c(0, nodes)
probes <- (knots[-1] + knots[-length(knots)]) / 2

# Values or slopes at `x` of the polynomials that are 1 at one node, and 0 at the other knots.
lagrange <- function(x, slope = FALSE) {
  outer(x, seq_len(stages) + 1, Vectorize(function(x, j) {
    factors <- x - knots[-j]
    top <- if (slope) sum(vapply(seq_along(factors), function(m) prod(factors[-m]), 0))
    (if (slope) top else prod(factors)) / prod(knots[j] - knots[-j])
  }))
}

slopes <- lagrange(nodes, slope = TRUE)
modes <- eigen(slopes)
upper <- Im(modes$values) > 0
left <- solve(modes$vectors)[upper, ]
right <- modes$vectors[, upper]
degrees <- seq_len(stages)
parts <- list(
  nodes = nodes, probes = probes,
  shifts = c(Re(modes$values[upper]), Im(modes$values[upper])),
  slopes = slopes,
  to_modes = rbind(Re(left), Im(left)), from_modes = 2 * cbind(Re(right), -Im(right)),
  probe_values = lagrange(probes), probe_slopes = lagrange(probes, slope = TRUE),
  to_legendre = solve(sweep(legendre(nodes), 2, legendre(0))[, -1]),
  to_powers = outer(degrees, degrees, function(j, k) {
    (-1)^(j + k) * choose(k, j) * choose(k + j, j)
  })
)

braced <- function(x) paste0("{", toString(x), "}")
c_array <- function(x) {
  braced(if (is.matrix(x)) apply(x, 2, c_array) else sprintf("%.17g", x + 0))
}
file <- "src/core/steppers/implicit/tableau.c"
writeLines(c(
  "/* Written by tools/generate/radau-tableau.R. */", '#include "tableau.h"', "",
  paste0(
    "const radau_tableau tableau = ",
    braced(paste0(".", names(parts), " = ", vapply(parts, c_array, ""))), ";"
  )
), file)
system2("clang-format", c("-i", file))
