# Tasks for predictions: a fit's series or the model's outputs, at any times, under a scenario.

# A task whose `observed` has no values. Its estimates are those that the scenario
# leaves `free`, by their places among the fit's.
forecast_task <- function(fit, newdata, parameters = NULL, events = NULL, outputs = NULL, task) {
  given <- fit$given
  setup <- laid_over(task$problem$setup, parameters, events = events)
  if (is.null(outputs)) {
    wanted <- read_series(given, setup$model$compiled)
    wanted$group_strata <- task$group_strata
    check_groups(wanted, task$rows$labels)
  } else {
    wanted <- output_series(outputs, setup$model$compiled)
    given$group <- NULL
  }
  if (is.null(newdata) && is.null(outputs)) {
    observed <- task$observed[c("series", "row", "since", "weight", "trials")]
    rows <- task$rows
  } else {
    given["window"] <- list(forecast_window(given, wanted, outputs))
    given$data <- forecast_data(newdata %||% distinct_times(fit, task), task, given)
    rows <- forecast_rows(task, given)
    observed <- forecast_observations(wanted, task, rows, given)
  }
  start <- as.double(task$start)
  wanted <- with_observations(wanted, observed, rows, start, given, setup, "newdata")
  if (!is.null(events) || !is.null(parameters)) warn_of_changing_factors(wanted)
  free <- free_estimates(fit, parameters)
  inform_of_frozen_inputs(fit, wanted$observed$time, task$names[free], task$observed$time)
  c(wanted, list(
    data = given$data, free = free, names = task$names[free], logged = task$logged[free],
    places = locate_values(wanted$problem$compiled, task$names[free], "estimate")
  ))
}

# Which of a fit's estimates are not set by these overrides.
free_estimates <- function(fit, parameters, initial = NULL) {
  which(!is_overridden(names(fit$coefficients), fit$model, c(names(parameters), names(initial))))
}

# A vector's name stands for all of its columns.
output_columns_of <- function(outputs, compiled) {
  rows <- layout_of(compiled, column_kinds)
  check_names(outputs, setdiff(c(rows$name, rows$value), ""), "outputs", "a column")
  meanings <- c(setNames(as.list(rows$name), rows$name), split(rows$name, rows$value))
  unique(unlist(meanings[outputs], use.names = FALSE))
}

output_series <- function(outputs, compiled) {
  labels <- output_columns_of(outputs, compiled)
  formulas <- lapply(labels, function(name) call("~", as.name(name), as.name(name)))
  c(
    traced_series(formulas, compiled, character()),
    list(labels = labels, families = rep(NA_character_, length(labels)))
  )
}

distinct_times <- function(fit, task) {
  days <- as.double(task$observed$time)
  kept <- match(sort(unique(days)), days)
  rows_at(fit, task, days[kept], lapply(task$rows$windows, `[`, task$observed$row[kept]))
}

# Data with only these times, and with each series' `windows` where those are columns.
rows_at <- function(fit, task, days, windows) {
  rows <- setNames(list(row_times(task$rows, days)), fit$given$time)
  columns <- series_windows(fit$given)
  for (i in which(vapply(columns, is_string, NA))) {
    own <- rep_len(windows[[i]], length(days))
    rows[[columns[[i]]]] <- replace(own, is.na(own), usual_window(task, columns[[i]]))
  }
  new_frame(rows)
}

# `newdata` as a data frame. Without a column of groups, it stands for every group.
forecast_data <- function(newdata, task, given) {
  if (!is.data.frame(newdata)) {
    if (!is.atomic(newdata) && !inherits(newdata, "POSIXt") || !is.null(dim(newdata))) {
      abort_argument("newdata", "a data frame, or a vector of times", newdata)
    }
    newdata <- new_frame(setNames(list(newdata), given$time))
  }
  if (nrow(newdata) == 0) abort("argument", "`newdata` has no rows.")
  newdata <- own_table(newdata, given, "newdata", task$start, task$rows)
  newdata <- with_every_group(newdata, task, given$group)
  for (column in setdiff(window_columns(given), names(newdata))) {
    usual <- usual_window(task, column)
    if (!is.na(usual)) newdata[[column]] <- usual
  }
  newdata
}

forecast_rows <- function(task, given) {
  rows <- read_rows(given$data, given, "newdata")
  time_numbers(rows$days, "newdata")
  if (rows$is_dated != task$rows$is_dated) {
    abort(
      "argument", "The times in `newdata` must be ", if (rows$is_dated) "numbers" else "Dates",
      ", as in the fit's data."
    )
  }
  if (any(rows$days < task$start)) {
    abort(
      "argument", "`newdata` has the time ", format(row_times(rows, min(rows$days))),
      ", which is before the fit's start at ", format(task$start), "."
    )
  }
  rows
}

