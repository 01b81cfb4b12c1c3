# The search for the best fit. It descends from the guess, and then from other
# starts, each on a budget set by the first. Change dates get a scan (fit-scan.R).

# Another start may take this many times the steps of a solve at the best point.
step_allowance <- 3
# And this many times the evaluations of the first start, within these limits.
evaluation_allowance <- 2
evaluation_limits <- c(16, 80)
screening_rtol <- 1e-4

# With no number of `starts` given, the search stops once so many agree, or once it has
# made so many times the solves of the first.
search_allowance <- 12
default_starts <- 8
agreeing_starts <- 3

# The best point, as minimise() gives it, with its `rivals`, whether it `converged`,
# and the number of `starts` tried.
search_optimum <- function(task, starts) {
  search <- new_fit_search(task)
  descend(search, task$theta, max_evaluations)
  timers <- switch_timers(task)
  tried <- 1
  if (is.null(starts) || starts > 1) {
    tried <- 1 + try_other_starts(search, timers, starts)
    if (any(timers$is_sharp) && is.finite(search$best$value)) {
      scan_timers(search, timers, max(starts, default_starts))
    }
  }
  if (!is.finite(search$best$value)) {
    return(search$best)
  }
  limits <- search$controls
  search$controls <- NULL
  if (search$best$was_limited) {
    search$best <- minimise(search$objective, search$best$theta, task$bounds)
  }
  converged <- has_converged(search$best, task$bounds) ||
    any(timers$is_sharp) && rests_on_kink(search, timers)
  search$controls <- limits
  c(search$best, list(converged = converged, rivals = rival_optima(search), starts = tried))
}

# The search's state. It is also the task's `allowance`, so that its `controls`
# govern the solves of its `objective`.
new_fit_search <- function(task) {
  search <- task$allowance <- new.env(parent = emptyenv())
  search$task <- task
  search$best <- list(value = Inf)
  search$stage <- "the first start"
  search$objective <- with_progress(task_objective(task), search)
  search
}

# Gives the number tried.
try_other_starts <- function(search, timers, starts) {
  first <- search$best
  search$controls <- search$task$problem$controls
  if (is.finite(first$value)) search$controls$max_steps <- step_allowance * steps_needed(search)
  evaluations <- evaluation_allowance * if (is.finite(first$value)) first$evaluations else Inf
  evaluations <- min(max(evaluations, evaluation_limits[1]), evaluation_limits[2])
  allowed <- search_allowance * max(search$count, evaluation_limits[1] / 2)
  most <- starts %||% default_starts
  points <- other_starts(search, timers, most - 1)
  agreeing <- as.integer(is.finite(first$value))
  for (j in seq_len(ncol(points))) {
    search$stage <- c("start ", j + 1, " of ", most)
    before <- search$best$value
    gain <- before - descend(search, points[, j], evaluations)
    if (!is.na(gain)) agreeing <- if (gain > 0.01) 1 else agreeing + (gain > -0.01)
    if (is.null(starts) && (search$count > allowed || is_settled(search, agreeing))) {
      return(j)
    }
  }
  ncol(points)
}

# Starts can also agree on a plateau, where no epidemic takes off.
is_settled <- function(search, agreeing) {
  if (agreeing < agreeing_starts) {
    return(FALSE)
  }
  own <- seq_along(search$task$logged)
  is_sharp <- diag(search$best$information)[own] > search$task$bounds$scale[own]^2
  all(is_sharp) || agreeing > agreeing_starts && any(is_sharp)
}

# The steps of a solve at the best point, found by doubling.
steps_needed <- function(search) {
  problem <- problem_at(search$task, natural_scale(search$best$theta, search$task$logged))
  steps <- 32
  repeat {
    problem$controls$max_steps <- steps
    if (steps >= max_trial_steps || try_adaptive(problem)$cause == "ok") {
      return(steps)
    }
    steps <- 2 * steps
  }
}

# Descends on a budget, and as far again if the start has come near the best. Gives
# the value reached.
descend <- function(search, theta, evaluations) {
  bounds <- search$task$bounds
  best <- search$best
  known <- if (is.finite(best$value)) best
  onwards <- function(theta) {
    minimise(search$objective, theta, bounds, known = known, evaluations = evaluations)
  }
  found <- onwards(theta)
  if (!found$value < best$value + 2 * rival_gap || identical(found, known)) {
    return(found$value)
  }
  is_limited <- !is.null(search$controls)
  if (is_limited && !has_converged(found, bounds)) found <- onwards(found$theta)
  found <- with_nearest_phases(found, search)
  found$was_limited <- is_limited
  search$optima <- c(search$optima, list(found))
  if (found$value < best$value - 1e-7) search$best <- found
  found$value
}

# Points near the guess, with the switches spread over the data. They are the most likely
# of several times as many.
other_starts <- function(search, timers, wanted) {
  task <- search$task
  count <- 2 * ceiling(wanted * min(max(length(task$logged) - 1, 1), 6) / 2)
  points <- points_near_guess(task, count)
  if (length(timers$index) > 0) points <- with_spread_switches(points, timers, task)
  values <- roughly(search, screening_rtol, {
    vapply(seq_len(count), function(j) search$objective(points[, j], FALSE)$value, 0)
  })
  points[, order(values)[seq_len(min(wanted, sum(is.finite(values))))], drop = FALSE]
}

# A column each, within a factor of 10 and of 3 in turn.
points_near_guess <- function(task, count) {
  bounds <- task$bounds
  p <- length(task$logged)
  shifts <- matrix(0, length(task$theta), count)
  shifts[seq_len(p), ] <- 2 * spread_numbers(p * count, 5) - 1
  # The governed follow the rest, and scattering them only makes a start hopeless.
  shifts[task$hierarchy$governed, ] <- 0
  reach <- rep(rep_len(log(c(10, 3)), count), each = nrow(shifts))
  array(within_bounds(task$theta + shifts * reach / bounds$scale, bounds), dim(shifts))
}

# Runs `code` with looser solves, for values that only rank points.
roughly <- function(search, rtol, code) {
  controls <- search$controls
  on.exit(search$controls <- controls)
  search$controls$rtol <- max(controls$rtol, rtol)
  code
}
