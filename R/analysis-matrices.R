# The linear algebra that the analyses share.

# NULL if `a` is singular.
solved <- function(a, b = diag(nrow(a))) {
  found <- tryCatch(solve(a, b, tol = 0), error = function(problem) NULL)
  if (all(is.finite(found))) found
}

spectrum <- function(x) {
  if (length(x) < 2) c(x) else eigen(x, symmetric = FALSE, only.values = TRUE)$values
}

# Beyond this order, the leading eigenvalue of a matrix with no negative entry is quicker alone.
max_whole_spectrum <- 60

# The spectral radius of such a matrix, as the next-generation number with V = 1.
perron_root <- function(x) {
  n <- nrow(x)
  cells <- which(x != 0)
  rows <- c(seq_len(n), n + (cells - 1) %% n + 1)
  batch_numbers(n, rows, c(seq_len(n), (cells - 1) %/% n + 1), rbind(c(rep(1, n), x[cells])))
}

is_large_and_positive <- function(x) NROW(x) > max_whole_spectrum && isTRUE(all(x >= 0))

spectral_radius <- function(x) {
  if (is.double(x) && is_large_and_positive(x)) perron_root(x) else max(Mod(spectrum(x)))
}

growth_rate <- function(x) {
  shift <- if (NROW(x) > max_whole_spectrum) max(-diag(x), 0)
  shifted <- if (!is.null(shift)) x + diag(shift, nrow(x))
  if (is_large_and_positive(shifted)) perron_root(shifted) - shift else max(Re(spectrum(x)))
}

# The `right` and `left` eigenvectors nearest to a real `value`, with left . right = 1, and the
# `gaps` from that value to all the eigenvalues, in order.
eigen_pair <- function(x, value) {
  sides <- lapply(list(x, t(x)), eigen, symmetric = FALSE)
  vectors <- lapply(sides, function(side) Re(side$vectors[, which.min(Mod(side$values - value))]))
  list(
    right = vectors[[1]], left = vectors[[2]] / sum(vectors[[1]] * vectors[[2]]),
    gaps = sort(Mod(sides[[1]]$values - value))
  )
}

# The projector on the null space of `a` along its range, or NULL if there is none.
null_projector <- function(a, tolerance = 1e-12) {
  if (all(a == 0)) {
    return(diag(nrow(a)))
  }
  # Scaled both ways, so that a slow leak does not pass for none.
  largest <- function(x) {
    size <- abs(x)[cbind(seq_len(nrow(x)), max.col(abs(x), "first"))]
    replace(size, size == 0, 1)
  }
  rows <- largest(a)
  columns <- largest(t(a / rows))
  parts <- La.svd(t(t(a / rows) / columns))
  is_null <- parts$d <= tolerance * parts$d[1]
  if (!any(is_null)) {
    return(0 * a)
  }
  right <- t(parts$vt[is_null, , drop = FALSE]) / columns
  left <- t(parts$u[, is_null, drop = FALSE] / rows)
  overlap <- solved(left %*% right, left)
  if (!is.null(overlap) && max(abs(right %*% overlap)) < 1e12) right %*% overlap
}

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
