#' How far a formula can be trusted
#'
#' Finds the first time at which any state's absolute error reaches `tol`. The
#' plot draws the formula against the true solution, and marks that time.
#'
#' One tolerance for all states says little of a small one: where `S` is a million and `I` is
#' ten, the default allows an error of 1 in `I`. With `relative = TRUE`, `tol` is a share of each
#' state's own size, which is the larger of its true value and its initial value. For a state that
#' starts at 0, the least initial value that is not 0 stands in.
#'
#' The search covers a million times the model's fastest time scale, on a grid
#' that is fine near `start`. An error that passes `tol` only between two of its
#' points could be missed. A pole of `"pade"` never is.
#'
#' @param series,x An [epi_series()].
#' @param tol A positive number. The default is a millionth of the largest
#'   initial value, rounded to a power of ten; or 1e-6, if it is relative.
#' @param relative A flag: measure each state's error by that state's own size?
#' @return A number: the time, or `Inf` if the search found no such time. It is a
#'   `Date` if the series began on one.
#' @examples
#' series <- epi_series(epi_example("dengue"), "irvim", order = 3)
#' epi_horizon(series, 1e-4)
#' epi_horizon(series, 0.01, relative = TRUE)
#' plot(series, tol = 1e-4)
#' @export
epi_horizon <- function(series, tol = NULL, relative = FALSE) {
  use_series(series, "series")
  check_flag(relative, "relative")
  user_times(horizon_time(series, tol %||% if (relative) 1e-6, relative), series$origin)
}

horizon_time <- function(series, tol = NULL, relative = FALSE) {
  tol <- if (is.null(tol)) default_tolerance(series) else check_positive(tol, "tol")
  if (tol < 1e-14 * if (relative) 1 else max(abs(series$model$compiled$initial))) {
    abort("argument", "`tol` is ", number(tol), ", which is below the states' rounding error.")
  }
  from <- series$start
  span <- natural_time(series)
  for (to in series$start + span * 4^(0:10)) {
    bracket <- first_excess(series, from, to, tol, relative)
    if (!is.null(bracket)) {
      return(narrowed(series, bracket, tol, relative))
    }
    from <- to
  }
  Inf
}

default_tolerance <- function(series) {
  size <- max(abs(series$model$compiled$initial))
  1e-6 * if (size > 0) 10^round(log10(size)) else 1
}

natural_time <- function(series) {
  compiled <- series_problem(series, series$start)$compiled
  jacobian <- graph_jacobian(compiled, compartment_rates(compiled))
  rates <- graph_values(compiled, jacobian$nodes, compiled$initial, series$start, jacobian)
  fastest <- max(abs(rates[is.finite(rates)]), 0)
  max(if (fastest > 0) fastest^(-1 / min(series$alpha, 1)) else 1, 1e-9 * abs(series$start))
}

# The least size by which each state's relative error is measured.
least_sizes <- function(compiled) {
  sizes <- abs(compiled$initial[seq_along(compiled$states)])
  replace(sizes, sizes == 0, if (any(sizes > 0)) min(sizes[sizes > 0]) else 1)
}

# Each time's largest error. Where either solution has failed, it is infinite.
largest_errors <- function(series, times, tol = Inf, relative = FALSE) {
  problem <- series_problem(series, times)
  own <- seq_along(problem$compiled$states)
  sizes <- if (relative) least_sizes(problem$compiled) else 1
  tryCatch(
    {
      values <- series_columns(series, problem, 1e-6 * tol * min(sizes))[own]
      gaps <- Map(function(x, true, size) {
        abs(x - true) / if (relative) pmax(abs(true), size) else 1
      }, values, run_adaptive(problem)$columns[own], sizes)
      pole <- min(unlist(lapply(series$pade, `[[`, "poles")), Inf)
      replace(do.call(pmax, gaps), times >= pole, Inf)
    },
    episeries_error_solve = function(failure) {
      before <- utils::head(times[times < failure$time], length(times) - 1)
      errors <- if (length(before) > 0) largest_errors(series, before, tol, relative)
      c(errors, rep(Inf, length(times) - length(errors)))
    }
  )
}

# The grid points on either side of the first excess, or NULL.
first_excess <- function(series, from, to, tol, relative, points = 256) {
  times <- seq(from, to, length.out = points)
  first <- which(!largest_errors(series, times[-1], tol, relative) < tol)[1]
  if (!is.na(first)) times[first + 0:1]
}

narrowed <- function(series, bracket, tol, relative) {
  for (round in 1:20) {
    finer <- first_excess(series, bracket[1], bracket[2], tol, relative, 64)
    if (is.null(finer)) break
    bracket <- finer
    if (diff(bracket) <= 1e-9 * (bracket[2] - series$start)) break
  }
  bracket[2]
}

#' @rdname epi_horizon
#' @param times A numeric or `Date` vector. By default, the plot ends once the gap is plain.
#' @param states A character vector: the states to draw.
#' @param ... Further arguments for [plot.default()].
#' @export
plot.epi_series <- function(x, times = NULL, tol = NULL, states = NULL, ...) {
  use_series(x, "x")
  if (is.null(tol)) tol <- default_tolerance(x)
  horizon <- horizon_time(x, tol)
  if (is.null(times)) {
    spans <- c(1.3 * (horizon - x$start), horizon_time(x, 1e5 * default_tolerance(x)) - x$start)
    span <- if (any(is.finite(spans))) max(spans[is.finite(spans)]) else 5 * natural_time(x)
    times <- x$start + span * (0:200) / 200
    times <- times[is.finite(largest_errors(x, times))]
  } else {
    times <- series_times(x, times)
  }
  problem <- series_problem(x, times)
  truth <- new_solution(problem, run_adaptive(problem)$columns, NULL)
  formula <- series_columns(x, problem)
  style <- curve_style(list(col = c("grey20", palette_colours[2]), lty = 1:2), ...)
  mark <- new_key(palette_colours[1], 3, 1.5)
  key <- joined_keys(curve_key(style), mark)
  labels <- c(
    "True solution", paste(toupper(x$method), order_text(x$order)),
    if (is.finite(horizon)) paste0("Error ", number(tol), " at t = ", number(horizon, 3))
  )
  times <- truth$time
  known <- problem$compiled$states
  states <- check_names(states %||% known, known, "states", "a state")
  panel_grid(states, labels, key, given = ...names(), function(state) {
    values <- formula[[match(state, known)]]
    # A formula that runs away must not flatten the true curve.
    limits <- range(truth[[state]]) + c(-1, 1) * diff(range(truth[[state]]))
    empty_plot(
      times, c(truth[[state]], pmin(pmax(values, limits[1]), limits[2])), list(main = state), ...
    )
    draw_curve(times, truth[[state]], style, 1)
    draw_curve(times, values, style, 2)
    at <- user_times(horizon, x$origin)
    graphics::abline(v = at, col = mark$col, lty = mark$lty, lwd = mark$lwd)
  })
  invisible(x)
}
