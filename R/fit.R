#' Fit a model to outbreak data
#'
#' Estimates parameters and initial values by maximum likelihood, with exact
#' gradients from [sensitivities][epi_sensitivities]. `vignette("fitting")` works
#' through real outbreaks.
#'
#' @section Observations:
#' | `observe` | The data are |
#' |---|---|
#' | `in_bed ~ I` | A state, an output or any expression in the model's names. |
#' | `reported ~ share * cases` | Counts of `incidence(cases)` over each row's interval. |
#' | `total ~ cumsum(cases)` | Running totals. Their increments are fitted. |
#' | `positive ~ tests * I / N` | Scaled by a column, here `tests`. |
#' | `n ~ share[weekday] * cases` | Scaled by the element that a column names. |
#' | `deaths ~ ifr * delayed(cases, dlnorm(3, 0.5))` | Counts that are [delayed]. |
#' | `log(n) ~ log(cases)` | An expression in the columns. |
#' | `cbind(positive, negative) ~ R / N` | Binomial counts, and their probability. |
#'
#' Where a column and the model share a name, the right side means the model's. There
#' is then a warning, unless the formula is like `cases ~ cases`.
#'
#' With `group`, the data are long, and the right side is a vector. Each row is
#' compared with the element that its group names, or numbers if the vector has no names.
#'
#' An incidence covers the `window` before its row. Without one, it covers the interval
#' since the row before in its group, and since `start` in the first row. A row with a
#' missing count still ends its interval. A running total counts from `start`, unless
#' it has a row there, which is then only the level that it rises from.
#'
#' Whatever multiplies or divides an incidence and changes in time is integrated with it: an
#' [epi_input()], a parameter that an event sets, `t` or a state. So if `share` falls from 1 to
#' 0.7 on day 4, a week of 100 cases a day gives 610 for `share * cases`. Where the right side is
#' not linear in the incidence, as `share * cases^2` is, there is a warning, and the factor is
#' read at the row's own time.
#'
#' There is a warning if one interval is unlike the others, if windows overlap, if a column
#' looks cumulative, if weekly totals stand in a daily table, and if the rows look like a line
#' list. There is a message if the estimate of an initial value moves the states' total. A
#' formula such as `initial = list(S = ~ 200 - I)` holds it.
#'
#' @section Censored counts:
#' In any family of counts, a cell such as `"<5"`, `"<=4"`, `">100"` or `">=101"` adds the chance
#' of all those counts to the likelihood. Binomial trials must stay known, as in
#' `cbind(positive, tests - positive)`. Such a row's deviance is minus twice the log of that
#' chance, and its other residuals use the average of its counts under the fit. A plot shows a
#' triangle at the bound. Simulated and predicted counts are not censored.
#'
#' @section Strata:
#' With [strata], `group` names a column for each stratum of the right side, in any order. A
#' column is known by its name or its levels, or as in `group = c(age = "band")`. Its text, factor
#' or numbers are matched to the levels by name, and any combination may be absent.
#'
#' | The data are | `observe` | `group` |
#' |---|---|---|
#' | By age and dose | `n ~ cases` | `c("age", "dose")` |
#' | By age | `n ~ sum(cases, over = "dose")` | `"age"` |
#' | By age, for one dose | `n ~ share * I[dose = "none"]` | `"age"` |
#' | A column for one group | `n ~ I.young.none` | `NULL` |
#'
#' Nothing is added up unless you say so. Series may differ in their strata: a row for a total
#' leaves the columns that it adds over empty, or calls them anything but a level.
#'
#' In `estimate`, `lower` and `upper`, give a value with strata as a named vector, an array or a
#' long data frame. Cells that are left out keep the model's values. Or name single elements, as
#' [coef()] does: `risk.one`.
#'
#' @section The search:
#' A quantity with a positive guess is fitted on the log scale, unless it is a Date or
#' its `lower` bound is negative. [nlminb()] runs from your guess, and then from the
#' most likely of some fixed points within a factor of 10 of it. A start that is slow
#' or hopeless is dropped early, and a point where the solve fails is rejected.
#'
#' Unless `starts = 1`, each quantity that times a switch is also scanned across the
#' data's span, more finely if `starts` is over 8. That may be a date, a duration or a
#' threshold. On 200 simulated outbreaks with one to three change dates and poor
#' guesses, 199 fits came within 0.01 of the log-likelihood of a fit started at the truth,
#' against 56 with `starts = 1` (the source's `tools/studies/study-change-dates.R`). No search
#' can promise the best optimum.
#'
#' A long search reports its progress every 5 seconds, or as often as
#' `options(episeries.progress = )` says.
#'
#' There is a warning if the fit did not converge, if an estimate is on a bound or at
#' the log scale's 0, if the search met a rival optimum within 3 of the best
#' log-likelihood, and if the data cannot determine some quantities: their effects are
#' collinear, or a standard error is larger than the estimate.
#'
#' @inheritParams epi_solve
#' @param model An [epi_model()], or [anything that holds one][setup], whose values, events and
#'   start are then kept.
#' @param data A data frame, read as [tables] describes. Rows may come in any order and at
#'   any spacing.
#' @param observe A formula, or a list of them, with the data on the left and what the
#'   model expects on the right; see Observations.
#' @param estimate A named numeric vector or list: starting guesses for parameters, for
#'   the values of an [epi_input()], and for states' initial values. A list may hold
#'   whole vectors, and Dates where the times are Dates. [coef()] gives a Date as days
#'   since `start`.
#' @param family A string, or one for each formula: `"gaussian"`, `"poisson"`,
#'   `"negbin"`, `"binomial"` or `"betabinomial"`. Each series has its own standard deviation or
#'   size, which its groups share. A beta-binomial's size is the sum of its beta's two shapes.
#' @param time A string: the name of the column of times.
#' @param start A number or a `Date`: when the initial values hold. By default, the start
#'   that `model` holds; or else the first time in `data`, or the opening of the first `window`.
#' @param lower,upper Named numeric vectors or lists: bounds on some of the estimates.
#'   One number bounds a whole vector. A fractional order is at most 1. A delay is
#'   searched down to a hundredth of its guess, unless it has a positive `lower`.
#' @param starts A whole number: how many starting points to try. If it is not given,
#'   the search stops sooner once three agree, or once it has made 12 times the solves
#'   of the first.
#' @param group A character vector: the names of the columns of groups; see Strata.
#' @param weights The name of a column, or a number for each row, as in [glm()]. A weight
#'   divides a gaussian row's variance, and multiplies any other row's log-likelihood.
#' @param window A positive number, or the name of a column of them: the length of
#'   time that a row's incidence covers. Or a list with one of those, or `NULL`, for each
#'   formula: in their order, or named by their left sides.
#' @param priors A list of formulas: see [priors].
#' @param dispersion A numeric vector, named by the formulas' left sides: standard deviations or
#'   sizes that are fixed, and not estimated.
#' @return An `epi_fit`, with [predict()][predict.epi_fit] and the other usual methods,
#'   [update() and anova()][update.epi_fit], and [simulate() and augment()][simulate.epi_fit].
#'   It is a list that holds the fitted `model`, its `start`, the `dispersion` of each
#'   series (a standard deviation or a size), whether it `converged`, the names of the
#'   `unidentified` quantities, the number of `starts` tried, and the `rivals`: `NULL`,
#'   or a data frame of other optima and their `logLik`.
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
                    weights = NULL, window = NULL, priors = NULL, dispersion = NULL) {
  if (missing(model) || missing(data) || missing(observe) || missing(estimate)) {
    check_given("model", "data", "observe", "estimate")
  }
  run_fit(list(
    model = model, data = data, observe = observe, estimate = estimate, family = family,
    time = time, start = start, lower = lower, upper = upper,
    starts = if (!missing(starts)) starts, rtol = rtol,
    atol = atol, events = events, parameters = parameters, initial = initial, group = group,
    weights = weights_in(data, substitute(weights), weights, parent.frame()), window = window,
    priors = priors, dispersion = dispersion
  ))
}

