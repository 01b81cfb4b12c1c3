# The reduced row echelon form, whose rows are as sparse as they can be.
echelon <- function(rows) {
  done <- 0
  for (column in seq_len(ncol(rows))) {
    if (done == nrow(rows)) break
    pivot <- done + which.max(abs(rows[(done + 1):nrow(rows), column]))
    if (abs(rows[pivot, column]) < 1e-9) next
    done <- done + 1
    rows[c(done, pivot), ] <- rows[c(pivot, done), ]
    rows[done, ] <- rows[done, ] / rows[done, column]
    rows[-done, ] <- rows[-done, ] - outer(rows[-done, column], rows[done, ])
  }
  rows * (abs(rows) > 1e-12)
}

# Weighted sums of the `states` that no term changes, a row for each.
conserved_totals <- function(terms, states, n) {
  laws <- diag(length(states))
  if (length(terms$row) > 0) {
    cells <- list(factor(terms$row, states), terms$shape)
    net <- tapply(terms$rate, cells, sum, default = 0)
    net <- net * (abs(net) > 1e-14 * tapply(abs(terms$rate), cells, sum, default = 0))
    # Scaled both ways, so that a slow leak does not pass for none.
    net <- t(t(net) / pmax(apply(abs(net), 2, max), 1e-300))
    sizes <- apply(abs(net), 1, max)
    sizes[sizes == 0] <- 1
    parts <- svd(net / sizes, nu = length(states), nv = 0)
    rank <- sum(parts$d > 1e-13 * max(parts$d))
    laws <- t(t(echelon(t(parts$u[, seq_along(states) > rank, drop = FALSE]))) / sizes)
  }
  weights <- matrix(0, nrow(laws), n)
  weights[, states] <- laws
  weights
}
