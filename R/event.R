#' An event that changes states or parameters
#'
#' Describes a jump, at given times or whenever a condition turns true: a campaign
#' that moves a share of people, or a measure that switches on and off with
#' prevalence. Give one, or a list of them, as `events` to [epi_solve()],
#' [epi_sweep()], [epi_fit()] and the other functions that solve a model.
#'
#' @section Formulas:
#' A formula is written as the model's equations are, in its states, parameters,
#' helpers and `t`, and may use `lag()`. To sweep or estimate a threshold or the size
#' of an event, make it a parameter of the model; the equations need not use it. So
#' too for a time, with `when = ~ t > opening`. A name that the model lacks may be a
#' number or a Date where the formula was written, as may `limits$high` or
#' `as.Date("2020-03-23")`. It keeps the value that it had when `epi_event()` was called.
#'
#' @section When it fires:
#' The time at which a condition turns true is found as a root, whatever the output
#' times. One event can turn another's condition true, and that one then fires at the
#' same time. A condition that is true at the start must first turn false. A message
#' says so, unless the event would only set the values that hold at the start anyway.
#'
#' A row at an event's time shows the state just before it, so an event at the last of
#' the times does not fire. Events at the same time apply one after another: those
#' whose conditions turned true, then a data frame's, then those with `at`, each kind
#' in the order of the list.
#'
#' Times that differ only by rounding (1e-13 of their size) are the same time. So an
#' event at `0.3` comes after the row at `3 * 0.1`, and likewise for the start, the
#' end, other events and the times of an [epi_input()].
#'
#' A method with a fixed `step` fires the same events, at the times that they have on
#' the true solution. It cuts its step there, and reads the formulas of `set` in its
#' own states.
#'
#' Events that pile up without end are an error, as when two of them undo each other
#' at the same threshold. So are more than a million firings by conditions.
#'
#' @param set A named list of numbers or one-sided formulas: the new values of states
#'   or parameters, or of their elements, such as `S.young`. All are read just before
#'   the event. One number serves for every element of a vector. Numbers that are named
#'   by group go to those groups, within a formula too. With [strata], a value may be a long
#'   data frame, and a name may pick levels, as `"S[dose = 'one']"` does.
#' @param at A numeric or `Date` vector: the times at which it fires. Where the
#'   model's times are Dates, numbers are days since `start`. Times outside the run
#'   are passed over, with a message if they are before its start.
#' @param when A one-sided formula: a condition. Give either this or `at`.
#' @return An `epi_event`. A solution's attribute `events` is a data frame with the
#'   `time` of each firing, and the `event`, as its position in the list.
#' @examples
#' sir <- epi_example("sir")
#' lockdowns <- list(
#'   epi_event(list(beta = 0.05), when = ~ I > 100),
#'   epi_event(list(beta = 0.3), when = ~ I < 30)
#' )
#' solution <- epi_solve(sir, 0:200, events = lockdowns)
#' attr(solution, "events")
#' plot(solution)
#'
#' campaign <- epi_event(list(R = ~ R + S / 2, S = ~ S / 2), at = c(10, 20))
#' epi_solve(sir, c(0, 10, 11, 100), events = campaign)
#' @export
epi_event <- function(set, at = NULL, when = NULL) {
  check_given("set")
  check_evaluates(set, "set", "list(S = ~ S / 2)")
  check_evaluates(when, "when", "~ I > 100")
  if (is.null(at) == is.null(when)) abort("argument", "Give either `at` or `when`.")
  if (!is.list(set) && !is_plain_numbers(set) || is.object(set)) {
    abort_argument("set", "a named list of numbers or one-sided formulas", set)
  }
  check_all_named(set, "set")
  if (is_formula(at)) {
    abort("argument", "`at` must be numbers or Dates. For a parameter, use `when = ~ t > name`.")
  }
  if (length(at) > 0 || !is.null(at) && !is.numeric(at) && !is_date(at)) time_numbers(at, "at")
  structure(
    list(
      set = Map(read_new_value, as.list(set), paste0("set$", names(set))), at = own_numbers(at),
      when = if (!is.null(when)) read_event_formula(when, "when", "a one-sided formula")
    ),
    class = "epi_event"
  )
}

# The likeliest cause is a state's name without the `~`.
check_evaluates <- function(value, name, example) {
  tryCatch(value, error = function(problem) {
    abort(
      "argument", quoted(name), " could not be evaluated: ", conditionMessage(problem),
      ". What uses the model's names needs a `~`, as in ", quoted(example), "."
    )
  })
}

is_event <- function(x) inherits(x, "epi_event")

is_constant <- function(x) is_plain_numbers(x) || (is_date(x) && length(x) > 0)

# A data frame waits for the model's strata.
event_numbers <- function(x) {
  if (is.data.frame(x)) {
    new_frame(lapply(as.list(x), plain_column))
  } else if (is.table(x)) {
    array(as.vector(x), dim(x), dimnames(x))
  } else {
    own_numbers(x)
  }
}

read_new_value <- function(value, name) {
  value <- event_numbers(value)
  if (is.data.frame(value)) {
    return(list(code = value))
  }
  if (!is_constant(value) && !(is.logical(value) && length(value) > 0)) {
    return(read_event_formula(value, name, "numbers or a one-sided formula"))
  }
  if (anyNA(value)) abort("argument", quoted(name), " has a missing value.")
  list(code = value)
}

# Its `code`, and the numbers that its names have `outside` the model. Without its
# environment, it is small and means the same in another process.
read_event_formula <- function(formula, name, wanted) {
  if (!is_formula(formula) || length(formula) != 2) abort_argument(name, wanted, formula)
  home <- environment(formula)
  parts <- as.list(outside_parts(formula[[2]]))
  outside <- lapply(setNames(parts, vapply(parts, deparse1, "")), function(part) {
    value <- tryCatch(eval(part, home), error = function(problem) NULL)
    is_holder <- any(vapply(parts, function(x) is_call_to(x, "$") && identical(x[[2]], part), NA))
    if (is.atomic(value) || is.data.frame(value) && !is_holder) event_numbers(value)
  })
  is_kept <- function(x) is_constant(x) || is.data.frame(x)
  list(code = formula[[2]], outside = Filter(is_kept, outside))
}

# The names in the code, and calls such as `limits$high` that the model cannot evaluate.
outside_parts <- function(code) {
  if (!is.call(code)) {
    return(if (is.name(code)) list(code))
  }
  is_part <- deparse1(code[[1]]) %in% c("$", "as.Date")
  unique(c(if (is_part) list(code), do.call(c, lapply(as.list(code)[-1], outside_parts))))
}

#' @export
format.epi_event <- function(x, ...) {
  warn_of_unused(...)
  values <- vapply(x$set, function(value) {
    if (is.data.frame(value$code)) {
      return(paste0("<", plural(nrow(value$code), "row"), ">"))
    }
    if (is_date(value$code)) toString(value$code) else code_text(value$code, 60)
  }, "")
  paste0(
    if (is.null(x$when)) {
      paste("at", listing(if (is_date(x$at)) format(x$at) else number(x$at)))
    } else {
      paste("when", code_text(x$when$code))
    },
    if (length(values) > 0) paste0(": ", paste(names(values), "<-", values, collapse = "; "))
  )
}

#' @export
print.epi_event <- function(x, ...) {
  warn_of_unused(...)
  cat("<epi_event> ", format(x), "\n", sep = "")
  invisible(x)
}
