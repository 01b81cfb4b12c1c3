#' Plot a solution
#'
#' Draws each state against time, in colours that readers with colour blindness
#' can tell apart.
#'
#' @param x An `epi_solution`, from [epi_solve()].
#' @param states A character vector: the columns to draw. By default, the states.
#' @param log A string, `"y"` for a logarithmic axis, as in [plot.default()].
#' @param main A string: the title.
#' @param ... Further arguments for [plot.default()], such as `ylim`, and `col`,
#'   `lty`, `lwd` and `type` for the curves.
#' @return `x`, invisibly.
#' @examples
#' plot(epi_solve(epi_example("seir"), 0:200))
#' plot(epi_solve(epi_example("seir"), 0:200), states = c("E", "I"), log = "y")
#' @export
plot.epi_solution <- function(x, states = NULL, log = "", main = NULL, ...) {
  if (!has_columns(x, "time")) abort("argument", "`x` has no column `time`.")
  states <- plotted_columns(x, states)
  style <- curve_style(series_style(length(states)), ...)
  with_legend(states, curve_key(style), main = main, function() {
    empty_plot(
      x$time, unlist(unclass(x)[states], use.names = FALSE),
      list(log = log, ylab = if (length(states) == 1) states else "Value"), ...
    )
    for (i in seq_along(states)) draw_curve(x$time, x[[states[i]]], style, i)
  })
  invisible(x)
}

plotted_columns <- function(x, states, keys = "time") {
  available <- setdiff(names(x), keys)
  if (!is.null(states)) {
    return(check_names(states, available, "states", "a column"))
  }
  own <- intersect(attr(x, "states"), available)
  if (length(own) > 0) own else available
}

#' @export
print.epi_solution <- function(x, ...) {
  warn_of_print_options(...)
  print(as.data.frame(x), ...)
  solver <- attr(x, "solver")
  if (isFALSE(is.na(solver$stiff_from))) {
    cat("The stiff solver took over at ", time_text(solver$stiff_from), ".\n", sep = "")
  }
  invisible(x)
}

#' Results in long form
#'
#' Stacks the columns of a solution or a sweep, as ggplot2 wants them.
#'
#' @param x A data frame from [epi_solve()], [epi_sweep()] or `predict()`.
#' @return A data frame with `time` (after `run`, for a sweep), `state`, a factor
#'   in the order of the columns, and `value`. Columns that are not numbers, such as
#'   a prediction's `series`, come after `time` and are not stacked.
#' @examples
#' head(epi_long(epi_solve(epi_example("sir"), 0:100)))
#' @export
epi_long <- function(x) {
  if (!is.data.frame(x) || !has_columns(x, "time") || ncol(x) < 2) {
    abort_argument("x", "a data frame with `time` and other columns", x)
  }
  keys <- c(if (names(x)[1] == "run") "run", "time")
  is_stacked <- vapply(x, function(column) is.numeric(column) || is.logical(column), NA)
  keys <- union(keys, names(x)[!is_stacked])
  stacked <- setdiff(names(x), keys)
  if (length(stacked) == 0) abort("argument", "`x` has no column of numbers to stack.")
  if (any(keys %in% c("state", "value"))) {
    abort("argument", "`x` is in long form already: its `state` or `value` is not a number.")
  }
  new_frame(c(
    lapply(unclass(x)[keys], rep, length(stacked)),
    list(
      state = factor(rep(stacked, each = nrow(x)), stacked),
      value = unlist(unclass(x)[stacked], use.names = FALSE)
    )
  ))
}
