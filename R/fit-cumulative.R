# Running totals that are fitted as if each row had an error of its own.

# Fewer rows than this may never fall by chance.
least_cumulative_rows <- 6

warn_if_cumulative <- function(task, fit) {
  observed <- task$observed
  for (i in which(!family_trait(task$families, "has_trials"))) {
    if (task$sides[[i]]$is_cumulative) next
    own <- which(observed$series == i & observed$censored == 0)
    if (length(own) == 0) next
    if (is.unsorted(observed$at[own])) own <- own[order(observed$at[own])]
    groups <- if (is.null(observed$group)) list(own) else split(own, observed$group[own])
    if (any(vapply(groups, function(rows) is.unsorted(observed$value[rows]), NA))) next
    is_incidence <- task$is_incidence[i]
    suspect <- vapply(groups, function(rows) {
      is_total <- function() is_running_total(task, fit, rows[1])
      looks_cumulative(observed$value[rows], unname(fit$fitted[rows]), is_incidence, is_total)
    }, NA)
    if (!any(suspect)) next
    formula <- task$formulas[[i]]
    total <- if (is_incidence) code_text(formula[[3]]) else "cases"
    warn(
      "cumulative", quoted(task$labels[i]), " never falls, and looks cumulative. ",
      if (!is_incidence) "The errors of a running total add up, so intervals are too narrow. ",
      "If it is a running total, write `", side_text(formula[[2]]), " ~ cumsum(", total, ")`",
      if (!is_incidence) ", where `cases` is an `incidence()` of the model", "."
    )
  }
}

# A column that never falls may just be growing. But a running total keeps each error
# for good, so its residuals wander, and change less from row to row than counts do.
looks_cumulative <- function(y, mean, is_incidence, is_total) {
  n <- length(y)
  residuals <- y - mean
  spread <- sqrt(mean(residuals^2))
  if (n < least_cumulative_rows || y[n] == y[1] || spread <= 1e-5 * max(abs(y))) {
    return(FALSE)
  }
  # Durbin and Watson's statistic, which is near 2 for independent errors.
  roughness <- sum(diff(residuals)^2) / sum(residuals^2)
  if (any(y != round(y))) {
    return(roughness < 1.2)
  }
  jumps <- sum(diff(residuals)^2 / pmax(y[-1] + y[-n], 1))
  is_smooth <- roughness < 1.2 || roughness < 2.2 && stats::pchisq(jumps, n - 1) < 1e-3
  # Rounding alone leaves a spread of 0.3.
  is_smooth && spread > 0.4 || !is_incidence && is_total()
}

# Whether the model's own series never falls and levels off, long after the data.
is_running_total <- function(task, fit, observation) {
  end <- max(task$problem$times)
  times <- end + (end - task$problem$start) * 0:80 / 4
  values <- expected_at(task, unname(fit$coefficients), observation, times)
  if (is.null(values)) {
    return(FALSE)
  }
  rises <- diff(values) / max(abs(values))
  isTRUE(all(rises > -1e-8) && rises[length(rises)] < 1e-3)
}
