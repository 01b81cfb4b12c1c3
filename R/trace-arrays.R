# Traced operations on whole vectors and matrices.

# How a reduction combines two numbers.
pair_rule <- function(tracer, name) {
  switch(name,
    sum = function(a, b) trace_binary(tracer, "+", a, b),
    prod = function(a, b) trace_binary(tracer, "*", a, b),
    any = function(a, b) trace_logic(tracer, "|", a, b),
    all = function(a, b) trace_logic(tracer, "&", a, b),
    function(a, b) trace_extreme(tracer, name, a, b)
  )
}

sum_groups <- function(tracer, x, group, n_groups) {
  kept <- !is_plain_zero(x, length(x))
  reduce_groups(with_type(x[kept], "double"), group[kept], n_groups, pair_rule(tracer, "sum"), 0)
}

# What each reduction gives for no numbers, and so what it can leave out.
neutral_values <- list(sum = 0L, prod = 1, min = Inf, max = -Inf, any = FALSE, all = TRUE)

trace_reduction <- function(tracer, name, args, drops_missing = FALSE) {
  x <- unlist(args, use.names = FALSE)
  check_operands(tracer, name, list(x))
  if (drops_missing) x <- without_missing(tracer, x, neutral_values[[name]])
  group <- rep(1L, length(x))
  if (name == "sum") {
    return(sum_groups(tracer, x, group, 1))
  }
  if (name %in% c("any", "all")) {
    x <- unlist(lapply(args, function(arg) {
      if (drops_missing) arg <- without_missing(tracer, arg, neutral_values[[name]])
      if (length(arg) > 0) trace_truth(tracer, arg)
    }), use.names = FALSE)
  }
  reduce_groups(x, group, 1, pair_rule(tracer, name), neutral_values[[name]])
}

trace_mean <- function(tracer, x, trim, drops_missing) {
  check_operands(tracer, "mean", list(x))
  if (!identical(trim, 0)) refuse("A model cannot use `trim`, the second argument of `mean()`.")
  count <- length(x)
  if (drops_missing) {
    count <- trace_reduction(tracer, "sum", list(trace_not(tracer, trace_is_missing(tracer, x))))
  }
  trace_binary(tracer, "/", trace_reduction(tracer, "sum", list(x), drops_missing), count)
}

trace_parallel_extreme <- function(tracer, name, args, drops_missing) {
  check_operands(tracer, name, args)
  n <- if (all(lengths(args) > 0)) max(lengths(args)) else 0
  Reduce(function(a, b) {
    if (drops_missing) {
      a <- without_missing(tracer, a, b)
      b <- without_missing(tracer, b, a)
    }
    trace_extreme(tracer, name, a, b)
  }, lapply(args, recycled, n))
}

# The first `dims` dimensions are the rows. `margin` is 1 for a sum of each row.
trace_margin_sums <- function(tracer, x, margin, dims, drops_missing) {
  if (is.data.frame(x)) x <- matrix(unlist(x, use.names = FALSE), nrow(x))
  if (length(dim(x)) < 2) refuse("Row and column sums need a matrix.")
  if (drops_missing) x <- without_missing(tracer, x, 0)
  x <- matrix(x, prod(dim(x)[seq_len(dims)]))
  if (margin == 1) x <- t(x)
  sum_groups(tracer, x, as.vector(col(x)), ncol(x))
}

trace_cumulative <- function(tracer, x, combine) {
  check_operands(tracer, "cumsum", list(x))
  x <- with_type(x, "double")
  for (i in seq_along(x)[-1]) x[i] <- combine(x[[i - 1]], x[[i]])
  x
}

trace_differences <- function(tracer, x, lag, differences) {
  x <- matrix(x, NROW(x))
  for (pass in seq_len(differences)) {
    kept <- seq_len(max(nrow(x) - lag, 0))
    x <- trace_binary(tracer, "-", x[kept + lag, , drop = FALSE], x[kept, , drop = FALSE])
  }
  x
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
  cells <- which(matrix(!is_plain_zero(a, length(a)), nrow(a)), arr.ind = TRUE)
  cells <- cells[order(cells[, 1]), , drop = FALSE]
  if (nrow(cells) * as.double(ncol(b)) > max_nodes) abort_too_large()
  column <- rep(seq_len(ncol(b)), each = nrow(cells))
  terms <- trace_binary(
    tracer, "*", rep(a[cells], ncol(b)), b[cbind(cells[, 2], column)]
  )
  group <- cells[, 1] + nrow(a) * (column - 1)
  matrix(sum_groups(tracer, terms, group, nrow(a) * ncol(b)), nrow(a))
}
