#' A parameter that changes in time
#'
#' Gives a parameter of [epi_model()] by a table. The solver restarts exactly at
#' each of its times. Before the first time and after the last, the nearest
#' value holds.
#'
#' @param time An increasing numeric or `Date` vector. With Dates, solve the
#'   model at Dates too.
#' @param value A numeric vector as long as `time`.
#' @param method A string. `"constant"` holds each value from its time until the
#'   next. `"linear"` joins the values by straight lines.
#' @return An `epi_input`.
#' @examples
#' lockdown <- epi_input(c(0, 20.5, 40.25), c(0.3, 0.05, 0.3))
#' plot(epi_solve(epi_example("sir"), 0:150, parameters = list(beta = lockdown)))
#' @export
epi_input <- function(time, value, method = "constant") {
  check_given("time", "value")
  if (!is.numeric(value)) abort_argument("value", "numeric", value)
  check_input(structure(
    list(
      time = time_numbers(time, "time"), value = as.double(value),
      method = method, dated = inherits(time, "Date")
    ),
    class = "epi_input"
  ))
}

check_input <- function(input) {
  check_choice(input$method, c("constant", "linear"), "method")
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

trace_input <- function(input, tracer, time, origin) {
  x <- input$time
  if (input$dated) {
    # Days from the input's own first date keep more digits than days from 1970.
    time <- trace_binary(tracer, "+", time, trace_binary(tracer, "-", origin, x[1]))
    x <- x - x[1]
  }
  y <- input$value
  trace_interpolation(tracer, time, x, y, input$method == "linear", y[c(1, length(y))])
}

# The parameters as plain numbers at one time.
values_at <- function(parameters, time, compiled) {
  lapply(parameters, function(input) {
    if (!inherits(input, "epi_input")) {
      return(input)
    }
    if (length(input$time) == 1) {
      return(input$value)
    }
    origin <- if (input$dated) compiled$values[compiled$date_slot] else 0
    stats::approx(input$time - origin, input$value, time, input$method, rule = 2)$y
  })
}

#' @export
format.epi_input <- function(x, ...) {
  times <- if (x$dated) format(as_date(range(x$time))) else number(range(x$time))
  paste0(
    "piecewise ", x$method, ", ", plural(length(x$time), "value"), " from ",
    times[1], " to ", times[2]
  )
}

#' @export
print.epi_input <- function(x, ...) {
  cat("<epi_input> ", format(x), "\n", sep = "")
  invisible(x)
}
