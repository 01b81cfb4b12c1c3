#' Error tables against an independent solver
#'
#' Compares methods with the true solution.
#'
#' The reference comes from deSolve at tolerances near 1e-14. It uses the model's
#' own equations, evaluated by R, or a plain C version for the papers' models, so
#' it shares no code with the methods. A second deSolve method estimates its
#' error. An error below that level says only that the method is at least as
#' good as the reference, and is marked.
#'
#' deSolve cannot solve a fractional model. There the reference is Gauss product
#' integration of the model's integral equation, whose rates R evaluates. It sums the whole
#' past directly. It runs with 16 and with 12 points on each of up to 3,000 panels,
#' and is good to about 1e-11. The printed table names its reference.
#'
#' @section States of very different sizes:
#' Where `S` is a million and `I` is ten, an error of 5 is half of `I`, and it is also half of
#' all that has happened to `S`, although its relative error is tiny. `scaled = TRUE` adds
#' `scaled_error`: the error as a share of the range that its own state covers, from its initial
#' value over all of `times`. It does not depend on a state's unit or level, and stays finite
#' where a state passes 0. A range counts as at least 1e-8 of the state's size. To choose `times`
#' by the small states too, use [epi_horizon()] with `relative = TRUE`.
#'
#' @inheritParams epi_solve
#' @param methods A character vector of the methods of [epi_solve()].
#' @param order A vector of whole numbers, each tried with each series method. So
#'   `c(3, 2)` is two orders. In a list, such as `list(c(3, 2), 4)`, an entry may be the two
#'   degrees of a Pade approximant, which only `"pade"` tries.
#' @param step A positive number. It applies to every method that can take one.
#' @param hbar A number: the control parameter of `"ham"`. By default, each order
#'   takes its best over `times`, and the table's attribute `hbar` holds them.
#' @param scaled A flag: add each error as a share of its state's range?
#' @return A data frame of class `epi_errors`, with columns `method`, `order`,
#'   `time`, `state`, `value`, `reference`, `error` and `relative_error`, which
#'   are absolute values, then `reference_error` and `below_reference`.
#'   `summary()` gives `mean_error`, `max_error` and `max_relative_error` by
#'   method, order and state, and `max_scaled_error` if the table has `scaled_error`.
#'   If `order` holds two degrees, the column `order` has the numerator's, and a further
#'   column has that of the `denominator`. The table carries its [set-up][setup].
#' @examples
#' errors <- epi_errors(
#'   epi_example("dengue"), seq(0, 8, by = 2),
#'   methods = c("rvim", "irvim"), order = 2:3
#' )
#' summary(errors)
#' plot(errors)
#'
#' epi_errors(epi_example("sir"), c(0, 10), "pade", order = list(c(3, 2)), scaled = TRUE)
#' @export
epi_errors <- function(model, times, methods, order = NULL, step = NULL,
                       start = times[1], rtol = 1e-10, atol = 0, events = NULL,
                       parameters = NULL, initial = NULL, rates = NULL, hbar = NULL,
                       scaled = FALSE) {
  setup <- setup_of(
    model, parameters, initial, events, if (!missing(start)) start,
    "`epi_errors()`", setdiff(solved_features, "streams")
  )
  problem <- new_problem(setup, times, rtol, atol)
  check_given("methods")
  if (!is.character(methods) || length(methods) == 0) {
    abort_argument("methods", "a character vector", methods)
  }
  check_flag(scaled, "scaled")
  for (method in methods) check_choice(method, method_names, "methods")
  check_orders(order, methods)
  check_all_used(problem, methods, order, step, rates, hbar)
  plans <- do.call(c, lapply(unique(methods), function(method) {
    lapply(orders_for(method, order), function(k) {
      plan <- method_plan(
        problem$compiled, method, k, if (is_fixed_method(method)) step,
        if (method == "irvim") rates, if (method == "ham") hbar
      )
      c(with_hbar(problem, plan), label = method)
    })
  }))
  cells <- length(problem$times) * as.double(length(problem$compiled$states))
  check_size(10 * cells * length(plans), "Ask for fewer times or methods.")
  values <- lapply(plans, method_values, problem = problem)
  with_setup(error_table(problem, plans, values, true_solution(problem), scaled), problem$setup)
}

