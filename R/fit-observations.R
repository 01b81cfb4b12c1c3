# The rows of the data as observations: their values, weights, groups and intervals.

# A row's `days` as a number, its `group` and `labels` (R/fit-groups.R), and the `windows` of each
# series, which are the lengths that its `given_windows` stand for.
read_rows <- function(data, given, table = "data") {
  times <- column_times(data_column(data, given$time, "time", table), given$time)
  rows <- list(days = as.double(times), is_dated = inherits(times, "Date"))
  if (!is.null(given$group)) rows <- c(rows, read_groups(data, given$group, table))
  rows$given_windows <- series_windows(given)
  rows$windows <- lapply(rows$given_windows, function(window) {
    lengths <- if (!is.null(window)) row_numbers(window, data, "window", table)
    check_cells(lengths <= 0, window, "a window must be longer than 0.")
    lengths
  })
  rows
}

# An argument that names a column, or gives the numbers.
row_numbers <- function(x, data, argument, table = "data") {
  if (is_string(x)) x <- column_numbers(data_column(data, x, argument, table), x)
  rep_len(as.double(x), .row_names_info(data, 2L))
}

row_times <- function(rows, days) if (rows$is_dated) as_date(days) else days

# For each of the `members`, the one before it in time within its group, or NA.
rows_before <- function(rows, members) {
  groups <- rows$group[members]
  members[.Call(C_rows_before, rows$days[members], match(groups, groups))]
}

# When the interval of each of the rows `own` opens, or NA for the start.
interval_openings <- function(rows, own, given, i, is_cumulative) {
  if (!is.null(rows$windows[[i]]) && !is_cumulative) {
    check_complete(rows$windows[[i]], own, series_windows(given)[[i]], "window")
    return(rows$days[own] - rows$windows[[i]][own])
  }
  # A row with a missing count still ends its interval, but a missing total does not.
  members <- if (is_cumulative) own else which(!is.na(rows$days))
  before <- rows_before(rows, members)
  repeated <- which(rows$days[before] == rows$days[members])[1]
  if (!is.na(repeated)) {
    row <- members[repeated]
    abort_cell(
      given$time, row, "the time ", format(row_times(rows, rows$days[row])), " is also in row ",
      before[repeated], ", which leaves no interval for an incidence.",
      if (is.null(given$group)) " If the rows are for different groups, give `group`.",
      line_list_advice
    )
  }
  rows$days[before[match(own, members)]]
}

check_complete <- function(values, own, column, what) {
  if (anyNA(values)) {
    check_cells(is.na(values[own]), column, "the ", what, " is missing.", rows = own)
  }
}

read_weights <- function(given, data) {
  weights <- row_numbers(given$weights %||% 1, data, "weights")
  check_cells(weights < 0, weights_label(given), "the weight is negative.")
  weights
}

weights_label <- function(given) if (is_string(given$weights)) given$weights else "weights"

# Successes and trials, from two columns, or from proportions with the trials as weights.
binomial_counts <- function(left, weights, label) {
  if (NCOL(left) == 2) {
    counts <- lapply(1:2, function(j) check_counts(left[, j], label, "binomial"))
    trials <- counts[[1]] + counts[[2]]
    return(list(value = counts[[1]] + 0 * trials, trials = trials, weight = weights * (trials > 0)))
  }
  counts <- left * weights
  trials <- replace(weights, is.na(weights), 1)
  check_cells(
    left < 0 | left > 1 | abs(counts - round(counts)) > 1e-3 | weights %% 1 != 0, label,
    number(left), " is not a share of ", vapply(trials, plural, "", "trial"),
    ". For the binomial family, write the left side as `cbind(positive, negative)`."
  )
  list(value = round(left * trials), trials = weights, weight = as.double(weights > 0))
}

