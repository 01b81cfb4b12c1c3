#' The h-curve of homotopy analysis
#'
#' Measures how well `"ham"` satisfies the equations for each value of its control
#' parameter `hbar`. The residual is the sum's derivative minus the model's rate at
#' the sum; in a fractional model, that is its Caputo derivative. Its root mean square is
#' taken over all `times` and states, so it does not need the true solution, and large
#' states count the most.
#'
#' @inheritParams epi_solve
#' @param order A whole number from 1: the last term of the sum.
#' @param hbar A numeric vector: the values to try. By default, a grid from -2 to
#'   just below 0, and the minimum that a search between its points finds.
#' @return A data frame of class `epi_hcurve`, with `hbar` and `residual`, which is
#'   `Inf` where the sum or the rates are not finite. Its attribute `best` is the
#'   `hbar` with the least residual. Without `hbar`, that is the value which
#'   [epi_solve()] takes. It carries its [set-up][setup].
#' @seealso [epi_series()]
#' @examples
#' curve <- epi_hcurve(epi_example("sir"), 0:20, order = 6)
#' attr(curve, "best")
#' plot(curve)
#' @export
epi_hcurve <- function(model, times, order, hbar = NULL, step = NULL, start = times[1],
                       events = NULL, parameters = NULL, initial = NULL) {
  setup <- setup_of(
    model, parameters, initial, events, if (!missing(start)) start,
    "`epi_hcurve()`", c(ordinary_features, "events", "fractional")
  )
  problem <- new_problem(setup, times)
  check_given("order")
  plan <- method_plan(problem$compiled, "ham", check_count(order, "order", 1), step, NULL)
  if (!is.null(hbar) && (!is.numeric(hbar) || length(hbar) == 0 || !all(is.finite(hbar)))) {
    abort_argument("hbar", "finite numbers", hbar)
  }
  if (max(problem$times) == problem$start) {
    abort("argument", "`times` must go past `start`, or every `hbar` but -1 looks the same.")
  }
  curve <- h_curve(problem, plan, hbar)
  with_setup(new_frame(curve, "epi_hcurve", best = best_hbar(curve)), problem$setup)
}

# A series keeps the terms of the perturbation series, from 0 to its order. These are
# their weights in its sum, or in its own term `step`.
term_weights <- function(series, step = NULL) {
  hbar <- c(series$hbar, -1)[1]
  k <- 0:series$order
  if (is.null(step)) {
    .Call(C_homotopy_weights, series$order, hbar)
  } else if (step == 0) {
    as.double(k == 0)
  } else {
    ifelse(k %in% seq_len(step), choose(step - 1, k - 1) * (-hbar)^k * (1 + hbar)^(step - k), 0)
  }
}

#' @rdname epi_hcurve
#' @param x An `epi_hcurve`.
#' @param ... Further arguments for [plot.default()].
#' @export
plot.epi_hcurve <- function(x, ...) {
  drawn <- if (has_columns(x, c("hbar", "residual"))) which(is.finite(x$residual))
  if (length(drawn) == 0) abort("argument", "`x` has no finite `residual` to draw against `hbar`.")
  drawn <- drawn[order(x$hbar[drawn])]
  best <- best_hbar(x)
  labels <- c("Residual", paste("Best: hbar =", number(best, 4)))
  type <- if (length(drawn) > 25) "l" else "o"
  style <- curve_style(list(col = palette_colours[1], type = type, pch = 19), ...)
  mark <- new_key(palette_colours[2], 3, 1.5)
  with_legend(labels, joined_keys(curve_key(style), mark), function() {
    empty_plot(x$hbar[drawn], x$residual[drawn], list(
      xlab = "hbar", ylab = "RMS residual",
      log = if (all(x$residual[drawn] > 0)) "y" else ""
    ), ...)
    draw_curve(x$hbar[drawn], x$residual[drawn], style)
    graphics::abline(v = best, col = mark$col, lty = mark$lty, lwd = mark$lwd)
  })
  invisible(x)
}
