#' Anything that holds a model
#'
#' A solution, a sweep, a fit and draws each know the model, the values, the events and the
#' start that made them: their set-up. Give any of them where a function asks for a model.
#'
#' | Object | Stands for |
#' |---|---|
#' | A solution, or another result of one run | The run that made it, from its own start. |
#' | A fit | Its model at the estimates, with its events and start. |
#' | A sweep or draws | All their runs; or one run, if only its rows are given. |
#'
#' The call's `parameters`, `initial` and `start` replace those that the object holds. Its
#' `events` are added to those held, with a message, and one that repeats a held event counts
#' once. For a fit's model without its events, give `fit$model`. A function that cannot take a
#' feature, such as a delay or many runs, refuses it by name.
#'
#' @section Picking and binding rows:
#' Rows keep their set-up through `[`, `subset()`, `saveRDS()`, and whatever dplyr or
#' data.table does that keeps attributes. Rows bound in from another result are refused, as is a
#' solution whose numbers were changed or whose columns were dropped. `rbind()` joins results of
#' one set-up, such as more draws of the same fit. Draws also keep their fit when they are edited,
#' merged or grouped. Those that have lost it, as in a CSV file, serve only as a sweep's `runs`,
#' with a warning unless you give `events` or `start`.
#'
#' Predictions, residuals and numeric Jacobians are plain numbers, and carry no set-up.
#' `all.equal()` and testthat compare results by their numbers, whatever their set-ups. A solution
#' or sweep saved before results had set-ups opens as it was, and asks for its model when needed.
#'
#' @examples
#' lockdown <- epi_event(list(beta = ~ beta / 3), at = 20)
#' solution <- epi_solve(epi_example("sir"), 0:60, events = lockdown, parameters = c(beta = 0.4))
#' epi_peaks(solution, c(0, 60), "I")
#' epi_rt(subset(solution, time > 55))
#' @name setup
NULL

# A set-up is all that makes a run: the `model` with its overrides, the `events` as the user
# gave them, and the `start`, which is NULL until a run fixes it. With Dates, t is 0 at `start`.
# That of a sweep or of draws also has `runs`, a data frame of the values that differ by run.
# One that a data frame carries knows its rows by their `marks`: see setup-rows.R.

new_setup <- function(model, events = NULL, start = NULL, runs = NULL) {
  .Call(C_setup, model, events, start, runs)
}

# The one way into a computation: what `x` holds, with the caller's arguments laid over it.
# `user` is the subject of a refusal, `accepts` lists its features, and `name` is `x`'s argument.
setup_of <- function(x, parameters = NULL, initial = NULL, events = NULL, start = NULL,
                     user, accepts, advice = NULL, name = "model") {
  if (missing(x)) abort("argument", quoted(name), " is missing.")
  if (any(oldClass(x) == "epi_model")) {
    if (!is.null(parameters) || !is.null(initial)) x <- use_model(x, parameters, initial)
    setup <- .Call(C_setup, x, events, start, NULL)
    # A small solve has no time to look for features, and takes all that a model can have.
    if (length(accepts) == length(solved_features) && all(accepts == solved_features)) {
      return(setup)
    }
    .Call(C_check, setup$model$compiled)
  } else {
    held <- held_setup(x, name)
    if (!"runs" %in% accepts) held <- single_run(held)
    setup <- laid_over(held, parameters, initial, events, start)
  }
  accept_features(setup, user, accepts, advice)
  setup
}

# The caller's values win, over those of each run too. What happened in a fit still happens.
laid_over <- function(setup, parameters = NULL, initial = NULL, events = NULL, start = NULL) {
  model <- use_model(setup$model, parameters, initial)
  runs <- setup$runs
  if (!is.null(runs)) {
    runs <- runs[!is_overridden(names(runs), setup$model, c(names(parameters), names(initial)))]
    if (is_date(setup$start) && is_date(start)) runs <- with_dates(runs, model, setup$start)
  }
  events <- joined_events(setup$events, events, model[["strata"]])
  new_setup(model, events, start %||% setup$start, runs)
}

# Whether each of `names` is among the `changed`, or is an element of one.
is_overridden <- function(names, model, changed) {
  layout <- model$compiled$layout
  walks <- replaced_walks(model$compiled, changed)
  changed <- c(changed, sd_name(walks), ratio_name(walks))
  names %in% c(changed, layout$name[layout$value %in% changed])
}

# The set-up that a result holds, checked. A new kind of result needs only a method of this.
held_setup <- function(x, name) UseMethod("held_setup")

#' @export
held_setup.epi_setup <- function(x, name) {
  if (!is.list(x) || !inherits(x$model, "epi_model")) abort_damaged("set-up")
  is_start <- is.null(x$start) || is_number(unclass(x$start))
  if (!is_start || !is.null(x$runs) && !is.data.frame(x$runs)) abort_damaged("set-up")
  new_setup(x$model, x$events, x$start, x$runs)
}

#' @export
held_setup.epi_model <- function(x, name) new_setup(x)

#' @export
held_setup.default <- function(x, name) {
  setup <- attr(x, "setup", exact = TRUE)
  if (is.null(setup) && (is.data.frame(x) || inherits(x, "epi_r0"))) {
    abort(
      "argument", quoted(name), " does not hold the model that made it: it has lost its ",
      "attributes, or was saved before results had set-ups. Give that model, with its `events` ",
      "and `start`."
    )
  }
  if (is.null(setup)) abort_argument(name, "made by `epi_model()`, or be a solution or a fit", x)
  held_setup.epi_setup(setup, name)
}

# One row of a sweep or of draws is a run like any other.
single_run <- function(setup) {
  if (NROW(setup$runs) != 1) {
    return(setup)
  }
  model <- with_run_values(setup$model, setup$runs, setup$start)
  new_setup(with_drawn_walks(model, names(setup$runs)), setup$events, setup$start)
}

# A run's number for a Date counts days from `start`. As a Date, it outlasts a change of start.
with_dates <- function(values, model, start) {
  dated <- layout_of(model$compiled, "date")$name
  is_days <- names(values) %in% dated & !vapply(values, is_date, NA)
  values[is_days] <- lapply(values[is_days], function(days) start + days)
  values
}

# `values` names states and parameters alike.
with_run_values <- function(model, values, start) {
  # Plain numbers are put in place far more quickly than a list is.
  if (is.list(values) || any(model$compiled$layout$kind == "date")) {
    values <- with_dates(as.list(values), model, start)
  }
  is_state <- names(values) %in% model$compiled$states
  with_values(model, if (!all(is_state)) values[!is_state], if (any(is_state)) values[is_state])
}

#' @export
print.epi_setup <- function(x, ...) {
  warn_of_unused(...)
  facts <- c(
    plural(length(x$model$compiled$states), "state"),
    if (!is.null(x$start)) paste("from", format(x$start)),
    if (!is.null(x$events)) "with events", if (!is.null(x$runs)) plural(nrow(x$runs), "run")
  )
  cat("<epi_setup> ", toString(facts), "\n", sep = "")
  invisible(x)
}

#' @exportS3Method utils::str epi_setup
str.epi_setup <- function(object, ...) print(object)

# Two results are equal if their numbers are, however each was made.

#' @exportS3Method all.equal epi_setup
all.equal.epi_setup <- function(target, current, ...) TRUE

#' @exportS3Method waldo::compare_proxy
compare_proxy.epi_setup <- function(x, path = "x") { # nolint: object_name_linter.
  list(object = NULL, path = path)
}