# The `value`, `trials` and `weight` in each row of the data, and whether it is `censored`.
series_values <- function(formula, label, family, data, weights) {
  is_count <- family_trait(family, "is_count")
  has_trials <- family_trait(family, "has_trials")
  bounds <- read_bounds(formula, data)
  left <- left_values(formula, bounds$data, are_counts = is_count)
  if (NCOL(left) > 1 + has_trials) {
    abort(
      "argument", quoted(label), " in `observe` has ", NCOL(left), " columns. Only the binomial ",
      "family takes more than one: `cbind(positive, negative)`."
    )
  }
  if (all(is.na(left))) abort_cell(label, 1, "the column has no values.")
  found <- if (has_trials) {
    binomial_counts(left, weights, label)
  } else {
    list(
      value = if (is_count) check_counts(c(left), label, family) else c(left),
      trials = rep(NA_real_, length(left)), weight = weights
    )
  }
  c(found, list(censored = censored_rows(bounds, formula, left, label, family, weights)))
}

increments_of <- function(totals, rows, own, label, family) {
  before <- rows_before(rows, own)
  increments <- totals[own] - ifelse(is.na(before), 0, totals[before])
  check_cells(
    increments < 0 & family_trait(family, "is_count"), label, "the total falls from ",
    number(totals[before], 10), " to ", number(totals[own], 10), ", but the ", family,
    " family needs counts. Correct it, or set the totals that were too high to NA.",
    rows = own
  )
  increments
}

# The observations of series `i`, as parallel vectors.
series_observations <- function(i, task, given, rows, weights) {
  label <- task$labels[i]
  found <- series_values(given$observe[[i]], label, task$families[i], given$data, weights)
  own <- which(!is.na(found$value))
  check_complete(rows$days, own, given$time, "time")
  check_complete(weights, own, weights_label(given), "weight")
  is_cumulative <- task$sides[[i]]$is_cumulative
  if (is_cumulative) {
    check_cells(found$censored != 0, label, "a running total cannot be censored.")
    found$value[own] <- increments_of(found$value, rows, own, label, task$families[i])
  }
  since <- if (task$is_incidence[i]) interval_openings(rows, own, given, i, is_cumulative)
  list(
    value = found$value[own], trials = found$trials[own], weight = found$weight[own],
    censored = found$censored[own], series = rep(i, length(own)), row = own,
    since = if (is.null(since)) rows$days[own] else since
  )
}

bind_observations <- function(parts) {
  if (length(parts) == 1) parts[[1]] else do.call(Map, c(list(c), parts))
}

read_start <- function(start, rows, observed, time) {
  first <- min(rows$days, na.rm = TRUE)
  if (is.null(start)) {
    return(min(first, observed$since, na.rm = TRUE))
  }
  if (is_string(start) || inherits(start, "POSIXt")) start <- column_times(start, "start")
  if (length(time_numbers(start, "start")) != 1) abort_argument("start", "one time", start)
  if (rows$is_dated != inherits(start, "Date")) {
    abort(
      "argument", "`start` and the column ", quoted(time),
      " must both be Dates, or both be numbers."
    )
  }
  if (as.double(start) > first) {
    abort(
      "argument", "`start` is after ", format(row_times(rows, first)),
      ", the first time in column ", quoted(time), "."
    )
  }
  as.double(start)
}

# A total at the start is only the level from which the later ones rise.
counted_from_start <- function(task, observed, rows, start) {
  observed$since[is.na(observed$since)] <- start
  empty <- task$is_incidence[observed$series] & rows$days[observed$row] == start
  if (!any(empty)) {
    return(observed)
  }
  is_level <- empty & vapply(task$sides, `[[`, NA, "is_cumulative")[observed$series]
  bad <- which(empty & !is_level)[1]
  if (!is.na(bad)) {
    abort_cell(
      task$labels[observed$series[bad]], observed$row[bad], "an incidence is counted over ",
      "the interval before its row, and this row has none. Give an earlier `start`."
    )
  }
  lapply(observed, `[`, !is_level)
}
