# What each of R's functions does to a value with strata. One that would read it by position is
# refused.

# With the core's smooth functions, these act on each cell.
cellwise <- c(
  "+", "-", "*", "/", "^", "%%", "%/%", "&", "|", "!", "<", ">", "<=", ">=", "==", "!=", "xor",
  "ifelse", "pmin", "pmax", "abs", "sign", "sqrt", "floor", "ceiling", "round", "trunc", "signif",
  "log", "sinpi", "cospi", "tan", "sinh", "cosh", "asin", "acos", "pnorm", "dnorm", "qnorm",
  "plogis", "qlogis", "gamma", "lgamma", "beta", "choose", "factorial", "dgamma", "pgamma", "dexp",
  "pexp", "dlnorm", "plnorm", "dweibull", "pweibull", "dpois", "dbinom", "is.na", "is.nan",
  "is.finite", "as.logical", "as.integer", "as.numeric", "as.double", "as.vector", "drop"
)

# The order of the cells does not matter to these.
blind_to_order <- c(
  "length", "names", "dim", "nrow", "ncol", "NROW", "NCOL", "dimnames", "rownames", "colnames",
  "list", "identity", "invisible", "force", "is.null", "is.list", "is.function", "is.numeric",
  "is.logical", "anyNA", "median", "det", "eigen"
)

strata_rule <- function(name) {
  switch(name,
    "[" = ,
    "[[" = pick_levels,
    "[<-" = replace_levels,
    c = stack_levels,
    sum = ,
    prod = ,
    min = ,
    max = ,
    any = ,
    all = ,
    mean = reduce_over,
    rowSums = ,
    colSums = sum_matrix_side,
    cumsum = ,
    cumprod = ,
    cummin = ,
    cummax = accumulate_levels,
    "%*%" = ,
    crossprod = multiply_along,
    t = transpose_along,
    diag = diagonal_along,
    outer = ,
    "%o%" = outer_along,
    if (name %in% cellwise || name %in% operations) call_on_cells
  )
}

# NULL if the call has nothing to do with strata.
call_along_strata <- function(tracer, name, args, scope) {
  strata <- tracer$strata
  rule <- strata_rule(name)
  is_pick <- name %in% subscripting
  data <- if (is_pick) 1 else which(!is_blank(args))
  if (!is.null(rule) && name != "c") args[data] <- lapply(args[data], named_along, strata)
  has_strata <- vapply(args[data], is_along, NA, strata)
  options <- setdiff(names(args), c("", "drop", "exact", "value"))
  names_strata <- if (is_pick) length(options) > 0 else !is.null(rule) && "over" %in% options
  if (name %in% blind_to_order || !any(has_strata) && (!names_strata || name == "c")) {
    return(NULL)
  }
  if (is.null(rule)) refuse_by_position(name, sides_of(args[data][has_strata][[1]], strata))
  rule(tracer, name, args, scope)
}

refuse_by_position <- function(name, sides) {
  stratum <- side_strata(sides)[1]
  refuse(
    quoted(name), " would read a value by ", strata_text(sides), " by position. Pick its levels ",
    "by `x[", stratum, " = ...]`, or add them up by `sum(x, over = \"", stratum, "\")`."
  )
}

call_on_cells <- function(tracer, name, args, scope) {
  if ("over" %in% names(args)) refuse(quoted(name), " has no argument `over`.")
  across_strata(tracer, args, quoted(name), function(flat) {
    if (name == "ifelse") flat <- lapply(flat, recycled, max(lengths(flat)))
    call_builtin(tracer, name, flat, scope)
  })
}

# The levels have an order, so a running total along one stratum is clear.
accumulate_levels <- function(tracer, name, args, scope) {
  sides <- sides_of(args[[1]], tracer$strata)
  if (length(sides) != 1 || length(args) != 1) refuse_by_position(name, sides)
  with_sides(call_builtin(tracer, name, list(as.vector(args[[1]])), scope), sides)
}

# `c(none = x, one = y)` lays values that lack a stratum along it.
stack_levels <- function(tracer, name, args, scope) {
  strata <- tracer$strata
  if (length(args) == 1 && is.null(names(args))) {
    return(args[[1]])
  }
  args <- lapply(args, named_along, strata)
  all_sides <- lapply(args, sides_of, strata)
  sides <- common_sides(all_sides, strata, "`c()`")
  free <- strata[!names(strata) %in% names(sides)]
  added <- if (length(free) > 0) value_sides(args, free, function(...) refuse("`c()` ", ...))
  if (is.null(added)) refuse_by_position(name, sides)
  for (x in args) check_placed(x, sides, strata, "`c()`")
  cells <- unlist(Map(spread_over, args, all_sides, list(sides)), use.names = FALSE)
  named_along(with_sides(cells, c(sides, added)), strata)
}