check_orders <- function(order, methods) {
  if (is.null(order)) {
    return(invisible())
  }
  if (length(order) == 0 || !all(vapply(as.list(order), is.numeric, NA))) {
    abort_argument("order", "a vector of whole numbers, or a list", order)
  }
  if (is.numeric(order) && length(order) == 2 && order[1] != order[2] && all(methods == "pade")) {
    inform(
      "argument", "`order` is read as two orders. For the one approximant ", order_text(order),
      ", give `list(c(", toString(order), "))`."
    )
  }
}

# Two degrees are for "pade" alone. Where nothing else is left, the method refuses them.
orders_for <- function(method, order) {
  if (!takes_order(method) || is.null(order)) {
    return(list(NULL))
  }
  order <- unique(lapply(order, function(k) if (is_degree_pair(k) && k[1] == k[2]) k[1] else k))
  is_own <- method == "pade" | lengths(order) != 2
  if (any(is_own)) order[is_own] else order
}

is_fixed_method <- function(method) canonical_method(method) %in% names(method_kinds)

takes_order <- function(method) is_fixed_method(method) && !method %in% names(own_orders)

check_all_used <- function(problem, methods, order, step, rates, hbar) {
  unused <- c(
    order = !is.null(order) && !any(vapply(methods, takes_order, NA)) &&
      !all(order %in% own_orders[methods]) || any(lengths(order) == 2) && !"pade" %in% methods,
    step = !is.null(step) && !any(vapply(methods, is_fixed_method, NA)),
    rates = !is.null(rates) && !"irvim" %in% methods, hbar = !is.null(hbar) && !"ham" %in% methods
  )
  tolerances <- if (all(vapply(methods, is_fixed_method, NA))) unused_tolerances(problem)
  warn_not_used(c(names(which(unused)), tolerances), "by any of `methods`")
}

# A row for each time and a column for each state.
method_values <- function(problem, plan) {
  problem$controls$hand_over <- plan$method == "auto"
  columns <- if (is.null(plan$kind)) run_adaptive(problem)$columns else run_fixed(problem, plan)
  warn_of_poles(problem, plan, columns)
  do.call(cbind, columns[seq_along(problem$compiled$states)])
}

# How far each state moves. One that hardly does is measured by its size.
state_ranges <- function(initial, values) {
  apply(rbind(initial, values), 2, function(x) max(diff(range(x)), 1e-8 * abs(x)))
}

error_table <- function(problem, plans, values, reference, scaled) {
  states <- problem$compiled$states
  cells <- length(reference$values)
  by_time <- function(x) rep(as.vector(t(x)), length(plans))
  value <- unlist(lapply(values, t))
  error <- abs(value - by_time(reference$values))
  share_of <- function(size) ifelse(error == 0, 0, error / size)
  ranges <- state_ranges(problem$compiled$initial[seq_along(states)], reference$values)
  has_pair <- any(lengths(lapply(plans, plan_order)) == 2)
  denominators <- vapply(plans, function(plan) {
    if (plan$method == "pade") plan$denominator else NA_integer_
  }, 0L)
  table <- new_frame(Filter(Negate(is.null), list(
    method = rep(vapply(plans, `[[`, "", "label"), each = cells),
    order = rep(vapply(plans, function(plan) c(plan$order, NA_integer_)[1], 0L), each = cells),
    denominator = if (has_pair) rep(denominators, each = cells),
    time = user_times(
      rep(rep(problem$times, each = length(states)), length(plans)), problem$origin
    ),
    state = rep_len(states, length(value)),
    value = value, reference = by_time(reference$values), error = error,
    relative_error = share_of(abs(by_time(reference$values))),
    scaled_error = if (scaled) share_of(rep_len(ranges, length(error))),
    reference_error = by_time(reference$error),
    below_reference = error <= by_time(reference$error)
  )), "epi_errors")
  ham <- Filter(function(plan) plan$method == "ham", plans)
  hbar <- setNames(vapply(ham, `[[`, 0, "hbar"), vapply(ham, `[[`, 0L, "order"))
  structure(table, reference = reference$methods, hbar = if (length(ham) > 0) hbar)
}

