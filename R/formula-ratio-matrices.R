# Linear algebra on list matrices of ratios. Pivots are chosen to keep the entries few and short.

ratio_matrix <- function(algebra, x) {
  distinct <- unique(c(x))
  cells <- lapply(distinct, number_ratio, algebra = algebra)
  array(cells[match(x, distinct)], dim(as.matrix(x)))
}

are_filled <- function(cells) !vapply(cells, is_zero, NA, USE.NAMES = FALSE)

filled_cells <- function(a) array(are_filled(a), dim(a))

ratio_dot <- function(x, y) {
  both <- are_filled(x) & are_filled(y)
  spelled_sum(algebra_of(x[[1]]), Map(`*`, x[both], y[both]))
}

ratio_matrix_product <- function(a, b) {
  product <- matrix(list(), nrow(a), ncol(b))
  product[] <- Map(function(i, j) ratio_dot(a[i, ], b[, j]), row(product), col(product))
  product
}

# Adds multiples of the pivot's row to `rows`, which clears their cells in its column.
cleared_column <- function(a, pivot, rows) {
  own <- which(are_filled(a[pivot[1], ]))
  for (i in rows[are_filled(a[rows, pivot[2]])]) {
    multiple <- -a[[i, pivot[2]]] / a[[pivot[1], pivot[2]]]
    a[i, own] <- Map(function(x, y) {
      if (is_zero(x)) multiple * y else spelled_sum(algebra_of(x), list(x, multiple * y))
    }, a[i, own], a[pivot[1], own])
  }
  a
}

# Gaussian elimination in the first `n` columns: `a`, and the row and column of its `pivots`.
eliminated <- function(a, n = ncol(a)) {
  rows <- seq_len(nrow(a))
  columns <- seq_len(n)
  pivots <- matrix(0L, 0, 2)
  while (any(filled <- filled_cells(a[rows, columns, drop = FALSE]))) {
    fill <- outer(rowSums(filled) - 1, colSums(filled) - 1)
    costs <- replace(fill + lengths(a[rows, columns, drop = FALSE]) / 1000, !filled, Inf)
    best <- arrayInd(which.min(costs), dim(filled))
    pivot <- c(rows[best[1]], columns[best[2]])
    rows <- rows[-best[1]]
    columns <- columns[-best[2]]
    a <- cleared_column(a, pivot, rows)
    pivots <- rbind(pivots, pivot, deparse.level = 0)
  }
  list(a = a, pivots = pivots)
}

# The pivots' rows, each divided by its pivot and cleared of the others, by their pivots' columns.
reduced_rows <- function(found) {
  a <- found$a
  pivots <- found$pivots
  for (k in rev(seq_len(nrow(pivots)))) {
    i <- pivots[k, 1]
    own <- which(are_filled(a[i, ]))
    a[i, own] <- lapply(a[i, own], `/`, a[[i, pivots[k, 2]]])
    a <- cleared_column(a, pivots[k, ], pivots[seq_len(k - 1), 1])
  }
  a[pivots[order(pivots[, 2]), 1], , drop = FALSE]
}

ratio_determinant <- function(a) {
  found <- eliminated(a)
  algebra <- algebra_of(a[[1]])
  if (nrow(found$pivots) < nrow(a)) {
    return(number_ratio(algebra, 0))
  }
  rows <- found$pivots[order(found$pivots[, 2]), 1]
  n_swaps <- sum(outer(rows, rows, `>`)[upper.tri(diag(length(rows)))])
  ratio_product(algebra, c(found$a[found$pivots], (-1)^n_swaps))
}

# Solves a x = b, or gives NULL if `a` is singular.
solve_ratios <- function(a, b) {
  n <- nrow(a)
  found <- eliminated(cbind(a, b, deparse.level = 0), n)
  if (nrow(found$pivots) == n) reduced_rows(found)[, -seq_len(n), drop = FALSE]
}

# A column for each solution of a x = 0. It has a 1 where the others have 0.
ratio_null_space <- function(a) {
  found <- eliminated(a)
  bound <- sort(found$pivots[, 2])
  free <- setdiff(seq_len(ncol(a)), bound)
  basis <- ratio_matrix(algebra_of(a[[1]]), diag(ncol(a))[, free, drop = FALSE])
  basis[bound, ] <- lapply(reduced_rows(found)[, free], `-`)
  basis
}
