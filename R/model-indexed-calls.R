# The calls that do not act cell by cell, with indices. A rule gives NULL to leave one as written.

indexing_rule <- function(name) {
  switch(name,
    "[" = ,
    "[[" = indexed_pick,
    c = indexed_stack,
    rowSums = ,
    colSums = ,
    cumsum = ,
    t = ,
    diag = indexed_matrix_call,
    "%*%" = ,
    crossprod = indexed_product,
    outer = ,
    "%o%" = indexed_outer,
    allocate = indexed_allocation,
    if (identical(strata_rule(name), reduce_over)) indexed_reduction
  )
}

over_levels <- function(operator, ranges, ...) {
  parts <- list(...)
  if (operator %in% c("sum", "prod") && binding_of(parts[[1]]) < precedence[["*"]]) {
    parts[[1]] <- call("(", parts[[1]])
  }
  below <- as.call(c(as.name("level list"), ",", ranges))
  as.call(c(as.name("over strata"), operator, below, parts))
}

# Values match by name, so a pick of several levels leaves the index as it is.
indexed_pick <- function(indexer, name, args, at) {
  x <- named_along(code_value(indexer, args[[1]]), indexer$strata)
  subscripts <- args[-1]
  if (!is_along(x, indexer$strata) || "drop" %in% names(subscripts)) {
    return(NULL)
  }
  is_given <- !is_blank(subscripts)
  subscripts[is_given] <- lapply(subscripts[is_given], code_value, indexer = indexer)
  picked <- picked_cells(indexer$tracer, x, subscripts)
  kept <- picked$sides[!picked$is_single]
  outside <- names(marked_sides(setNames(kept, side_strata(kept))))
  inside <- c(picked$sides[picked$is_single], setNames(at[outside], names(kept)))
  indexed_code(indexer, args[[1]], with_indices(at, inside))
}

indexed_stack <- function(indexer, name, args, at) {
  sides <- code_sides(indexer, as.call(c(quote(c), args)))
  inner <- unlist(lapply(args, function(x) names(code_sides(indexer, x))))
  added <- setdiff(names(sides), inner)
  if (length(added) != 1 || !setequal(names(args), sides[[added]])) {
    return(NULL)
  }
  index <- at[[added]]
  values <- lapply(args, indexed_code, indexer = indexer, at = at)
  if (is.character(index)) {
    return(call("(", values[[index]]))
  }
  tests <- lapply(names(args), function(level) call("==", index, level))
  as.call(c(as.name("by level"), rbind(unname(values), tests)))
}

indexed_reduction <- function(indexer, name, args, at) {
  is_over <- argument_names(args) == "over"
  if (sum(!is_over) != 1) {
    is_plain <- name %in% c("min", "max") &&
      all(lengths(lapply(args, code_sides, indexer = indexer)) == 0)
    return(if (is_plain) indexed_cells(indexer, as.call(c(as.name(name), args)), at))
  }
  x <- args[!is_over][[1]]
  sides <- code_sides(indexer, x)
  if (any(is_over)) sides <- sides[names(sides) %in% code_value(indexer, args$over)]
  if (length(sides) > 0) {
    indices <- fresh_indices(indexer, sides, at)
    body <- indexed_code(indexer, x, with_indices(at, indices))
    over_levels(name, index_ranges(indexer, sides, indices), body)
  }
}

with_sides_swapped <- function(at, paired) {
  with_indices(at, setNames(at[c(column_side(paired), paired)], c(paired, column_side(paired))))
}

indexed_matrix_call <- function(indexer, name, args, at) {
  sides <- if (length(args) == 1) code_sides(indexer, args[[1]])
  if (length(sides) == 0) {
    return(NULL)
  }
  written <- function(indices) indexed_code(indexer, args[[1]], with_indices(at, indices))
  own <- at[[names(sides)[1]]]
  other <- fresh_indices(indexer, sides[1], at)[[1]]
  summed <- function(k, indices) {
    range <- level_range(other, sides[[k]], indexer$strata[[names(sides)[1]]])
    over_levels("sum", list(range), written(setNames(indices, names(sides))))
  }
  switch(name,
    t = written(with_sides_swapped(at, paired_strata(sides))),
    rowSums = summed(2, list(own, other)),
    colSums = summed(1, list(other, own)),
    diag = if (length(sides) == 2) written(setNames(list(own, own), names(sides))),
    cumsum = if (identical(sides[[1]], indexer$strata[[names(sides)]])) {
      over_levels("sum", list(call("<=", other, own)), written(setNames(list(other), names(sides))))
    }
  )
}

indexed_product <- function(indexer, name, args, at) {
  if (length(args) != 2) {
    return(NULL)
  }
  if (name == "crossprod") args[[1]] <- call("t", args[[1]])
  own <- lapply(unname(args), code_sides, indexer = indexer)
  if (any(lengths(own) == 0)) {
    return(NULL)
  }
  paired <- lapply(own, paired_strata)
  inner <- own[[2]]
  if (length(unlist(paired)) > 0) inner <- inner[paired[lengths(paired) > 0][[1]]]
  indices <- fresh_indices(indexer, inner, at)
  columns <- if (length(paired[[1]]) > 0) column_side(names(inner)) else names(inner)
  left <- with_indices(at, setNames(indices, columns))
  right <- with_indices(at, indices)
  # A vector times a matrix lies along the matrix's columns.
  if (length(paired[[1]]) == 0 && length(paired[[2]]) > 0) {
    right <- with_indices(right, setNames(at[names(inner)], column_side(names(inner))))
  }
  factors <- lapply(Map(indexed_code, list(indexer), args, list(left, right)), without_brackets)
  if (ends_in_sum(factors[[1]])) factors[[1]] <- call("(", factors[[1]])
  over_levels("sum", index_ranges(indexer, inner, indices), call("*", factors[[1]], factors[[2]]))
}

indexed_outer <- function(indexer, name, args, at) {
  own <- unlist(lapply(args, function(x) names(code_sides(indexer, x))))
  if (length(args) != 2 || length(own) != 2) {
    return(NULL)
  }
  right <- if (own[1] == own[2]) with_sides_swapped(at, own[1]) else at
  left <- indexed_code(indexer, args[[1]], at)
  if (ends_in_sum(left)) left <- call("(", left)
  call("*", left, indexed_code(indexer, args[[2]], right))
}

# The subscript is the group that is served. The primed indices run over all those in its queue.
indexed_allocation <- function(indexer, name, args, at) {
  given <- matched_arguments(function(supply, waiting, priority) NULL, args)
  sides <- code_sides(indexer, as.call(c(quote(allocate), args)))
  queued <- sides[!names(sides) %in% names(code_sides(indexer, given$supply))]
  if (length(queued) == 0) {
    return(NULL)
  }
  inside <- with_indices(at, fresh_indices(indexer, queued, at))
  priority <- code_value(indexer, given$priority)
  ranked <- code_sides(indexer, given$priority)
  order <- if (is.name(given$priority)) {
    subscripted(given$priority, ranked, inside)
  } else if (is_text(priority)) {
    as.call(c(as.name("level list"), " then ", as.list(as.character(priority))))
  } else {
    indexed_code(indexer, given$priority, inside)
  }
  over_levels(
    "allocate", unname(at[names(queued)]), indexed_code(indexer, given$supply, at),
    indexed_code(indexer, given$waiting, inside), order
  )
}
