# Look-ups and interpolation, by a value that moves with time or the states.

trace_interval <- function(tracer, x, breaks) {
  value <- as.double(findInterval(plain_value(x), breaks))
  record(tracer, "interval", value, list(x), add_table(tracer, breaks))
}

trace_lookup <- function(tracer, entries, index) {
  value <- as.double(entries)[match(plain_value(index), seq_along(entries))]
  record(tracer, "lookup", value, list(index), add_table(tracer, entries))
}

# `x[index]`, where the index moves with time or the states.
trace_moving_index <- function(tracer, x, index) {
  if (any(has_flag(index, is_logical_flag)) || !is_numeric_like(x)) {
    refuse("The length of a vector cannot depend on time or on the states.")
  }
  index <- trace_unary(tracer, "floor", index)
  if (!is.complex(x) || length(x) > 200) {
    return(trace_lookup(tracer, pin(tracer, x, "A long table"), index))
  }
  result <- NaN
  for (i in seq_along(x)) {
    result <- trace_select(tracer, trace_equal(tracer, index, i), x[i], result)
  }
  result
}

# `x[row, columns]` of a matrix or a data frame. `columns` is a list of one, since
# it may be blank.
trace_moving_row <- function(tracer, x, row, columns) {
  chosen <- setNames(seq_len(ncol(x)), colnames(x))
  if (!is_blank(columns)) chosen <- chosen[pin(tracer, columns[[1]], "A column")]
  cells <- lapply(chosen, function(j) unname(trace_moving_index(tracer, x[, j], row)))
  if (length(cells) == 1) cells[[1]] else if (is.list(x)) cells else unlist(cells)
}

# A function of `at` through the points (x, y), with `outside` beyond its ends.
# Segment 1 lies before the first point, and the last segment after the last.
trace_interpolation <- function(tracer, at, x, y, linear, outside, f = 0) {
  n <- length(x)
  breaks <- x
  # Where nothing follows the last point, it still has its own value.
  if (is.na(outside[2])) breaks[n] <- x[n] + 8e-16 * max(abs(x[n]), 1e-290)
  segment <- trace_binary(tracer, "+", trace_interval(tracer, at, breaks), 1)
  column <- function(entries) trace_lookup(tracer, entries, segment)
  level <- column(c(outside[1], (1 - f) * y[-n] + f * y[-1], outside[2]))
  if (!linear) {
    return(level)
  }
  elapsed <- trace_binary(tracer, "-", at, column(c(x[1], x)))
  slope <- column(c(0, diff(y) / diff(x), 0))
  trace_binary(tracer, "+", level, trace_binary(tracer, "*", slope, elapsed))
}

is_from_stats <- function(fun) {
  !is.primitive(fun) && identical(topenv(environment(fun)), asNamespace("stats"))
}

is_interpolator <- function(fun) is_from_stats(fun) && is_call_to(body(fun), ".approxfun")

# What approxfun() and stepfun() return.
trace_interpolator <- function(tracer, fun, at) {
  if (!any(has_flag(at, on_time + on_state))) {
    return(fun(pin(tracer, at, "")))
  }
  spec <- environment(fun)
  linear <- spec$method == 1
  trace_interpolation(
    tracer, at, spec$x, spec$y, linear, c(spec$yleft, spec$yright),
    if (linear) 0 else spec$f
  )
}

is_spline <- function(fun) {
  is_from_stats(fun) && any(c(".splinefun", "C_SplineEval") %in% all.names(body(fun)))
}

# What splinefun() returns: a cubic from each knot, the outer ones going on.
trace_spline <- function(tracer, fun, x, deriv = 0) {
  if (!any(has_flag(x, on_time + on_state))) {
    return(fun(pin(tracer, x, ""), pin(tracer, deriv, "")))
  }
  spec <- environment(fun)$z
  if (!isTRUE(deriv == 0) || spec$method == 1) {
    refuse("A periodic spline, or a spline's derivative, cannot be used in a model.")
  }
  segment <- trace_binary(tracer, "+", trace_interval(tracer, x, spec$x), 1)
  column <- function(entries, before = entries[1]) {
    trace_lookup(tracer, c(before, entries), segment)
  }
  elapsed <- trace_binary(tracer, "-", x, column(spec$x))
  # A natural spline is a straight line before its first knot.
  value <- column(spec$d, if (spec$method == 2) 0 else spec$d[1])
  for (entries in spec[c("c", "b", "y")]) {
    value <- trace_binary(tracer, "+", trace_binary(tracer, "*", value, elapsed), column(entries))
  }
  value
}
