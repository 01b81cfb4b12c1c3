#' A parameter that changes in time
#'
#' Gives a parameter of [epi_model()] by a table. The solver restarts exactly at
#' each of its times. Before the first time and after the last, the nearest
#' value holds.
#'
#' The values of an input `beta` are named `beta1`, `beta2` and so on. By those
#' names they can be overridden, swept and estimated.
#'
#' @param time An increasing numeric or `Date` vector. With Dates, solve the
#'   model at Dates too.
#' @param value A numeric vector as long as `time`.
#' @param method A string. `"constant"` holds each value from its time until the
#'   next. `"linear"` joins the values by straight lines, and `"spline"` by a
#'   natural cubic spline, which can overshoot them.
#' @return An `epi_input`.
#' @examples
#' lockdown <- epi_input(c(0, 20.5, 40.25), c(0.3, 0.05, 0.3))
#' plot(epi_solve(epi_example("sir"), 0:150, parameters = list(beta = lockdown)))
#' @export
epi_input <- function(time, value, method = "constant") {
  check_given("time", "value")
  if (has_unit(value)) abort_unit("value")
  if (!is.numeric(value)) abort_argument("value", "numeric", value)
  check_input(structure(
    list(
      time = copied(time_numbers(time, "time")), value = as.double(own_numbers(value)),
      method = method, dated = inherits(time, "Date")
    ),
    class = "epi_input"
  ))
}

is_input <- function(x) inherits(x, "epi_input")

check_input <- function(input) {
  check_choice(input$method, c("constant", "linear", "spline"), "method")
  if (length(input$value) != length(input$time)) {
    abort(
      "argument", "`time` has length ", length(input$time), ", but `value` has ",
      "length ", length(input$value), "."
    )
  }
  bad <- which(!is.finite(input$value))[1]
  if (!is.na(bad)) {
    abort("argument", "`value` is ", input$value[bad], " at position ", bad, ".")
  }
  early <- which(diff(input$time) <= 0)[1]
  if (!is.na(early)) {
    abort("argument", "`time` must increase, but does not at position ", early + 1, ".")
  }
  input
}

# `slots` hold the input's values. Piece 1 lies before its first time, and the last
# piece after its last.
trace_input <- function(tracer, input, slots, time, origin) {
  x <- input$time
  n <- length(x)
  if (input$dated) {
    # Days from the input's own first date keep more digits than days from 1970.
    time <- traced_math(tracer, time + (origin - x[1]))
    x <- x - x[1]
  }
  piece <- traced_math(tracer, trace_interval(tracer, time, x) + 1)
  value_at <- function(knots) {
    now <- input$value[knots[plain_value(piece)]]
    record(tracer, "slot", now, list(piece), add_table(tracer, slots[knots] - 1))
  }
  left <- value_at(c(1, seq_len(n)))
  if (input$method == "constant" || n == 1) {
    return(left)
  }
  traced_math(tracer, {
    elapsed <- time - trace_lookup(tracer, c(x[1], x), piece)
    width <- trace_lookup(tracer, c(1, diff(x), 1), piece)
    slope <- (value_at(c(seq_len(n), n)) - left) / width
    if (input$method == "spline" && n > 2) {
      bends <- spline_bends(tracer, x, traced_leaves(tracer, "parameter", input$value, slots))
      bend_at <- function(offset) {
        chosen <- trace_compare(tracer, "==", piece, seq_along(bends) + offset) * bends
        trace_reduction(tracer, "sum", list(chosen))
      }
      # The spline less its chord, divided by the time elapsed.
      share <- elapsed / width
      slope <- slope + (elapsed - width) * (bend_at(2) * (2 - share) + bend_at(1) * (1 + share))
    }
    left + slope * elapsed
  })
}

# A sixth of the natural spline's second derivative at each inner knot, by the
# Thomas algorithm on the traced values.
spline_bends <- function(tracer, x, y) {
  h <- diff(x)
  inner <- seq_len(length(x) - 2)
  pivots <- 2 * (h[inner] + h[inner + 1])
  less <- function(a, factor, b) trace_binary(tracer, "-", a, trace_binary(tracer, "*", factor, b))
  differences <- function(v) trace_binary(tracer, "-", v[-1], v[-length(v)])
  bends <- differences(trace_binary(tracer, "/", differences(y), h))
  for (i in inner[-1]) {
    factor <- h[i] / pivots[i - 1]
    pivots[i] <- pivots[i] - factor * h[i]
    bends[i] <- less(bends[i], factor, bends[i - 1])
  }
  bends <- trace_binary(tracer, "/", bends, pivots)
  for (i in rev(inner)[-1]) bends[i] <- less(bends[i], h[i + 1] / pivots[i], bends[i + 1])
  bends
}

# The parameters as plain numbers at one time, by R's own interpolation.
values_at <- function(parameters, time, compiled) {
  origin <- compiled$values[compiled$date_slot]
  if (!is.null(compiled$dated_slots)) parameters <- days_since(parameters, origin)
  lapply(parameters, function(input) {
    if (!is_input(input)) {
      return(input)
    }
    x <- input$time - if (input$dated) origin else 0
    if (length(x) == 1) {
      input$value
    } else if (input$method == "spline") {
      stats::spline(x, input$value, xout = min(max(time, x[1]), max(x)), method = "natural")$y
    } else {
      stats::approx(x, input$value, time, input$method, rule = 2)$y
    }
  })
}

#' @export
format.epi_input <- function(x, ...) {
  warn_of_unused(...)
  times <- if (x$dated) format(as_date(range(x$time))) else number(range(x$time))
  paste0(
    if (x$method != "spline") "piecewise ", x$method, ", ", plural(length(x$time), "value"),
    " from ", times[1], " to ", times[2]
  )
}

#' @export
print.epi_input <- function(x, ...) {
  warn_of_unused(...)
  cat("<epi_input> ", format(x), "\n", sep = "")
  invisible(x)
}
