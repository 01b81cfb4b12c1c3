#' Fit a model to outbreak data
#'
#' Estimates parameters and initial values by maximum likelihood, with exact
#' gradients from [sensitivities][epi_sensitivities].
#'
#' A quantity with a positive guess is fitted on the log scale, unless its `lower`
#' bound is negative. [nlminb()] runs from your guess, and from the most likely of
#' some fixed points within a factor of 10 of it, until three starts agree. A trial
#' point where the solve fails is rejected.
#'
#' There is a warning if the fit did not converge, if an estimate is on a bound,
#' and if the data cannot determine some quantities: their effects are collinear,
#' or a standard error is larger than the estimate.
#'
#' @section Data:
#' Rows may come in any order and at any spacing. Blank rows are dropped. Numbers
#' may be text or factors. Times may be numbers, Dates, or text such as
#' `2024-01-31`; text with the year last is read only if it can mean one thing.
#'
#' An `incidence()` is compared over the interval since the row before, and since
#' `start` in the first row. A row with a missing count still ends its interval.
#' A cell that cannot be used is an error that names its column and row.
#'
#' @inheritParams epi_solve
#' @param data A data frame.
#' @param observe A formula, or a list of them, with a column of `data` on the left
#'   and an expression in the model's names on the right: `in_bed ~ I`, or
#'   `reported ~ 0.4 * cases`.
#' @param estimate A named numeric vector or list: starting guesses for parameters,
#'   and for states' initial values.
#' @param family A string, or one for each formula: `"gaussian"`, `"poisson"` or
#'   `"negbin"`. Each series has its own standard deviation or size.
#' @param time A string: the name of the column of times.
#' @param start A number or a `Date`: when the initial values hold. By default, the
#'   first time in `data`.
#' @param lower,upper Named numeric vectors: bounds on some of the estimates.
#' @param starts A whole number: the most starting points to try.
#' @param group A string: the name of a column that says which element of the right
#'   side each row is compared with.
#' @param weights The name of a column, or a number for each row, as in [glm()].
#' @param window A positive number, or the name of a column of them: the length of
#'   time that a row's incidence covers.
#' @param priors A list of formulas: see [priors].
#' @return An `epi_fit`, with the [usual methods][predict.epi_fit]. It is a list
#'   that holds the fitted `model`, the `dispersion` of each series (a standard
#'   deviation or a size), whether it `converged`, and the names of the
#'   `unidentified` quantities.
#' @seealso [epi_r0()] gives an interval for the R0 of a fit.
#' @examples
#' made_up <- data.frame(day = 1:8, in_bed = c(2, 9, 22, 80, 190, 290, 270, 215))
#' fit <- epi_fit(
#'   epi_example("sir"), made_up,
#'   observe = in_bed ~ I, estimate = c(beta = 1, gamma = 1), family = "poisson",
#'   time = "day", start = 0, initial = c(S = 762, I = 1)
#' )
#' summary(fit)
#' plot(fit)
#' @export
epi_fit <- function(model, data, observe, estimate, family = "gaussian", time = "time",
                    start = NULL, lower = NULL, upper = NULL, starts = 8, rtol = 1e-10,
                    atol = 0, events = NULL, parameters = NULL, initial = NULL, group = NULL,
                    weights = NULL, window = NULL, priors = NULL) {
  if (missing(model) || missing(data) || missing(observe) || missing(estimate)) {
    check_given("model", "data", "observe", "estimate")
  }
  run_fit(list(
    model = model, data = data, observe = observe, estimate = estimate, family = family,
    time = time, start = start, lower = lower, upper = upper,
    starts = if (!missing(starts)) starts, rtol = rtol,
    atol = atol, events = events, parameters = parameters, initial = initial, group = group,
    weights = weights_in(data, substitute(weights), weights, parent.frame()), window = window,
    priors = priors
  ))
}

# As in glm(), `weights` may be code in the data's columns.
weights_in <- function(data, code, value, caller) {
  if (is.data.frame(data) && any(all.vars(code) %in% names(data))) {
    if (is.name(code)) as.character(code) else eval(code, data, caller)
  } else {
    value
  }
}

run_fit <- function(given) {
  model <- use_model(given$model, given$parameters, given$initial)
  given <- checked_arguments(given)
  task <- new_task(given, model)
  given["priors"] <- list(task$priors$formulas)
  check_enough_data(task)
  warn_of_reading(task, given, model$compiled)
  best <- search_optimum(task, given$starts)
  if (!is.finite(best$value)) abort_unstartable(task)
  fit <- new_fit(task, best, model, given)
  warn_if_cumulative(task, fit)
  inform_of_population(task, fit, model)
  inform_of_slides(task, fit)
  for (problem in fit_problems(fit)) warn(problem$kind, problem$text)
  fit
}

checked_arguments <- function(given) {
  data <- given$data
  if (!is.data.frame(data)) abort_argument("data", "a data frame", data)
  if (!is_string(given$time)) abort_argument("time", "the name of a column", given$time)
  if (!is.null(given$group) && !is_string(given$group)) {
    abort_argument("group", "the name of a column", given$group)
  }
  weights <- given$weights
  if (!is.null(weights) && !is_string(weights)) {
    if (!is.numeric(weights) || length(weights) != nrow(data) || any(is.infinite(weights))) {
      abort_argument("weights", "the name of a column, or a finite number for each row", weights)
    }
  }
  if (inherits(given$window, "difftime")) given$window <- as.double(given$window, units = "days")
  if (!is.null(given$window) && !is_string(given$window)) {
    if (!is_number(given$window) || given$window <= 0) {
      abort_argument("window", "one positive number, or the name of a column", given$window)
    }
  }
  if (!is.null(given$starts)) given$starts <- check_count(given$starts, "starts", 1)
  given$observe <- observe_formulas(given$observe, names(data))
  given
}

check_enough_data <- function(task) {
  count <- sum(task$observed$weight > 0)
  if (count < length(task$names) && is.null(task$priors)) {
    abort(
      "fit", "There are ", plural(count, "observation"), " for ",
      plural(length(task$names), "estimate"), "."
    )
  }
}

abort_unstartable <- function(task) {
  found <- new_predictor(task)(task$theta)
  if (!is.matrix(found)) abort_solve(task$problem, found, "The solve at the starting guess")
  family <- task$families[task$observed$series]
  outside <- family != "gaussian" & found[, 1] < 0 | family == "binomial" & found[, 1] > 1
  bad <- c(which(!is.finite(rowSums(found)) | outside), which.min(found[, 1]))[1]
  abort(
    "fit", "The fit cannot start: at the guess, the model expects ", number(found[bad, 1]),
    " for ", quoted(task$labels[task$observed$series[bad]]), " in row ", task$observed$row[bad],
    if (isTRUE(outside[bad])) {
      if (family[bad] == "binomial") ", which is not a probability." else ", which is negative."
    } else if (is.finite(found[bad, 1])) {
      ", and has no finite gradient there."
    } else {
      "."
    }
  )
}
