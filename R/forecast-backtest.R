#' Test forecasts against what happened next
#'
#' For each origin, fits again to the data up to that time, and forecasts the rows that came in
#' the `horizon` after it. Given draws, it also samples again.
#'
#' Each fit starts from the guesses, bounds and priors that you gave to [epi_fit()], never from
#' the estimates, so no later row has any bearing on it. What you wrote into the model stays: an
#' event or an input after an origin is taken as known in advance. So are a later row's window,
#' trials, weight and any columns that scale it. The data are taken as they stand now, with any
#' revisions made since.
#'
#' The warnings of all the fits are gathered by kind, and name their origins. If you have set a
#' `future::plan()`, the origins are shared among its workers. [set.seed()] reproduces the result
#' with any plan and any number of threads.
#'
#' @section Scores:
#' `wis` is the mean weighted interval score: twice the quantile loss, averaged over the
#' quantiles. It is in the data's units, and lower is better. `coverage_50` and `coverage_90` are
#' the shares of observations within the central intervals, ends included; they are `NA` without
#' those quantiles. With small counts, whole ends cover more than their share. Series differ in
#' scale, so with several, give `by = c("series", "horizon")`.
#'
#' On 200 simulated outbreaks with a weekly [epi_walk()], the 50% and 90% bands of draws, and of a
#' fit, covered within 2.5 points of that, one week and four weeks ahead (the source's
#' `tools/studies/study-forecasts.R`). There the model was right. In two real outbreaks of Ebola, a
#' walk scored worse than a forecast of no change, and where the epidemic turned sharply its bands
#' were far too narrow (`study-backtests.R`).
#'
#' `scoringutils::as_forecast_quantile()` reads the result, and gives the same scores.
#'
#' @param fit An [epi_fit()], or the draws of [epi_sample()].
#' @param origins Numbers or Dates, like the data's times: the last time that each fit sees.
#' @param horizon A positive number or a `difftime`: how far past each origin to forecast.
#' @param quantiles A numeric vector of levels between 0 and 1. By default, 23 from 0.01 to 0.99.
#' @param ... In `epi_backtest()`, for draws: `draws`, `chains`, `warmup` or `acceptance`, as for
#'   [epi_sample()]. By default there are as many chains and draws as were first made. In
#'   `plot()`, further arguments for [plot.default()].
#' @param threads A whole number, as for [epi_sample()]. A fit's search has one thread.
#' @param progress A flag: show a bar once it has taken two seconds?
#' @return A data frame of class `epi_backtest`: `origin`, the columns of
#'   [predict(quantiles = )][predict.epi_fit], and `observed`. A series with trials is given as
#'   shares, and a cumulative one as increments. Rows that are missing, censored or have no weight
#'   are left out. If some rows share a time, a series and a group, `row` tells them apart.
#'
#'   `summary()` gives `horizon`, the time since the origin, with `wis`, `coverage_50` and
#'   `coverage_90`. `plot()` shows each forecast over the data.
#' @examples
#' ill <- c(16, 33, 55, 90, 128, 190, 240, 281)
#' fit <- epi_fit(
#'   epi_example("sir"), data.frame(time = 1:8 * 3, ill), ill ~ I, c(beta = 0.5), "poisson",
#'   start = 0
#' )
#' tested <- epi_backtest(fit, origins = c(12, 18), horizon = 6)
#' summary(tested)
#' plot(tested)
#' @order 1
#' @export
epi_backtest <- function(fit, origins, horizon,
                         quantiles = c(0.01, 0.025, 1:19 / 20, 0.975, 0.99), ..., threads = NULL,
                         progress = interactive()) {
  check_given("fit", "origins", "horizon")
  sampling <- backtest_sampling(fit, ...)
  fit <- if (is.null(sampling)) use_fit(fit, "fit") else posterior_fit(fit, "fit", "A back-test")
  quantiles <- check_quantiles(quantiles)
  if (inherits(horizon, "difftime")) horizon <- as.double(horizon, units = "days")
  horizon <- check_positive(horizon, "horizon")
  if (!is.null(threads)) threads <- check_count(threads, "threads", 1)
  if (isTRUE(threads > 1) && is.null(sampling)) {
    inform("argument", "Not used: `threads`. Refits share the workers of a `future::plan()`.")
  }
  task <- fit_task(fit)
  origins <- read_origins(origins, horizon, task)
  ahead <- task$observed$time[rows_after(task, max(origins), horizon)]
  inform_of_frozen_inputs(fit, ahead, task$names, origins[1])
  seeds <- if (!is.null(sampling)) sample.int(.Machine$integer.max, length(origins))
  bar <- if (check_flag(progress, "progress")) delayed_bar(length(origins))
  if (!is.null(bar)) on.exit(bar$close())
  plan <- list(horizon = horizon, quantiles = quantiles, sampling = sampling)
  share <- function(own) list(fit, origins[own], seeds[own], plan)
  found <- share_work(test_origins, share, length(origins), threads, bar$update)$tests
  report_refits(found, row_times(task$rows, origins))
  backtest_frame(found, origins, quantiles, task)
}

# The arguments for epi_sample(), or NULL if `x` is not draws.
backtest_sampling <- function(x, ...) {
  if (!inherits(x, "epi_draws") && !inherits(attr(x, "fit", exact = TRUE), "epi_fit")) {
    warn_of_arguments(dots_names(...), names(formals(epi_backtest)))
    return(NULL)
  }
  known <- c("draws", "chains", "warmup", "acceptance")
  warn_of_unknown(known, ...)
  chains <- max(1, NROW(attr(x, "sampler", exact = TRUE)), x[[".chain"]])
  usual <- list(draws = max(length(attr(x, "setup")$marks), nrow(x), chains), chains = chains)
  utils::modifyList(usual, given_options(known, ...))
}

