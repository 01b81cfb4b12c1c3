# The likelihood has many optima in a change date, and is flat outside the data. So
# each timer (fit-timers.R) is moved across the data's span, and the rest refitted.
# The many points race: each gets a few evaluations, and only the best go on.

# Places across the span for each switch, in each round of a scan with the default starts.
scan_places <- 12
max_scan_rounds <- 6
race_rtol <- 1e-6
# Each heat of a race: the evaluations that a point gets, and the share that goes on.
race_heats <- list(c(evaluations = 5, kept = 0.4), c(evaluations = 8, kept = 0.3))

scan_timers <- function(search, timers, starts) {
  task <- search$task
  sorted <- timer_order(timers, task)
  places <- ceiling(scan_places * starts / default_starts)
  search$stage <- paste("scanning", listing(quoted(task$names[timers$index])))
  count <- places * length(sorted)
  guesses <- cbind(matrix(task$theta, length(task$theta), count), points_near_guess(task, count))
  race(search, timers, asplit(with_spread_switches(guesses, timers, task), 2))
  timers$rates <- stretch_rates(task, timers, sorted)
  for (round in seq_len(max_scan_rounds)) {
    before <- search$best$value
    # Each round tries the places between those of the last.
    shares <- (seq_len(places) - (0.5 + (round - 1) * 0.382) %% 1) / places
    race(search, timers, moved_switches(search, timers, sorted, shares))
    race(search, timers, nudged_switches(search, timers))
    if (search$best$value > before - 0.05) break
  }
}

# The best point, but with the guess for whatever the data leave open there, such
# as the rate in a stretch of no length.
revived <- function(search) {
  task <- search$task
  best <- search$best
  is_open <- diag(best$information) < task$bounds$scale^2
  replace(best$theta, is_open, task$theta[is_open])
}

# Each switch at each place. One that passes another also goes in as the others
# shift along, since a model may need its switches in their order.
moved_switches <- function(search, timers, sorted, shares) {
  task <- search$task
  theta <- replace(revived(search), timers$index, search$best$theta[timers$index])
  now <- switch_times(theta, timers, task)
  points <- list()
  for (k in which(timers$is_sharp)) {
    for (time in timers$span[1] + diff(timers$span) * shares) {
      times <- replace(now, k, time)[sorted]
      points <- c(points, list(with_switches_at(theta, timers, task, sorted, times)))
      if (is.unsorted(times)) {
        fresh <- replace(task$theta, timers$index, theta[timers$index])
        points <- c(points, list(with_switches_at(fresh, timers, task, sorted, sort(times))))
        if (!is.null(timers$rates)) {
          carried <- with_carried_rates(theta, timers$rates, times, match(k, sorted), task$bounds)
          points <- c(points, list(with_switches_at(carried, timers, task, sorted, sort(times))))
        }
      }
    }
  }
  points
}

# The estimates that first matter after each switch, a column for each in their order; or
# NULL unless every switch has as many.
stretch_rates <- function(task, timers, sorted) {
  times <- timers$span[1] + diff(timers$span) * seq_along(sorted) / (length(sorted) + 1)
  found <- new_predictor(task)(with_switches_at(task$theta, timers, task, sorted, times))
  if (!is.matrix(found)) {
    return(NULL)
  }
  days <- task$problem$times[task$observed$at]
  others <- setdiff(seq_along(task$names), timers$index)
  onsets <- vapply(others, function(i) min(days[which(found[, 1 + i] != 0)], Inf), 0)
  rates <- split(others, factor(findInterval(onsets, c(times, Inf)), seq_along(sorted)))
  if (length(rates[[1]]) > 0 && all(lengths(rates) == length(rates[[1]]))) do.call(cbind, rates)
}

# As the switches are put in the order of their `times`, each keeps the rates that follow it.
# The one that `moved` takes those that were in force at its new time.
with_carried_rates <- function(theta, rates, times, moved, bounds) {
  from <- order(times)
  place <- match(moved, from)
  if (place > 1) from[place] <- from[place - 1]
  theta[c(rates)] <- theta[c(rates[, from])]
  within_bounds(theta, bounds)
}

# The likelihood has a kink at each row's time, and may have an optimum between any two.
nudged_switches <- function(search, timers) {
  task <- search$task
  theta <- search$best$theta
  now <- switch_times(theta, timers, task)
  spacing <- diff(timers$span) / length(task$problem$times)
  moves <- expand.grid(k = which(timers$is_sharp), rows = c(-4, -2, -1, 1, 2, 4))
  Map(function(k, rows) {
    with_switches_at(theta, timers, task, k, now[k] + rows * spacing)
  }, moves$k, moves$rows)
}

# Short descents, first with the switches held, that drop the worst points as they go.
race <- function(search, timers, points) {
  bounds <- search$task$bounds
  free <- seq_along(search$task$theta)[-timers$index]
  for (heat in race_heats) {
    found <- roughly(search, race_rtol, lapply(points, function(theta) {
      minimise(search$objective, c(theta), bounds, free, evaluations = heat[["evaluations"]])
    }))
    values <- vapply(found, `[[`, 0, "value")
    ranked <- found[order(values)[seq_len(sum(is.finite(values)))]]
    points <- leading_points(ranked, max(ceiling(heat[["kept"]] * length(found)), 3))
    free <- seq_along(search$task$theta)
  }
  for (theta in points) descend(search, theta, evaluation_limits[2] / 2)
}

# The first few that are not within about a standard error of an earlier one.
leading_points <- function(ranked, most) {
  kept <- list()
  for (point in ranked) {
    is_near <- vapply(kept, function(other) {
      gap <- point$theta - other$theta
      sum(gap * (other$information %*% gap)) < 1
    }, NA)
    if (!any(is_near)) kept <- c(kept, list(point))
    if (length(kept) == most) break
  }
  lapply(kept, `[[`, "theta")
}

# On a kink the gradient does not vanish. The point is then an optimum if the other
# estimates are at theirs, and a small move of each timer gains nothing.
rests_on_kink <- function(search, timers) {
  bounds <- search$task$bounds
  kinked <- timers$index[timers$is_sharp]
  refit <- function(theta, held) minimise(search$objective, theta, bounds, seq_along(theta)[-held])
  for (round in 1:10) {
    best <- search$best
    tries <- list(refit(best$theta, kinked))
    for (i in kinked) {
      moved <- best$theta[i] + c(-1, 0, 1) * 1e-3 / bounds$scale[i]
      moved <- pmin(pmax(moved, bounds$lower[i]), bounds$upper[i])
      tries <- c(tries, lapply(moved, function(x) refit(replace(best$theta, i, x), i)))
    }
    better <- tries[[which.min(vapply(tries, `[[`, 0, "value"))]]
    if (better$value < best$value) search$best <- better
    if (better$value > best$value - 1e-3) {
      return(TRUE)
    }
    search$best <- minimise(search$objective, better$theta, bounds)
  }
  FALSE
}
