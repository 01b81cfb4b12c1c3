# A fit's own copy of its data. Each guess is made here once, and written into the copy,
# so the fit's methods read that copy just as it stands.

# The arguments with checked formulas, and with the `data` and `start` that the fit keeps.
with_own_data <- function(given) {
  given$observe <- observe_formulas(given$observe, names(given$data))
  given["window"] <- list(checked_window(given$window, series_labels(given)))
  start <- copied(given$start)
  if (is_string(start) || inherits(start, "POSIXt") || is_number(start) && start > 1e7) {
    start <- meant_times(start, "start", may_drop_clock = FALSE)
  }
  given$data <- own_table(given$data, given, "data", if (is_date(start)) start[1])
  times <- .subset2(given$data, given$time)
  if (is_date(start) && !is_date(given$start) && !are_whole(start) &&
    are_whole(column_times(times, given$time))) {
    start <- as_date(floor(as.double(start)))
  }
  if (is.numeric(times)) warn_of_odd_numbers(times[!is.na(times)], start, given$time)
  given[c("start", "weights")] <- list(start, plain_column(given$weights))
  given
}

# `data`, or the `newdata` of a fit with the rows `fitted_rows`. The column of times stays as it
# was typed, unless it means something else.
own_table <- function(table, given, label, start, fitted_rows = NULL) {
  wanted <- c(given$group, if (is.character(given$weights)) given$weights)
  wanted <- c(wanted, window_columns(given))
  for (formula in given$observe) {
    for (name in all.vars(formula[[2]])) {
      if (!is.numeric(get0(name, environment(formula)))) wanted <- c(wanted, name)
    }
  }
  table <- tidy_table(table, given$time, wanted, label, unlist(lapply(given$observe, all.vars)))
  if (label == "newdata" && length(table) > 1) table <- table[rowSums(!is.na(table)) > 0, ]
  if (!isFALSE(fitted_rows$is_dated)) {
    written <- data_column(table, given$time, "time", label)
    times <- meant_times(written, given$time, unclass(start), are_whole(fitted_rows$days))
    is_literal <- !is_date(times) || is_date(written) ||
      identical(times, column_times(written, given$time))
    if (!is_literal) table[[given$time]] <- times
  }
  table
}

# A spreadsheet's days from 2009 to 2036, and weeks that count from each new year.
warn_of_odd_numbers <- function(times, start, column) {
  last <- times[length(times)]
  if (any(last > 4e4) && is_number(start) && start < 1000 && all(times %in% 40000:50000)) {
    warn("times", quoted(column), " looks like a spreadsheet's dates. If so, make `start` a Date.")
  }
  if (any(times[1] > last) && all(diff(times) %in% c(0, 1, -51, -52)) && max(times) <= 53) {
    warn("times", quoted(column), " looks like weeks that pass a new year. Write them as 2024-W05.")
  }
}

check_counts <- function(values, column, family) {
  check_cells(
    values < 0 | abs(values - round(values)) > 1e-8, column, number(values, 10), " is ",
    ifelse(values < 0, "negative", "not a whole number"), ", but the ", family,
    " family needs counts.",
    if (jumps_at_marks(values, values %% 1 != 0)) " The point seems to mark thousands."
  )
  round(values)
}