# As numbers, in order, without those that have nothing to forecast.
read_origins <- function(origins, horizon, task) {
  if (is.character(origins) || inherits(origins, "POSIXt")) {
    origins <- column_times(origins, "origins")
  }
  if (is_date(origins) != task$rows$is_dated) {
    kind <- if (task$rows$is_dated) "Dates" else "numbers"
    abort("argument", "`origins` must be ", kind, ", as the times in the fit's data are.")
  }
  origins <- sort(time_numbers(origins, "origins"))
  labels <- check_distinct(as.character(row_times(task$rows, origins)), "origins")
  if (!any(is_up_to(task$observed$time, origins[1]))) {
    abort("argument", "The origin ", labels[1], " is before the first observation.")
  }
  is_idle <- vapply(origins, function(origin) length(rows_after(task, origin, horizon)) == 0, NA)
  if (any(is_idle)) {
    text <- c("No observation comes within the `horizon` after ", listing(labels[is_idle], "or"))
    if (all(is_idle)) abort("argument", text, ".")
    warn("argument", text, ", so it is left out.")
  }
  origins[!is_idle]
}

# A time that differs from the `end` only by rounding counts as it.
is_up_to <- function(times, end) as.double(times) <= end + 1e-13 * abs(end)

# The observations that a forecast can be scored against.
is_scored <- function(observed) observed$weight > 0 & (observed[["censored"]] %||% 0) == 0

rows_after <- function(task, origin, horizon) {
  times <- task$observed$time
  which(!is_up_to(times, origin) & is_up_to(times, origin + horizon) & is_scored(task$observed))
}

# In this process, which may be a worker. Each test has the `rows` of the fit's observations that
# it forecast, their quantiles as `values`, and the `warnings` that it met.
test_origins <- function(fit, origins, seeds, plan, threads, progress = NULL) {
  old <- options(episeries.threads = threads %||% getOption("episeries.threads"))
  on.exit(options(old))
  task <- suppressWarnings(suppressMessages(fit_task(fit)))
  list(tests = lapply(seq_along(origins), function(i) {
    rows <- rows_after(task, origins[i], plan$horizon)
    warnings <- list()
    values <- withCallingHandlers(
      if (is.null(seeds)) {
        forecast_from(fit, task, origins[i], rows, plan)
      } else {
        with_seed(seeds[i], forecast_from(fit, task, origins[i], rows, plan))$value
      },
      episeries_message = function(note) invokeRestart("muffleMessage"),
      episeries_warning = function(problem) {
        warnings[[class(problem)[1]]] <<- problem
        invokeRestart("muffleWarning")
      },
      episeries_error = function(problem) {
        origin <- format(row_times(task$rows, origins[i]))
        problem$message <- paste0("With the data up to ", origin, ": ", problem$message)
        stop(problem)
      }
    )
    if (!is.null(progress)) progress(i)
    list(rows = rows, values = values, warnings = warnings)
  }))
}

forecast_from <- function(fit, task, origin, rows, plan) {
  given <- fit$given
  seen <- which(is_up_to(task$rows$days, origin))
  given$data <- given$data[seen, , drop = FALSE]
  if (is.numeric(given$weights)) given$weights <- given$weights[seen]
  given$start <- fit$start
  refit <- run_fit(given)
  own <- fit_task(refit)
  # The later rows keep the intervals, groups and columns that they have in the whole data.
  ahead <- replace(refit, "given", list(fit$given))
  later <- task$observed
  later$labels <- later$covariates <- NULL
  own_ahead <- replace(own, c("rows", "observed"), list(task$rows, lapply(later, `[`, rows)))
  wanted <- forecast_task(ahead, NULL, task = own_ahead)
  if (is.null(plan$sampling)) {
    return(noisy_quantiles(refit, own, wanted, plan$quantiles))
  }
  draws <- do.call(epi_sample, c(list(refit, progress = FALSE), plan$sampling))
  expected <- expected_values(wanted, drawn_values(draws, own$names))
  warn_of_failed_draws(expected)
  drawn_quantiles(with_noise(expected, wanted, draws, own), wanted, plan$quantiles)
}

# One warning of each kind, in the words of its first origin.
report_refits <- function(tests, origins) {
  kinds <- lapply(tests, function(test) names(test$warnings))
  for (kind in unique(unlist(kinds))) {
    met <- which(vapply(kinds, is.element, NA, el = kind))
    problem <- tests[[met[1]]]$warnings[[kind]]
    labels <- as.character(origins[met])
    others <- if (length(met) > 1) c(" There was such a warning for ", listing(labels[-1]), " too.")
    parts <- c("With the data up to ", labels[1], ": ", problem$message, others)
    problem[c("message", "origins")] <- list(paste(parts, collapse = ""), origins[met])
    warning(problem)
  }
}

backtest_frame <- function(tests, origins, quantiles, task) {
  keys <- forecast_keys(task)
  history <- new_frame(c(keys, list(observed = observed_shares(task$observed))))
  is_known <- is_scored(task$observed)
  rows <- lapply(tests, `[[`, "rows")
  if (anyDuplicated(new_frame(keys)[unique(unlist(rows)), ])) keys$row <- task$observed$row
  each <- rep(unlist(rows), each = length(quantiles))
  columns <- c(
    list(origin = row_times(task$rows, rep(origins, lengths(rows) * length(quantiles)))),
    lapply(keys, `[`, each),
    list(
      quantile_level = rep_len(quantiles, length(each)),
      predicted = unlist(lapply(tests, function(test) t(test$values))),
      observed = history$observed[each]
    )
  )
  new_frame(columns, "epi_backtest", history = history[is_known, ])
}
