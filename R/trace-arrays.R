# Traced operations on whole vectors and matrices.

# Combines the elements of each group in pairs, so that the work is vectorised
# and the graph is shallow. `group` is sorted.
reduce_groups <- function(x, group, n_groups, combine, empty) {
  x <- as.vector(x)
  while (anyDuplicated(group)) {
    position <- seq_along(group) - match(group, group)
    second <- which(position %% 2 == 1)
    x[second - 1] <- combine(x[second - 1], x[second])
    x <- x[-second]
    group <- group[-second]
  }
  result <- rep(empty, n_groups)
  result[group] <- x
  result
}

sum_groups <- function(tracer, x, group, n_groups) {
  add <- function(a, b) trace_binary(tracer, "+", a, b)
  kept <- !is_plain_zero(x, length(x))
  reduce_groups(x[kept], group[kept], n_groups, add, 0)
}

trace_reduction <- function(tracer, name, args) {
  args$na.rm <- NULL
  x <- unlist(args, use.names = FALSE)
  check_operands(tracer, name, list(x))
  group <- rep(1L, length(x))
  if (name == "sum") {
    return(sum_groups(tracer, x, group, 1))
  }
  combine <- switch(name,
    prod = function(a, b) trace_binary(tracer, "*", a, b),
    any = function(a, b) trace_logic(tracer, "|", a, b),
    all = function(a, b) trace_logic(tracer, "&", a, b),
    function(a, b) trace_extreme(tracer, name, a, b)
  )
  reduce_groups(x, group, 1, combine, NA)
}

trace_row_sums <- function(tracer, x) {
  if (!is.matrix(x)) refuse("Row and column sums need a matrix.")
  group <- rep(seq_len(nrow(x)), each = ncol(x))
  setNames(sum_groups(tracer, t(x), group, nrow(x)), rownames(x))
}

trace_cumulative <- function(tracer, op, x) {
  for (i in seq_along(x)[-1]) x[i] <- trace_binary(tracer, op, x[i - 1], x[i])
  c(x)
}

# R's rules for a vector beside a matrix.
conformable <- function(a, b) {
  if (!is.matrix(a) && !is.matrix(b)) {
    a <- if (length(a) == length(b)) t(a) else as.matrix(a)
  }
  if (!is.matrix(a)) a <- if (length(a) == nrow(b)) t(a) else as.matrix(a)
  if (!is.matrix(b)) b <- if (length(b) == ncol(a)) as.matrix(b) else t(b)
  list(a, b)
}

# Work grows with the entries of `a` that are not plain zeros.
trace_matrix_product <- function(tracer, left, right) {
  check_operands(tracer, "%*%", list(left))
  check_operands(tracer, "%*%", list(right))
  both <- conformable(left, right)
  a <- both[[1]]
  b <- both[[2]]
  if (ncol(a) != nrow(b)) {
    refuse(
      "`%*%` cannot multiply ", shape_text(left), " by ", shape_text(right), "."
    )
  }
  if (nrow(a) < ncol(b)) {
    return(t(trace_matrix_product(tracer, t(b), t(a))))
  }
  cells <- which(a != 0 | is.na(a), arr.ind = TRUE)
  cells <- cells[order(cells[, 1]), , drop = FALSE]
  if (nrow(cells) * as.double(ncol(b)) > max_nodes) abort_too_large()
  column <- rep(seq_len(ncol(b)), each = nrow(cells))
  terms <- trace_binary(
    tracer, "*", rep(a[cells], ncol(b)), b[cbind(cells[, 2], column)]
  )
  group <- cells[, 1] + nrow(a) * (column - 1)
  product <- matrix(sum_groups(tracer, terms, group, nrow(a) * ncol(b)), nrow(a))
  if (!is.null(rownames(a)) || !is.null(colnames(b))) {
    dimnames(product) <- list(rownames(a), colnames(b))
  }
  product
}
