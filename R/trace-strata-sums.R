# Sums over strata, and matrices whose rows and columns are one stratum.

reduce_over <- function(tracer, name, args, scope) {
  strata <- tracer$strata
  if (!"over" %in% names(args)) {
    return(call_builtin(tracer, name, lapply(args, function(x) unname(c(x))), scope))
  }
  over <- args[["over"]]
  if (!is.character(over) || length(args) != 2 || anyDuplicated(over)) {
    refuse("Write `", name, "(x, over = \"", names(strata)[1], "\")`, naming each stratum once.")
  }
  check_strata_names(over, strata)
  x <- args[names(args) != "over"][[1]]
  own <- sides_of(x, strata)
  for (stratum in setdiff(over, names(own))) lacks_stratum(tracer, stratum, own, "`over`")
  doubtful <- intersect(over, paired_strata(own))
  if (length(doubtful) > 0) {
    refuse(
      "This matrix has ", quoted(doubtful[1]), " as both rows and columns. Use `rowSums()` or ",
      "`colSums()`."
    )
  }
  reduce_sides(tracer, name, x, own, over)
}

reduce_sides <- function(tracer, name, x, own, over) {
  check_operands(tracer, name, list(x))
  kept <- own[!names(own) %in% over]
  gone <- own[names(own) %in% over]
  x <- spread_over(x, own, c(gone, kept))
  n_groups <- prod(lengths(kept))
  group <- rep(seq_len(n_groups), each = prod(lengths(gone)))
  if (name %in% c("any", "all")) x <- trace_truth(tracer, x)
  totals <- if (name %in% c("sum", "mean")) {
    sum_groups(tracer, x, group, n_groups)
  } else {
    reduce_groups(x, group, n_groups, pair_rule(tracer, name), neutral_values[[name]])
  }
  if (name == "mean") totals <- trace_binary(tracer, "/", totals, prod(lengths(gone)))
  with_sides(totals, kept)
}

is_square <- function(sides) length(sides) == 2 && length(paired_strata(sides)) == 1

sum_matrix_side <- function(tracer, name, args, scope) {
  own <- sides_of(args[[1]], tracer$strata)
  if (!is_square(own) || length(args) != 1) refuse_by_position(name, own)
  reduce_sides(tracer, "sum", args[[1]], own, names(own)[if (name == "rowSums") 2 else 1])
}

# Only rows and columns of one stratum can change places.
transpose_along <- function(tracer, name, args, scope) {
  sides <- sides_of(args[[1]], tracer$strata)
  paired <- paired_strata(sides)
  at <- match(c(paired, column_side(paired)), names(sides))
  names(sides)[at] <- c(column_side(paired), paired)
  ordered <- in_strata_order(sides, tracer$strata)
  with_sides(spread_over(args[[1]], sides, ordered), ordered)
}

diagonal_along <- function(tracer, name, args, scope) {
  x <- args[[1]]
  sides <- sides_of(x, tracer$strata)
  if (length(args) != 1 || length(sides) != 1 && !is_square(sides)) refuse_by_position(name, sides)
  n <- length(sides[[1]])
  if (length(sides) == 1) {
    cells <- replace(numeric(n^2), seq(1, n^2, by = n + 1), as.vector(x))
    return(with_sides(cells, c(sides, sides)))
  }
  common_sides(list(sides[1], setNames(sides[2], names(sides)[1])), tracer$strata, "`diag()`")
  with_sides(x[cbind(sides[[1]], sides[[1]])], sides[1])
}

outer_along <- function(tracer, name, args, scope) {
  all_sides <- lapply(unname(args), sides_of, tracer$strata)
  sides <- do.call(c, all_sides)
  if (!identical(lengths(all_sides), c(1L, 1L)) || !is.null(names(args))) {
    refuse_by_position(name, sides)
  }
  sizes <- lengths(sides)
  cells <- trace_binary(
    tracer, "*", rep(as.vector(args[[1]]), sizes[2]), rep(as.vector(args[[2]]), each = sizes[1])
  )
  named_along(with_sides(cells, sides), tracer$strata)
}

multiply_along <- function(tracer, name, args, scope) {
  strata <- tracer$strata
  if (length(args) != 2) refuse(quoted(name), " needs two values.")
  all_sides <- lapply(args, sides_of, strata)
  for (x in args) check_placed(x, do.call(c, unname(all_sides)), strata, quoted(name))
  flipped <- function(x) if (is_along(x, strata)) transpose_along(tracer, "t", list(x)) else x
  is_inner <- all(lengths(all_sides) == 1) && names(all_sides[[1]]) == names(all_sides[[2]]) ||
    isTRUE(tracer$is_probing) && sum(lengths(all_sides)) == 1
  is_paired <- lengths(lapply(all_sides, paired_strata)) > 0
  if (is_paired[1]) {
    matrix_times(tracer, if (name == "crossprod") flipped(args[[1]]) else args[[1]], args[[2]])
  } else if (is_paired[2]) {
    matrix_times(tracer, flipped(args[[2]]), args[[1]])
  } else if (is_inner) {
    trace_reduction(tracer, "sum", list(call_on_cells(tracer, "*", unname(args), scope)))
  } else {
    refuse(
      quoted(name), " needs a matrix whose rows and columns are one stratum, but has values by ",
      strata_text(all_sides[[1]]), ", and by ", strata_text(all_sides[[2]]),
      ". Write `sum(a * b, over = ...)`."
    )
  }
}

# A matrix may differ by other strata, as contacts do by place. Each has its own product.
matrix_times <- function(tracer, left, right) {
  strata <- tracer$strata
  own <- sides_of(left, strata)
  other <- sides_of(right, strata)
  paired <- paired_strata(own)
  for (stratum in setdiff(paired, names(other))) lacks_stratum(tracer, stratum, other, "`%*%`")
  rows <- own[paired]
  columns <- own[column_side(paired)]
  inner <- setNames(columns, paired)
  apart <- own[!side_strata(own) %in% paired]
  common_sides(list(inner, other[names(other) %in% paired]), strata, "`%*%`")
  rest <- common_sides(list(apart, other[!side_strata(other) %in% paired]), strata, "`%*%`")
  rest <- c(other[names(other) %in% names(columns)], rest[!names(rest) %in% names(apart)])
  sides <- c(rows, rest, apart)
  if (isTRUE(tracer$is_probing) && is_moving(right)) {
    cells <- rep(right[has_flag(right, on_time + on_state)][[1]], prod(lengths(sides)))
  } else {
    n_products <- prod(lengths(apart))
    a <- matrix(spread_over(left, own, c(rows, columns, apart)), ncol = n_products)
    b <- matrix(spread_over(right, other, c(inner, rest, apart)), ncol = n_products)
    n <- prod(lengths(inner))
    cells <- unlist(lapply(seq_len(n_products), function(k) {
      trace_matrix_product(tracer, matrix(a[, k], ncol = n), matrix(b[, k], n))
    }))
  }
  ordered <- in_strata_order(sides, strata)
  with_sides(spread_over(cells, sides, ordered), ordered)
}