forecast_observations <- function(wanted, task, rows, given) {
  count <- length(rows$days)
  windows <- rep_len(series_windows(given), length(wanted$labels))
  distinct <- unique(windows[wanted$is_incidence])
  since <- lapply(distinct, forecast_openings, task = task, rows = rows, given = given)
  has_weights <- is_string(given$weights) && given$weights %in% names(given$data)
  weight <- if (has_weights) read_weights(given, given$data) else rep(1, count)
  suited <- suited_rows(wanted, task, rows)
  bind_observations(lapply(seq_along(wanted$labels), function(i) {
    trials <- rep(NA_real_, count)
    if (isTRUE(family_trait(wanted$families[i], "has_trials"))) {
      formula <- given$observe[[i]]
      if (!is_call_to(formula[[2]], "cbind")) {
        trials <- if (has_weights) weight else trials
      } else if (all(intersect(all.vars(formula[[2]]), names(task$data)) %in% names(given$data))) {
        trials <- rowSums(left_values(formula, read_bounds(formula, given$data)$data, "newdata"))
      }
    }
    observed <- list(
      series = rep(i, count), row = seq_len(count), weight = weight, trials = trials,
      since = if (wanted$is_incidence[i]) since[[match(windows[i], distinct)]] else rows$days
    )
    lapply(observed, `[`, suited[[i]])
  }))
}

# An incidence covers its window. Otherwise it covers the time since the row before,
# and the first since the last earlier time in the data.
forecast_openings <- function(window, task, rows, given) {
  if (!is.null(window)) {
    lengths <- row_numbers(window, given$data, "window", "newdata")
    check_complete(lengths, seq_along(rows$days), window, "window")
    since <- ifelse(rows$days == task$start, rows$days, rows$days - lengths)
    # Times that suit a daily series may come before a weekly one's first whole window.
    return(if (is.list(given$window)) pmax(since, as.double(task$start)) else since)
  }
  since <- rows$days
  groups <- if (is.null(rows$group)) integer(length(since)) else rows$group
  odd <- NULL
  for (own in split(seq_along(since), groups)) {
    known <- task$rows$days
    if (!is.null(rows$group)) known <- known[task$rows$group %in% rows$group[own[1]]]
    times <- sort(unique(rows$days[own]))
    opening <- max(as.double(task$start), known[known < times[1]], na.rm = TRUE)
    since[own] <- c(opening, times)[match(rows$days[own], times)]
    if (is.null(odd)) odd <- odd_first_interval(c(opening, times), known, rows)
  }
  if (!is.null(odd)) warn("interval", odd)
  since
}

odd_first_interval <- function(ends, known, rows) {
  lengths <- diff(ends)
  usual <- usual_intervals(diff(sort(unique(known))))[1]
  alike <- c(usual, if (length(lengths) > 1) lengths[2])
  if (ends[2] %in% known || lengths[1] == 0 || all(is.na(alike)) ||
    any(is_like(lengths[1], alike), na.rm = TRUE)) {
    return(NULL)
  }
  c(
    "The first row of `newdata` counts an incidence over the whole interval since ",
    format(row_times(rows, ends[1])), ", which is ", number(lengths[1]), " long, where ",
    if (is.na(usual)) "the next is " else "the data's are ", number(alike[!is.na(alike)][1]),
    ". Add the times in between, or fit with `window`."
  )
}

# The runs give every state, of which few are wanted, so they go in batches of this size.
most_batch_cells <- 2e7

# `estimates` has a row for each set and a column for each of the fit's. The result
# has a column for each set, which is NA where the solve fails.
expected_values <- function(wanted, estimates) {
  runs <- estimates[, wanted$free, drop = FALSE]
  colnames(runs) <- wanted$names
  problem <- wanted$problem
  width <- length(problem$compiled$initial) + length(output_nodes(problem$compiled))
  batch <- ceiling(most_batch_cells / width / length(problem$times))
  sets <- seq_len(nrow(runs))
  do.call(cbind, lapply(unname(split(sets, (sets - 1) %/% batch)), function(own) {
    found <- run_many(problem, runs[own, , drop = FALSE])
    means <- .Call(C_observed_means, wanted, found$columns)
    means[, found$status != "ok"] <- NA
    means
  }))
}

# The columns that say what each row of a forecast is for.
forecast_keys <- function(wanted) {
  observed <- wanted$observed
  groups <- group_columns(wanted)
  taken <- c("time", "series", "fit", "lwr", "upr", "value", "quantile_level", "predicted")
  if (length(groups) > 0) names(groups) <- make.unique(c(taken, names(groups)))[-seq_along(taken)]
  c(list(time = observed$time, series = wanted$labels[observed$series]), groups)
}

forecast_frame <- function(wanted, fit, lwr, upr) {
  new_frame(c(forecast_keys(wanted), list(fit = unname(fit), lwr = unname(lwr), upr = unname(upr))))
}

# The `mean` of each row, and with an `interval` its `lower` and `upper` ends.
solved_forecast <- function(fit, task, wanted, interval, level) {
  if (interval != "none") {
    band <- confidence_band(fit, task, wanted, check_level(level))
    return(if (interval == "prediction") prediction_band(fit, wanted, band, level) else band)
  }
  found <- new_predictor(wanted)(fitted_theta(fit, task)[wanted$free], slopes = FALSE)
  if (!is.matrix(found)) abort_solve(wanted$problem, found)
  list(mean = found[, 1])
}