# The estimates whose guesses are not the values that the model holds.
guessed_afresh <- function(task) {
  compiled <- task$problem$compiled
  places <- task$places
  held <- ifelse(task$is_state, compiled$initial[places$state], compiled$values[places$slot])
  guess <- natural_scale(task$theta, task$logged)
  task$names[which(abs(guess - held) > 1e-12 * abs(held))]
}

# As in glm(), `weights` may be code in the data's columns.
weights_in <- function(data, code, value, caller) {
  if (is.language(code) && is.data.frame(data) && any(all.vars(code) %in% names(data))) {
    if (is.name(code)) as.character(code) else eval(code, data, caller)
  } else {
    value
  }
}

run_fit <- function(given) {
  if (!inherits(given$model, "epi_model")) {
    held <- setup_of(given$model, user = "`epi_fit()`", accepts = solved_features)
    events <- joined_events(held$events, given$events, held$model[["strata"]])
    given[c("model", "events", "start")] <- list(held$model, events, given$start %||% held$start)
  }
  # data.table changes the caller's vectors in place.
  values <- !names(given) %in% c("model", "data")
  given[values] <- copied(given[values])
  setup <- setup_of(
    given$model, given$parameters, given$initial, given$events,
    user = "`epi_fit()`", accepts = solved_features
  )
  model <- setup$model
  given <- checked_arguments(given)
  task <- new_task(given, setup)
  if (!is.null(model$compiled[["walks"]])) model <- task$problem$model
  given["priors"] <- list(task$priors$given)
  check_enough_data(task)
  if (!is.null(given$events)) inform_of_early_events(given$events, task$problem)
  report_start(task$problem)
  if (any(c(names(given$parameters), names(given$initial)) %in% task$names)) {
    replaced <- guessed_afresh(task)
    inform_of_replaced(given$model, given$parameters, given$initial, replaced, "estimate")
  }
  warn_of_reading(task, given, model$compiled)
  warn_of_changing_factors(task)
  best <- (if (is.null(task$hierarchy)) search_optimum else integrated_optimum)(task, given$starts)
  if (!is.finite(best$value)) abort_unstartable(task)
  fit <- new_fit(task, best, model, given)
  warn_if_cumulative(task, fit)
  inform_of_population(task, fit, model)
  inform_of_slides(task, fit)
  problems <- fit_problems(fit)
  for (i in seq_along(problems)) warn(names(problems)[i], problems[[i]])
  fit
}

