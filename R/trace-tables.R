# Look-ups and interpolation, by a value that moves with time or the states.

trace_interval <- function(tracer, x, breaks) {
  value <- as.double(findInterval(plain_value(x), breaks))
  record(tracer, "interval", value, list(x), add_table(tracer, breaks))
}

trace_lookup <- function(tracer, entries, index) {
  value <- as.double(entries)[match(as.vector(plain_value(index)), seq_along(entries))]
  record(tracer, "lookup", value, list(index), add_table(tracer, entries))
}

# The next number up.
just_after <- function(x) {
  # Over half the gap between numbers, so that the sum rounds up by one.
  nudge <- pmax(abs(x) * .Machine$double.eps * 0.51, .Machine$double.xmin)
  ifelse(is.finite(x), x + nudge, x)
}

# A step function of `at`, which `fun` gives exactly, on the knots too.
trace_steps <- function(tracer, at, knots, fun) {
  breaks <- sort(unique(c(knots, just_after(knots))))
  levels <- as.double(fun(c(-Inf, breaks)))
  changes <- !are_same(levels[-1], levels[-length(levels)])
  segment <- trace_binary(tracer, "+", trace_interval(tracer, at, breaks[changes]), 1)
  trace_lookup(tracer, levels[c(TRUE, changes)], segment)
}

are_same <- function(a, b) (is.na(a) & is.na(b)) | (a == b) %in% TRUE

# A function of `at` through the points (x, y), with `outside` beyond its ends.
# Segment 1 lies before the first point, and the last segment after the last.
trace_interpolation <- function(tracer, at, x, y, linear, outside, f = 0) {
  n <- length(x)
  rise <- if (linear) c(diff(y), 0) else numeric(n)
  between <- if (linear || f == 0) y[-n] else if (f == 1) y[-1] else (1 - f) * y[-n] + f * y[-1]
  level <- c(between, outside[2])
  # A point whose value is not that of the stretch after it is a segment of its own.
  alone <- !are_same(level + 0 * rise, y)
  kept <- rbind(alone, TRUE)
  breaks <- rbind(x, ifelse(alone, just_after(x), x))[kept]
  segment <- trace_binary(tracer, "+", trace_interval(tracer, at, breaks), 1)
  column <- function(before, on_point, after) {
    trace_lookup(tracer, c(before, rbind(on_point, after)[kept]), segment)
  }
  level <- column(outside[1], y, level)
  if (!linear) {
    return(level)
  }
  elapsed <- traced_math(tracer, at - column(x[1], x, x))
  width <- column(1, 1, c(diff(x), 1))
  traced_math(tracer, level + column(0, 0, rise) * (elapsed / width))
}

is_from_stats <- function(fun) {
  !is.primitive(fun) && identical(topenv(environment(fun)), asNamespace("stats"))
}

is_interpolator <- function(fun) is_from_stats(fun) && is_call_to(body(fun), ".approxfun")

# What approxfun() and stepfun() return.
trace_interpolator <- function(tracer, fun, v) {
  if (!is_moving(v)) {
    return(fun(pin(tracer, v, "The argument of an interpolator")))
  }
  spec <- environment(fun)
  outside <- as.double(c(spec$yleft, spec$yright))
  traced <- trace_interpolation(tracer, v, spec$x, spec$y, spec$method == 1, outside, spec$f)
  conformed(traced, fun(plain_value(v)), "approxfun")
}

trace_approx <- function(tracer, x, y = NULL, xout, method = "linear", n = 50, ...) {
  spec <- pin(tracer, list(x, y, method = method, ...), "The points of `approx()`")
  if (missing(xout)) {
    return(do.call(stats::approx, c(spec, list(n = pin(tracer, n, "`n`")))))
  }
  fun <- do.call(stats::approxfun, spec)
  list(x = xout, y = trace_interpolator(tracer, fun, xout))
}

trace_find_interval <- function(tracer, x, vec, ...) {
  options <- pin(tracer, list(vec = vec, ...), "The breaks of `findInterval()`")
  if (length(options) == 1) {
    return(trace_interval(tracer, x, options$vec))
  }
  trace_steps(tracer, x, options$vec, function(x) do.call(findInterval, c(list(x), options)))
}

trace_match <- function(tracer, x, table, ...) {
  if (!is_moving(x)) {
    return(call_on_constants(tracer, "match", list(x, table, ...)))
  }
  options <- pin(tracer, list(table = table, ...), "The table of `match()`")
  if (any(has_flag(x, varies)) || !is.numeric(options$table) || !all(is.finite(options$table))) {
    refuse("`match()` needs a table of numbers, and a value that moves in steps, as `floor(t)`.")
  }
  trace_steps(tracer, x, options$table, function(x) do.call(match, c(list(x), options)))
}

is_spline <- function(fun) {
  is_from_stats(fun) && !isNamespace(environment(fun)) &&
    any(c(".splinefun", "C_SplineEval") %in% all.names(body(fun)))
}

# What splinefun() returns: a cubic from each knot, the outer ones going on.
trace_spline <- function(tracer, fun, x, deriv = 0) {
  deriv <- pin(tracer, deriv, "The order of a spline's derivative")
  if (!is_moving(x)) {
    return(fun(pin(tracer, x, "The argument of a spline"), deriv))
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
    value <- traced_math(tracer, value * elapsed + column(entries))
  }
  conformed(value, fun(plain_value(x)), "splinefun")
}

# For each column of `slots`, the parameter in its row `index`. They have these values `now`.
trace_slots <- function(tracer, now, index, slots) {
  if (length(now) == 1) {
    return(record(tracer, "slot", now, list(index), add_table(tracer, slots - 1)))
  }
  starts <- length(tracer$tables) + (seq_along(now) - 1) * (nrow(slots) + 1)
  tracer$tables <- c(tracer$tables, rbind(nrow(slots), slots - 1))
  ids <- add_nodes(tracer, "slot", length(now), node_ids(tracer, index), value = starts)
  tagged(now, 16 * ids + tags_of(index) %% is_logical_flag)
}
