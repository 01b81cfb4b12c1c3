# The beta-binomial, in the manner of R's own distributions. Its chance has a beta distribution with
# this `mean`, whose two shapes add up to `size`.

beta_shapes <- function(mean, size) list(pmax(mean * size, 1e-300), pmax((1 - mean) * size, 1e-300))

dbetabinom <- function(x, trials, mean, size) {
  shapes <- beta_shapes(mean, size)
  inside <- pmin(pmax(x, 0), trials)
  (x == inside) * exp(
    lchoose(trials, inside) + lbeta(inside + shapes[[1]], trials - inside + shapes[[2]]) -
      lbeta(shapes[[1]], shapes[[2]])
  )
}

# `read(x, chances)` takes the distribution function at each count from 0.
with_beta_binomial <- function(read, x, trials, mean, size) {
  mapply(function(x, trials, mean, size) {
    if (anyNA(c(x, trials, mean))) NA else read(x, cumsum(dbetabinom(0:trials, trials, mean, size)))
  }, x, trials, mean, size, USE.NAMES = FALSE)
}

pbetabinom <- function(q, trials, mean, size) {
  read <- function(q, chances) if (q < 0) 0 else min(chances[floor(q) + 1], 1, na.rm = TRUE)
  as.double(with_beta_binomial(read, q, trials, mean, size))
}

qbetabinom <- function(p, trials, mean, size) {
  read <- function(p, chances) sum(chances[-length(chances)] < p * (1 - 1e-12))
  as.double(with_beta_binomial(read, p, trials, mean, size))
}

rbetabinom <- function(n, trials, mean, size) {
  shapes <- beta_shapes(mean, size)
  stats::rbinom(n, trials, stats::rbeta(n, shapes[[1]], shapes[[2]]))
}
