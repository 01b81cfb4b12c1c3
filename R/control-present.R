# A control in print and in a plot.

held_question <- function(x, name) {
  check_own_rows(x, name)
  question <- attr(x, "question", exact = TRUE)
  if (!is.list(question) || !is.list(question$bounds)) {
    abort("argument", quoted(name), " has lost the problem that `epi_control()` solved.")
  }
  question
}

shown_control_rows <- 11

#' @export
print.epi_control <- function(x, ...) {
  warn_of_print_options(...)
  checks <- attr(x, "checks", exact = TRUE)
  rows <- as.data.frame(x)
  if (is.null(checks) || !carries_setup(x)) {
    print(rows, ...)
    return(invisible(x))
  }
  question <- attr(x, "question", exact = TRUE)
  limits <- attr(x, "constraints", exact = TRUE)
  states <- ifelse(limits$multiplier != 0, "binds, with multiplier", "has a slack of")
  numbers <- number(ifelse(limits$multiplier != 0, limits$multiplier, limits$slack), 4)
  writeLines(c(
    paste0(
      "<epi_control> ", listing(unique(question$bounds$value)), " from ", format(question$times[1]),
      " to ", format(question$times[2]),
      if (!is.null(question$every)) paste(", held for", number(question$every), "at a time")
    ),
    paste("Cost:", number(attr(x, "cost", exact = TRUE), 7)),
    paste0(
      if (checks$passed) "Pontryagin's conditions hold" else "NOT CONVERGED",
      ": the gap is ", number(checks$gap, 2), " of the cost."
    ),
    sprintf("Another local optimum costs %s.", number(as.double(checks$rival), 7)),
    sprintf("`%s` %s %s.", limits$constraint, states, numbers)
  ))
  shown <- unique(round(seq(1, nrow(x), length.out = min(nrow(x), shown_control_rows))))
  print(rows[shown, , drop = FALSE], ...)
  if (length(shown) < nrow(x)) {
    cat(length(shown), "of", count_text(nrow(x)), "rows. `as.data.frame()` shows them all.\n")
  }
  invisible(x)
}

#' Plot a control
#'
#' Draws a panel for each controlled parameter, and one for each state with and without the
#' controls. Without them, the parameters have the model's own values. The elements of a vector
#' control share a panel, and the groups of a state are added up unless you name them.
#'
#' @param x An `epi_control`, from [epi_control()].
#' @param states A character vector: the states or outputs to draw, or single columns such as
#'   `I.young`. By default, the states.
#' @param ... Further arguments for [plot.default()], such as `xlim`, and `col`, `lty` and `lwd`
#'   for the curves with and without the controls.
#' @param by A character vector: the [strata] to keep apart in the states' panels.
#' @return `x`, invisibly.
#' @examples
#' sir <- epi_model(
#'   "flow(S, I) <- 0.5 * S * I; flow(I, R) <- 0.25 * I; flow(S, R) <- u * S",
#'   c(u = 0),
#'   initial = c(S = 0.99, I = 0.01, R = 0)
#' )
#' plot(epi_control(sir, 0:60, list(u = c(0, 0.05)), ~ I + 5 * u^2))
#' @export
plot.epi_control <- function(x, states = NULL, ..., by = NULL) {
  question <- held_question(x, "x")
  if (nrow(x) == 0) abort("argument", "`x` has no rows to draw.")
  times <- curve_times(x, question)
  with <- epi_solve(x, times)
  without <- epi_solve(question$setup, times)
  curves <- compared_columns(with, states, by)
  style <- curve_style(list(col = c(palette_colours[1], "grey45"), lty = 1:2), ...)
  inputs <- attr(x, "controls", exact = TRUE)
  draw <- function(i) {
    if (i <= length(inputs)) {
      return(draw_control(inputs[i], question$bounds, range(x$time), style, ...))
    }
    name <- names(curves)[i - length(inputs)]
    values <- lapply(list(with, without), summed_column, curves[[name]])
    empty_plot(times, unlist(values), list(main = name), ...)
    for (k in 2:1) draw_curve(times, values[[k]], style, k)
  }
  panel_grid(
    seq_len(length(inputs) + length(curves)), c("With control", "Without"), curve_key(style), draw,
    ...names(), paste("Without control, the model has its own", listing(names(inputs)))
  )
  invisible(x)
}

# Enough for smooth curves, unless an incidence is drawn: that depends on the rows.
curve_times <- function(x, question) {
  ends <- range(x$time)
  if (length(question$setup$model$compiled$incidence) > 0 && nrow(x) > 20) {
    return(sort(unique(x$time)))
  }
  ends[1] + as.double(ends[2] - ends[1]) * (0:400) / 400
}

# The columns that are added up in each panel.
compared_columns <- function(solution, states, by) {
  rows <- layout_of(result_model(solution)$compiled, column_kinds)
  rows$name <- result_model(solution)$compiled$columns[-1]
  if (is.null(states)) states <- unique(rows$value[rows$kind == "state"])
  check_names(states, union(rows$value, rows$name), "states", "a state or an output")
  parts <- lapply(setNames(nm = states), function(name) {
    if (name %in% rows$name) name else rows$name[rows$value == name]
  })
  is_state <- states %in% rows$value[rows$kind == "state"]
  if (!is.null(by)) {
    cells <- plotted_cells(solution, unlist(parts, use.names = FALSE), by)
    return(setNames(cells$parts, cells$name))
  }
  # An output may be a share, which has no sum.
  do.call(c, unname(Map(function(own, name, is_summed) {
    if (is_summed) setNames(list(own), name) else as.list(setNames(nm = own))
  }, parts, states, is_state)))
}

draw_control <- function(inputs, bounds, ends, style, ...) {
  input <- inputs[[1]]
  own <- bounds$value == names(inputs)
  values <- matrix(input$value, length(input$time))[, bounds$element[own], drop = FALSE]
  knots <- input$time[input$time > ends[1] & input$time < ends[2]]
  times <- c(as.double(ends[1]), knots, as.double(ends[2]))
  curves <- lapply(asplit(values, 2), function(value) {
    if (length(value) == 1) {
      return(rep(value, length(times)))
    }
    stats::approx(input$time, value, times, input$method, rule = 2, ties = "ordered")$y
  })
  if (input$method == "constant") {
    curves <- lapply(curves, function(value) rep(value[-length(value)], each = 2))
    times <- rep(times, each = 2)[-c(1, 2 * length(times))]
  }
  if (input$dated) times <- as_date(times)
  if (sum(own) > 1) style <- c(series_style(sum(own)), list(lwd = rep(2, sum(own))))
  if (sum(own) > 1) style$type <- rep("l", sum(own))
  heights <- finite_range(c(unlist(curves), if (all(bounds$lower[own] == 0)) 0))
  # The elements' own legend needs room above the curves.
  has_legend <- sum(own) > 1 && sum(own) <= 8
  if (has_legend) heights[2] <- heights[2] + 0.15 * ceiling(sum(own) / 2) * diff(heights)
  empty_plot(times, heights, list(main = paste("Control", names(inputs))), ...)
  for (i in seq_along(curves)) draw_curve(times, curves[[i]], style, i)
  if (has_legend) {
    graphics::legend(
      "top", bounds$name[own],
      col = style$col, lty = style$lty, lwd = 2, ncol = 2, bty = "n", cex = 0.85
    )
  }
}