checked_arguments <- function(given) {
  data <- given$data
  if (!is.data.frame(data)) abort_argument("data", "a data frame", data)
  if (!is_string(given$time)) abort_argument("time", "the name of a column", given$time)
  check_group(given$group)
  weights <- given$weights
  if (!is.null(weights) && !is_string(weights)) {
    if (!is.numeric(weights) || length(weights) != nrow(data) || any(is.infinite(weights))) {
      abort_argument("weights", "the name of a column, or a finite number for each row", weights)
    }
  }
  if (!is.null(given$starts)) given$starts <- check_count(given$starts, "starts", 1)
  with_own_data(given)
}

check_enough_data <- function(task) {
  counts <- tabulate(task$observed$series[task$observed$weight > 0], length(task$labels))
  count <- sum(counts)
  if (count < length(task$names) && is.null(task$priors)) {
    abort(
      "fit", "There are ", plural(count, "observation"), " for ",
      plural(length(task$names), "estimate"), "."
    )
  }
  for (label in task$labels[counts == 0]) {
    abort_cell(label, 1, "no row has both a value and a weight above 0.")
  }
}

abort_unstartable <- function(task) {
  found <- new_predictor(task)(task$theta)
  if (!is.matrix(found)) abort_solve(task$problem, found, "The solve at the starting guess")
  outside <- found[, 1] != possible_means(found[, 1], task$families[task$observed$series])
  is_chance <- observed_trait(task, "has_trials")
  bad <- c(which(!is.finite(rowSums(found)) | outside), which.min(found[, 1]))[1]
  abort(
    "fit", "The fit cannot start: at the guess, the model expects ", number(found[bad, 1]),
    " for ", quoted(task$labels[task$observed$series[bad]]), " in row ", task$observed$row[bad],
    if (isTRUE(outside[bad])) {
      if (is_chance[bad]) ", which is not a probability." else ", which is negative."
    } else if (is.finite(found[bad, 1])) {
      ", and has no finite gradient there."
    } else {
      "."
    }
  )
}
