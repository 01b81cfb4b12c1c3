#' Plot a solution
#'
#' Draws each state against time, in colours that readers with colour blindness
#' can tell apart. With [strata] and over seven curves, each compartment has a panel, and colours
#' and line types stand for levels.
#'
#' @param x An `epi_solution`, from [epi_solve()].
#' @param states A character vector: the columns to draw. By default, the states. With strata,
#'   `"I"` is all the columns of `I`.
#' @param log A string, `"y"` for a logarithmic axis, as in [plot.default()].
#' @param main A string: the title.
#' @param ... Further arguments for [plot.default()], such as `ylim`, and `col`,
#'   `lty`, `lwd` and `type` for the curves.
#' @param by A character vector: the [strata] to keep. The others are added up, and `character()`
#'   gives totals. An output that may be a share, such as `I / N`, is not added up over a stratum
#'   that `N` has: that is an error.
#' @return `x`, invisibly.
#' @examples
#' plot(epi_solve(epi_example("seir"), 0:200))
#' plot(epi_solve(epi_example("seir"), 0:200), states = c("E", "I"), log = "y")
#' @export
plot.epi_solution <- function(x, states = NULL, log = "", main = NULL, ..., by = NULL) {
  if (!has_columns(x, "time")) abort("argument", "`x` has no column `time`.")
  cells <- plotted_cells(x, plotted_columns(x, states), by)
  curves <- lapply(cells$parts, summed_column, x = x)
  states <- cells$name
  if (has_levels(cells) && length(states) > length(palette_colours)) {
    level_panels(cells, .note = NULL, .key = NULL, ..., .draw = function(own, title, style) {
      labels <- list(log = log, main = paste(c(main, title), collapse = ": "))
      empty_plot(x$time, unlist(curves[own]), labels, ...)
      for (i in own) draw_curve(x$time, curves[[i]], style, i)
    })
    return(invisible(x))
  }
  style <- curve_style(series_style(length(states)), ...)
  with_legend(states, curve_key(style), main = main, function() {
    empty_plot(
      x$time, unlist(curves),
      list(log = log, ylab = if (length(states) == 1) states else "Value"), ...
    )
    for (i in seq_along(states)) draw_curve(x$time, curves[[i]], style, i)
  })
  invisible(x)
}

plotted_columns <- function(x, states, keys = "time") {
  available <- setdiff(names(x), keys)
  if (!is.null(states)) {
    cells <- result_cells(x, available)
    check_names(states, union(available, cells$value), "states", "a column")
    parts <- lapply(states, function(name) union(available[cells$value == name], name))
    return(unlist(lapply(parts, intersect, available)))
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
#'   a prediction's `series`, come after `time` and are not stacked. With [strata], `state`
#'   is the compartment, such as `S`, and a factor for each stratum follows it: `NA` where a column
#'   lacks that stratum. A stratum named as another column is, say `state`, becomes `state_level`.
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
  cells <- result_cells(x, stacked) %||% list(value = stacked)
  levels <- as.list(cells$levels)
  is_taken <- names(levels) %in% c(keys, "state")
  if (any(is_taken)) names(levels)[is_taken] <- paste0(names(levels)[is_taken], "_level")
  new_frame(c(
    lapply(unclass(x)[keys], rep, length(stacked)),
    lapply(c(list(state = factor(cells$value, unique(cells$value))), levels), rep, each = nrow(x)),
    list(value = unlist(unclass(x)[stacked], use.names = FALSE))
  ))
}
