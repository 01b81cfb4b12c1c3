# The search for the best fit. It descends from the guess, and then from other
# starts, each on a budget set by the first. Change dates get a scan (fit-scan.R).

# Another start may take this many times the steps of a solve at the best point.
step_allowance <- 3
# And this many times the evaluations of the first start, within these limits.
evaluation_allowance <- 2
evaluation_limits <- c(16, 80)
# An optimum is a rival if it is within this of the best in log-likelihood.
rival_gap <- 3

# The best point, as minimise() gives it, with its `rivals`, whether it `converged`,
# and the number of `starts` tried.
search_optimum <- function(task, starts) {
  search <- new_fit_search(task)
  descend(search, task$theta, search$objective, max_evaluations)
  first <- search$best
  timers <- switch_timers(task)
  if (starts > 1) {
    limit_steps(search)
    evaluations <- evaluation_allowance * if (is.finite(first$value)) first$evaluations else Inf
    evaluations <- min(max(evaluations, evaluation_limits[1]), evaluation_limits[2])
    points <- other_starts(search, timers, starts - 1)
    for (j in seq_len(ncol(points))) {
      search$stage <- paste("start", j + 1, "of", starts)
      descend(search, points[, j], search$limited, evaluations)
    }
    if (any(timers$is_sharp) && is.finite(search$best$value)) scan_timers(search, timers, starts)
  }
  best <- search$best
  if (!is.finite(best$value)) {
    return(best)
  }
  converged <- has_converged(best, task$bounds) ||
    any(timers$is_sharp) && rests_on_kink(search, timers)
  c(search$best, list(converged = converged, rivals = rival_optima(search), starts = starts))
}

new_fit_search <- function(task) {
  search <- list2env(list(
    task = task, best = list(value = Inf), optima = list(), stage = "the first start"
  ))
  search$tick <- progress_reporter(search)
  search$limited <- search$objective <- reporting(task_objective(task), search$tick)
  search
}

reporting <- function(objective, tick) {
  force(objective)
  function(theta, slopes = TRUE) {
    found <- objective(theta, slopes)
    tick(found$value)
    found
  }
}

progress_reporter <- function(search) {
  pause <- getOption("episeries.progress", 5)
  if (!is.numeric(pause) || !isTRUE(pause >= 0)) {
    abort_argument("options(episeries.progress)", "a number of seconds", pause)
  }
  begun <- proc.time()[[3]]
  due <- begun + pause
  lowest <- Inf
  count <- 0
  function(value) {
    count <<- count + 1
    if (value < lowest) lowest <<- value
    now <- proc.time()[[3]]
    if (now >= due) {
      due <<- now + pause
      inform(
        "progress", "Fitting: ", search$stage, ", after ", round(now - begun), " s and ",
        plural(count, "solve"), ". The best log-likelihood so far is ", number(-lowest, 7), "."
      )
    }
  }
}

# Gives the search a `limited` objective, whose solves give up where they are far
# slower than at the best point. The steps needed there are found by doubling.
limit_steps <- function(search) {
  task <- search$task
  steps <- if (is.finite(search$best$value)) 32 else max_trial_steps
  while (steps < max_trial_steps) {
    task$problem$controls$max_steps <- steps
    task$problem$compiled <- with_places(
      task$problem$compiled, task$places, natural_scale(search$best$theta, task$logged)
    )
    if (try_adaptive(task$problem)$cause == "ok") break
    steps <- 2 * steps
  }
  task <- search$task
  task$problem$controls$max_steps <- min(step_allowance * steps, max_trial_steps)
  search$limited <- reporting(task_objective(task), search$tick)
}

# Descends on a budget, and then in full if the start has come near the best.
descend <- function(search, theta, objective, evaluations) {
  bounds <- search$task$bounds
  best <- search$best
  known <- if (is.finite(best$value)) best
  found <- minimise(objective, theta, bounds, known = known, evaluations = evaluations)
  if (!found$value < best$value + 2 * rival_gap || identical(found, known)) {
    return(invisible())
  }
  if (evaluations < max_evaluations && !has_converged(found, bounds)) {
    objective <- if (found$value < best$value) search$objective else objective
    allowed <- if (found$value < best$value) max_evaluations else evaluations
    found <- minimise(objective, found$theta, bounds, known = known, evaluations = allowed)
  }
  search$optima <- c(search$optima, list(found))
  if (found$value < best$value - 1e-7) search$best <- found
}

# Points within a factor of 10 of the guess, with the switches spread over the data.
# They are the most likely of several times as many.
other_starts <- function(search, timers, wanted) {
  task <- search$task
  bounds <- task$bounds
  p <- length(task$logged)
  count <- 2 * ceiling(wanted * min(p, 6) / 2)
  shifts <- matrix(0, length(task$theta), count)
  shifts[seq_len(p), ] <- 2 * spread_numbers(p * count, 5) - 1
  points <- task$theta + shifts * rep(c(log(10), log(3)), each = nrow(shifts)) / bounds$scale
  points[] <- pmin.int(pmax.int(points, bounds$lower), bounds$upper)
  if (length(timers$index) > 0) points <- with_spread_switches(points, timers, task)
  values <- vapply(seq_len(count), function(j) search$limited(points[, j], FALSE)$value, 0)
  points[, order(values)[seq_len(min(wanted, sum(is.finite(values))))], drop = FALSE]
}

# Optima nearly as good as the best, which the curvature there does not account for,
# and which are not merely further along a ridge.
rival_optima <- function(search) {
  best <- search$best
  own <- seq_along(search$task$logged)
  values <- vapply(search$optima, `[[`, 0, "value")
  kept <- list(best)
  for (found in search$optima[order(values)[seq_len(sum(values < best$value + rival_gap))]]) {
    is_apart <- vapply(kept, function(other) {
      gap <- (found$theta - other$theta)[own]
      promised <- sum(gap * (other$information[own, own] %*% gap)) / 2
      promised > found$value - other$value + rival_gap && has_pass(search, found, other)
    }, NA)
    if (all(is_apart)) kept <- c(kept, list(found))
  }
  kept[-1]
}

# Whether the likelihood dips between two points, even with the rest refitted.
has_pass <- function(search, worse, better) {
  bounds <- search$task$bounds
  own <- seq_along(search$task$logged)
  gap <- worse$theta - better$theta
  errors <- sqrt(diag(invert_information(better$information[own, own, drop = FALSE])$covariance))
  held <- which.max(abs(gap[own]) / errors)
  for (share in c(0.5, 0.8, 0.2)) {
    between <- minimise(search$limited, better$theta + share * gap, bounds, seq_along(gap)[-held])
    if (between$value > worse$value + 0.1) {
      return(TRUE)
    }
  }
  FALSE
}
