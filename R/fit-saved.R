# Saved fits. Format 1 kept the solver's problem and the search's scales. Its
# migration works back from those to the arguments that would give them.

use_fit <- function(fit, name = "object") {
  format <- check_format(fit, "epi_fit", name)
  fit <- check_saved(fit, "epi_fit", name)
  if (format == 1) fit <- fit_from_format_1(fit)
  count <- length(fit$coefficients)
  check_fields(fit, list(
    coefficients = function(x) is.double(x) && !is.null(names(x)),
    covariance = function(x) is.double(x) && identical(dim(x), c(count, count)),
    logged = function(x) is.logical(x) && length(x) == count,
    dispersion = function(x) is.numeric(x) && !is.null(names(x)),
    fitted = is.double, nobs = is_number, converged = is.logical,
    log_likelihood = function(x) is.double(x) && length(x) == 1,
    start = function(x) is_number(unclass(x)), unidentified = is.character,
    on_bound = is.character, at_zero = or_null(is.character), dated = or_null(is.character),
    rivals = or_null(is.data.frame), starts = or_null(is.numeric), message = or_null(is.character),
    model = is_model, given = is.list, laplace = or_null(is.list)
  ))
  check_fields(fit$given, list(
    model = is_model, data = is.data.frame, time = is_string, rtol = is_number, atol = is_number,
    observe = function(x) is.list(x) && length(x) > 0 && all(vapply(x, is_formula, NA)),
    group = or_null(is.character), weights = or_null(is.atomic),
    window = or_null(function(x) is.atomic(x) || is.list(x)), dispersion = or_null(is.numeric)
  ))
  if (format < saved_format) warn_if_outdated(fit)
  fit
}

# An earlier version may have misread the model or the data. Its fitted values would show that.
warn_if_outdated <- function(fit) {
  means <- tryCatch(episeries_error = function(problem) NULL, suppressMessages({
    task <- suppressWarnings(fit_task(fit))
    new_predictor(task)(fitted_theta(fit, task), slopes = FALSE)
  }))
  slack <- 1e-3 * max(abs(fit$fitted)) + 100 * fit$given$atol
  if (!is.matrix(means) || nrow(means) != length(fit$fitted) ||
    !isTRUE(all(abs(means[, 1] - fit$fitted) <= slack))) {
    warn(
      "format", "This fit was made by a version that read its model or its data otherwise, so its ",
      "estimates may be wrong. Fit it again, as with `update()`."
    )
  }
}

fit_from_format_1 <- function(fit) {
  task <- fit$task
  if (!is.list(task) || !is.list(task$problem) || !is.numeric(task$problem$controls)) {
    abort_damaged("fitting task")
  }
  named <- function(x) setNames(x, task$names)
  start <- user_times(task$problem$start, task$problem$origin)
  at_bound <- is_at_bound(fit$theta, task$bounds)[seq_along(task$names)]
  fit$given <- list(
    model = fit$model, data = data_from_format_1(task, names(fit$fitted)),
    observe = formulas_from_format_1(task, fit$model$compiled),
    estimate = named(natural_scale(task$theta, task$logged)), family = task$families,
    time = task$time, start = start, lower = named(task$limits[, 1]),
    upper = named(task$limits[, 2]),
    rtol = task$problem$controls[[2]], atol = task$problem$controls[[3]], events = task$events,
    # The model's values from before the fit were not kept.
    is_migrated = TRUE
  )
  fit[c("task", "theta")] <- NULL
  fit[c("logged", "nobs", "on_bound", "start")] <- list(
    task$logged, length(fit$fitted), setdiff(task$names[at_bound], fit$unidentified), start
  )
  fit
}

# Each observation goes back to its row. A time without one still ends an interval.
data_from_format_1 <- function(task, row_names) {
  observed <- task$observed
  unobserved <- setdiff(seq_along(observed$times), observed$at)
  count <- max(observed$row, length(unique(observed$row)) + length(unobserved))
  at <- replace(rep(NA_integer_, count), observed$row, observed$at)
  at[which(is.na(at))[seq_along(unobserved)]] <- unobserved
  columns <- lapply(seq_along(task$columns), function(i) {
    own <- observed$series == i
    replace(rep(NA_real_, count), observed$row[own], observed$value[own])
  })
  names(columns) <- task$columns
  columns[[task$time]] <- observed$times[at]
  data <- new_frame(columns)
  labels <- replace(as.character(seq_len(count)), observed$row, row_names)
  is_blank <- !seq_len(count) %in% observed$row
  labels[order(is_blank)] <- make.unique(labels[order(is_blank)])
  row.names(data) <- labels
  data
}

# In format 1, the `cumsum()` of one number was that number.
formulas_from_format_1 <- function(task, compiled) {
  unname(Map(function(column, code) {
    if (sums_over_rows(code, compiled)) {
      warn(
        "format", "This fit was made by a version that ignored the `cumsum()` in ",
        quoted(code_text(code)), ", so its estimates are wrong. Fit it again."
      )
      code <- do.call(substitute, list(code, list(cumsum = as.name("("))))
    }
    stats::as.formula(call("~", as.name(column), code), baseenv())
  }, task$columns, task$expressions))
}

#' @export
held_setup.epi_fit <- function(x, name) { # nolint: object_name_linter.
  fit <- use_fit(x, name)
  new_setup(fit$model, fit$given$events, fit$start)
}