#' @rdname epi_errors
#' @param object,x An `epi_errors` data frame.
#' @param ... Further arguments for the next method.
#' @export
summary.epi_errors <- function(object, ...) {
  keys <- c("method", "order", "state")
  if (!has_columns(object, c(keys, "error", "relative_error", "below_reference"))) {
    return(NextMethod())
  }
  warn_of_unused(...)
  keys <- intersect(c("method", "order", "denominator", "state"), names(object))
  group <- do.call(group_ids, lapply(unname(unclass(object)[keys]), function(x) match(x, x)))
  over <- function(x, fun) as.vector(tapply(x, group, fun))
  summary <- new_frame(c(
    lapply(unclass(object)[keys], `[`, !duplicated(group)),
    list(
      mean_error = over(object$error, mean), max_error = over(object$error, max),
      max_relative_error = over(object$relative_error, max)
    ),
    if (has_columns(object, "scaled_error")) {
      list(max_scaled_error = over(object$scaled_error, max))
    },
    list(below_reference = over(object$below_reference, all))
  ), "epi_error_summary", notes = error_notes(object))
  if (carries_setup(object)) with_setup(summary, attr(object, "setup")) else summary
}

# The table as text, with "*" after each error that the reference cannot see.
marked_errors <- function(table, digits) {
  shown <- as.data.frame(table)
  for (column in grep("error$", setdiff(names(shown), "reference_error"), value = TRUE)) {
    text <- formatC(shown[[column]], digits = digits - 1, format = "e")
    shown[[column]] <- paste0(text, ifelse(shown$below_reference, "*", " "))
  }
  shown[setdiff(names(shown), c("below_reference", "reference_error"))]
}

# Sentences on how a table was made. A summary keeps its table's.
error_notes <- function(x) {
  hbar <- attr(x, "hbar")
  methods <- attr(x, "reference")
  is_named <- has_columns(x, c("reference", "reference_error")) && !is.null(methods) && nrow(x) > 0
  c(
    character(), attr(x, "notes"),
    if (!is.null(hbar)) {
      paste0("HAM: hbar = ", listing(paste(number(hbar), "at order", names(hbar))), ".")
    },
    if (has_columns(x, "scaled_error")) {
      "A scaled error is a share of the range that its state covers."
    },
    if (is_named) {
      paste0(
        "Reference: ", if (!startsWith(methods[1], "Gauss")) "deSolve's ", methods[1], ", within ",
        number(max(x$reference_error), 2), " of its ", methods[2], "."
      )
    }
  )
}

#' @export
print.epi_errors <- function(x, digits = 4, ...) {
  warn_of_print_options(...)
  if (!has_columns(x, "below_reference") || nrow(x) == 0) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  print(marked_errors(x, digits), ...)
  writeLines(error_notes(x))
  if (any(x$below_reference)) cat("* Below the reference's own error.\n")
  invisible(x)
}

#' @export
print.epi_error_summary <- print.epi_errors

#' @rdname epi_errors
#' @param relative A flag: plot relative errors?
#' @export
plot.epi_errors <- function(x, relative = FALSE, ...) {
  check_flag(relative, "relative")
  scale <- if (relative) abs(x$reference) else 1
  error <- x$error / scale
  floor <- x$reference_error / scale
  error[!(is.finite(error) & error > 0)] <- NA
  label <- ifelse(is.na(x$order), x$method, paste(x$method, x$order))
  ratios <- which(!is.na(x[["denominator"]]))
  label[ratios] <- sprintf("pade [%d/%d]", x$order[ratios], x[["denominator"]][ratios])
  curves <- unique(label)
  style <- curve_style(series_style(length(curves)), ...)
  has_marks <- !"type" %in% ...names()
  panel_grid(unique(x$state), curves, curve_key(style), given = ...names(), function(state) {
    here <- x$state == state
    level <- here & label == curves[1] & is.finite(floor) & x$time > min(x$time)
    empty_plot(
      x$time[here], c(error[here], floor[level]),
      list(main = state, ylab = if (relative) "Relative error" else "Absolute error", log = "y"),
      ...
    )
    edge <- c(floor[level], rep(10^graphics::par("usr")[3], sum(level)))
    graphics::polygon(c(x$time[level], rev(x$time[level])), edge, col = "grey90", border = NA)
    for (i in seq_along(curves)) {
      rows <- which(here & label == curves[i])
      draw_curve(x$time[rows], error[rows], style, i)
      if (has_marks && length(rows) <= 25) {
        graphics::points(
          x$time[rows], error[rows],
          col = style$col[i], pch = ifelse(x$below_reference[rows], 1, 19), cex = 0.8
        )
      }
    }
  }, note = "Grey: below the reference's own error")
  invisible(x)
}
