#' A parameter that changes in time
#'
#' Gives a parameter of [epi_model()] by a table. The solver restarts exactly at
#' each of its times. Before the first time and after the last, the nearest
#' value holds.
#'
#' The values of an input `beta` are named `beta1`, `beta2` and so on. By those
#' names they can be overridden, swept and estimated. With several numbers at each time, the
#' level follows, as in `beta2.young`.
#'
#' @param time An increasing numeric or `Date` vector. With Dates, solve the
#'   model at Dates too.
#' @param value A numeric vector as long as `time`. For several numbers at each time: a matrix
#'   with a row for each time; a list with a vector or a matrix for each time; or, in a model
#'   with [strata], a long data frame. That has a column `time`, or else `time` has the time of
#'   each of its rows. It must give every level at every time.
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
  time_numbers(time, "time")
  given <- input_fields(time, value)
  input <- list(
    time = copied(time_numbers(given$time, "time")), value = given$value, method = method,
    dated = inherits(time, "Date")
  )
  input$knots <- given$knots
  check_input(structure(input, class = "epi_input"))
}

is_input <- function(x) inherits(x, "epi_input")

check_input <- function(input) {
  check_choice(input$method, c("constant", "linear", "spline"), "method")
  is_table <- is.data.frame(input$value)
  n <- if (is_table) max(0, input$knots) else NROW(input$value)
  if (n != length(input$time)) {
    size <- if (is.null(dim(input$value))) paste("length", n) else plural(n, "row")
    abort_input_length(input$time, size)
  }
  bad <- if (is_table) NA else which(!is.finite(input$value))[1]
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
  values <- matrix(input$value, n)
  slots <- matrix(slots, n)
  value_at <- function(knots) {
    now <- values[knots[plain_value(piece)], ]
    trace_slots(tracer, now, piece, slots[knots, , drop = FALSE])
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
      bends <- spline_bends(tracer, x, traced_leaves(tracer, "parameter", values, slots))
      bend_at <- function(offset) {
        is_now <- trace_compare(tracer, "==", piece, seq_len(nrow(bends)) + offset)
        chosen <- rep(is_now, ncol(bends)) * as.vector(bends)
        sum_groups(tracer, chosen, as.vector(col(bends)), ncol(bends))
      }
      # The spline less its chord, divided by the time elapsed.
      share <- elapsed / width
      slope <- slope + (elapsed - width) * (bend_at(2) * (2 - share) + bend_at(1) * (1 + share))
    }
    left + slope * elapsed
  })
}

# A sixth of the natural spline's second derivative at each inner knot, by the
# Thomas algorithm on each column of the traced values.
spline_bends <- function(tracer, x, y) {
  h <- diff(x)
  inner <- seq_len(length(x) - 2)
  pivots <- 2 * (h[inner] + h[inner + 1])
  less <- function(a, factor, b) trace_binary(tracer, "-", a, trace_binary(tracer, "*", factor, b))
  differences <- function(v) trace_differences(tracer, v, 1, 1)
  over_rows <- function(v, divisors) trace_binary(tracer, "/", v, rep(divisors, ncol(v)))
  bends <- differences(over_rows(differences(y), h))
  for (i in inner[-1]) {
    factor <- h[i] / pivots[i - 1]
    pivots[i] <- pivots[i] - factor * h[i]
    bends[i, ] <- less(bends[i, ], factor, bends[i - 1, ])
  }
  bends <- over_rows(bends, pivots)
  for (i in rev(inner)[-1]) {
    bends[i, ] <- less(bends[i, ], h[i + 1] / pivots[i], bends[i + 1, ])
  }
  bends
}

# The parameters as plain numbers at one time, by R's own interpolation.
values_at <- function(parameters, time, compiled) {
  origin <- compiled$values[compiled$date_slot]
  if (!is.null(compiled$dated_slots)) parameters <- days_since(parameters, origin)
  values <- lapply(parameters, function(input) {
    if (!is_input(input)) {
      return(input)
    }
    x <- input$time - if (input$dated) origin else 0
    now <- function(y) {
      if (length(x) == 1) {
        y
      } else if (input$method == "spline") {
        stats::spline(x, y, xout = min(max(time, x[1]), max(x)), method = "natural")$y
      } else {
        stats::approx(x, y, time, input$method, rule = 2)$y
      }
    }
    if (!is.array(input$value)) {
      return(now(input$value))
    }
    input_at_knot(input, apply(matrix(input$value, length(x)), 2, now))
  })
  with_walked_values(values, parameters)
}

#' @export
format.epi_input <- function(x, ...) {
  warn_of_unused(...)
  times <- if (x$dated) format(as_date(range(x$time))) else number(range(x$time))
  paste0(
    if (x$method != "spline") "piecewise ", x$method, ", ", plural(length(x$time), "value"),
    " from ", times[1], " to ", times[2],
    if (isTRUE(x$has_strata)) paste(", by", listing(names(dimnames(x$value))[-1])),
    if (is.null(x$has_strata) && is.array(x$value) && length(x$value) > length(x$time)) {
      paste(", each of", shape_text(input_at_knot(x)))
    }
  )
}

#' @export
print.epi_input <- function(x, ...) {
  warn_of_unused(...)
  cat("<epi_input> ", format(x), "\n", sep = "")
  invisible(x)
}
