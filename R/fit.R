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
                    atol = 0, events = NULL, parameters = NULL, initial = NULL) {
  model <- use_model(model, parameters, initial)
  check_given("data", "observe", "estimate")
  if (!is.data.frame(data)) abort_argument("data", "a data frame", data)
  if (!is_string(time)) abort_argument("time", "the name of a column", time)
  starts <- check_count(starts, "starts", 1)
  task <- read_series(observe, family)
  observing <- observing_model(model$compiled, task$expressions)
  task$is_incidence <- observing$is_incidence
  task$time <- time
  task$observed <- read_observations(
    data, time, task$columns, task$families, any(task$is_incidence)
  )
  task$solving <- list(start = fit_start(task, start), rtol = rtol, atol = atol, events = events)
  task$problem <- fit_problem(task, model, observing)
  task <- c(task, read_estimates(task, estimate, lower, upper))
  best <- best_of_starts(new_objective(task), task$theta, task$bounds, length(task$logged), starts)
  if (!is.finite(best$value)) abort_unstartable(task)
  fit <- new_fit(task, best, model, attr(data, "row.names"))
  for (problem in fit_problems(fit)) warn(problem$kind, problem$text)
  fit
}

# A wild trial point must fail quickly.
max_trial_steps <- 2e5

fit_problem <- function(task, model, observing, times = task$observed$times) {
  solving <- task$solving
  problem <- new_problem(model, times, solving$start, solving$rtol, solving$atol, solving$events)
  problem$compiled[c("system", "pinned")] <- observing$compiled[c("system", "pinned")]
  problem$controls$max_steps <- max_trial_steps
  problem
}

read_series <- function(observe, family) {
  if (inherits(observe, "formula")) observe <- list(observe)
  is_valid <- function(x) inherits(x, "formula") && length(x) == 3 && is.name(x[[2]])
  if (!is.list(observe) || length(observe) == 0 || !all(vapply(observe, is_valid, NA))) {
    abort_argument("observe", "a formula such as `cases ~ I`, or a list of them", observe)
  }
  columns <- vapply(observe, function(x) as.character(x[[2]]), "", USE.NAMES = FALSE)
  if (!is.character(family) || !length(family) %in% c(1, length(columns))) {
    abort_argument("family", "one string, or one for each formula", family)
  }
  if (!is.null(names(family)) && length(family) > 1) {
    family <- family[match(
      columns, check_known(names(family), columns, "family", "an observed column")
    )]
  }
  for (name in family) check_choice(name, names(families), "family")
  list(
    columns = check_distinct(columns, "observe"), expressions = lapply(observe, `[[`, 3),
    families = rep_len(unname(family), length(columns))
  )
}

# The model with the observed expressions as its only outputs.
observing_model <- function(compiled, expressions) {
  extended <- extend_model(compiled, expressions)
  compiled <- extended$compiled
  compiled$system$outputs <- unlist(extended$nodes, use.names = FALSE)
  is_incidence <- vapply(extended$nodes, function(node) {
    length(compiled$incidence) > 0 &&
      any(graph_leaves(compiled$system$graph, node, "state") > length(compiled$states))
  }, NA, USE.NAMES = FALSE)
  list(compiled = compiled, is_incidence = is_incidence)
}

fit_start <- function(task, start) {
  observed <- task$observed
  first <- observed$times[1]
  if (is.null(start)) start <- first
  if (is_string(start)) start <- column_times(start, "start")
  if (length(time_numbers(start, "start")) != 1) abort_argument("start", "one time", start)
  if (inherits(first, "Date") != inherits(start, "Date")) {
    abort(
      "argument", "`start` and the column ", quoted(task$time),
      " must both be Dates, or both be numbers."
    )
  }
  opening <- which(observed$at == 1)
  if (start > first) {
    abort(
      "argument", "`start` is after ", format(first), ", the first time in column ",
      quoted(task$time), "."
    )
  }
  empty <- opening[task$is_incidence[observed$series[opening]]][1]
  if (start == first && !is.na(empty)) {
    abort_cell(
      task$columns[observed$series[empty]], observed$row[empty], "an incidence is counted over ",
      "the interval before its row, and this row has none. Give an earlier `start`."
    )
  }
  start
}

read_bound <- function(bound, names, argument, default) {
  if (is.null(bound)) {
    return(rep(default, length(names)))
  }
  bound <- unlist(bound)
  if (!is.numeric(bound) || anyNA(bound)) abort_argument(argument, "named numbers", bound)
  check_known(check_all_named(bound, argument), names, argument, "an estimated quantity")
  replace(rep(default, length(names)), match(names(bound), names), bound)
}

read_estimates <- function(task, estimate, lower, upper) {
  guess <- unlist(estimate)
  if (!is.numeric(guess) || length(guess) == 0 || !all(is.finite(guess))) {
    abort_argument("estimate", "finite numbers with names", estimate)
  }
  names <- check_all_named(guess, "estimate")
  places <- locate_values(task$problem$compiled, names, "estimate")
  if (length(task$observed$value) < length(guess)) {
    abort(
      "fit", "There are ", plural(length(task$observed$value), "observation"), " for ",
      plural(length(guess), "estimate"), "."
    )
  }
  guess <- as.double(guess)
  lower <- read_bound(lower, names, "lower", NA)
  upper <- read_bound(upper, names, "upper", Inf)
  lower[is.na(lower)] <- c(-Inf, 0)[(guess > 0 | !is.na(places$state))[is.na(lower)] + 1]
  outside <- which(guess < lower | guess > upper | lower == upper)[1]
  if (!is.na(outside)) {
    abort("argument", "The guess for ", quoted(names[outside]), " must lie between its bounds.")
  }
  logged <- guess > 0 & lower >= 0
  limits <- cbind(lower, upper, deparse.level = 0)
  theta <- guess
  theta[logged] <- log(guess[logged])
  # The log scale ends 13 powers of ten from the guess, where any effect is gone.
  lower[logged] <- pmax.int(log(lower[logged]), theta[logged] - 30)
  upper[logged] <- pmin.int(log(upper[logged]), theta[logged] + 30)
  scale <- 1 / abs(replace(guess, logged | guess == 0, 1))
  sizes <- rep(1, sum(task$families == "negbin"))
  list(
    names = names, places = places, is_state = !is.na(places$state),
    logged = logged, limits = limits, theta = c(theta, sizes),
    bounds = list(
      lower = c(lower, sizes * log(size_range[1])), upper = c(upper, sizes * log(size_range[2])),
      scale = c(scale, sizes)
    )
  )
}

abort_unstartable <- function(task) {
  found <- observation_predictor(task)(task$theta)
  if (!is.matrix(found)) abort_solve(task$problem, found, "The solve at the starting guess")
  bad <- c(which(!is.finite(rowSums(found))), which.min(found[, 1]))[1]
  abort(
    "fit", "The fit cannot start: at the guess, the model expects ", number(found[bad, 1]),
    " for ", quoted(task$columns[task$observed$series[bad]]), " in row ", task$observed$row[bad],
    ", or has no finite gradient there."
  )
}
