# The periodic R0 of many sets of values at once, on the runner.
#
# The runner has no sensitivities, so the map over a period comes from an infection too small to
# meet itself. The exact R0 at the model's own values checks that. A set that is in any doubt is NA.

faint_infection <- 1e-100

# The states of `compiled` some `times` after the start, as a matrix with a row for each run and
# time. Run i has the values of the set `rows[i]`, and any `scale` in the model's last slot.
period_runs <- function(compiled, parts, sets, rows, states, times, scale = NULL) {
  varied <- which(!is.na(sets$places$slot))
  slots <- c(sets$places$slot[varied], if (!is.null(scale)) length(compiled$values))
  runs <- list(
    n_runs = length(rows),
    parameters = list(
      places = as.integer(slots),
      columns = matrix_columns(cbind(sets$values[rows, varied, drop = FALSE], scale))
    ),
    initial = list(places = seq_len(ncol(states)), columns = matrix_columns(states))
  )
  compiled$initial_rules <- NULL
  problem <- list(
    compiled = with_outputs(compiled, integer()), start = as.double(parts$start),
    times = parts$start + times, controls = replace(solver_controls(1e-11, 0), "max_steps", 1e5)
  )
  do.call(cbind, run_many(problem, runs, on_plan = FALSE)$columns[seq_len(ncol(states))])
}

# The limit of some iterates, which are rows, by reduced rank extrapolation. It is exact for a
# linear map, and keeps whatever totals they do.
extrapolated_limit <- function(iterates) {
  steps <- t(diff(iterates))
  first <- seq_len(ncol(steps) - 1)
  sizes <- pmax(iterates[1, ], iterates[2, ], 1e-300)
  bends <- (steps[, -1, drop = FALSE] - steps[, first, drop = FALSE]) / sizes
  weights <- qr.coef(qr(bends, 1e-6), -steps[, 1] / sizes)
  iterates[1, ] + c(steps[, first, drop = FALSE] %*% replace(weights, is.na(weights), 0))
}

# For each set, as a row, the state that returns after one period without infection.
periodic_rests <- function(parts, sets) {
  states <- matrix(parts$state, nrow(sets$values), length(parts$state), byrow = TRUE)
  if (is.null(parts$setup) || !moves_rest(parts$compiled, parts$setup, sets)) {
    return(states)
  }
  for (set in seq_len(nrow(states))) {
    initial <- with_places(parts$compiled, sets$places, sets$values[set, ])$initial
    states[set, ] <- wholly_susceptible(parts$setup$returns, initial[seq_along(parts$state)])
  }
  free <- parts$setup$free
  periods <- 2 + 0:(min(length(free), 8) + 1)
  open <- if (any(rate_nodes(parts$reduced)[free] != 0)) seq_len(nrow(states))
  for (round in seq_len(12)) {
    if (length(open) == 0) break
    begun <- states[open, , drop = FALSE]
    runs <- period_runs(parts$reduced, parts, sets, open, begun, parts$period * periods)
    is_done <- logical(length(open))
    for (k in seq_along(open)) {
      iterates <- runs[(k - 1) * length(periods) + seq_along(periods), free, drop = FALSE]
      last <- iterates[nrow(iterates), ]
      change <- abs(last - iterates[1, ])
      is_done[k] <- anyNA(last) || all(change <= 1e-10 * last + 1e-13 * max(last))
      # A leap towards 0 could end on a cycle that the model would leave.
      if (!is_done[k]) last <- pmax(extrapolated_limit(iterates), last / 100)
      states[open[k], free] <- last
    }
    open <- open[!is_done]
  }
  held <- free[parts$state[free] > 1e-9 * max(parts$state[free], 0)]
  is_emptied <- colSums(t(states[, held, drop = FALSE]) < 1e-6 * parts$state[held]) > 0
  states[c(open, which(is_emptied)), ] <- NA
  states
}

# The R0 of the averaged model for some sets, `rows`. NA for one that does not repeat, leaves the
# model's branches, or has a negative new infection or transfer at any time.
averaged_values <- function(parts, entries, sets, rows, states) {
  times <- parts$period * (seq_len(period_samples) - 0.5) / period_samples
  orbits <- period_runs(parts$reduced, parts, sets, rows, states, times)
  set <- rep(seq_along(rows), each = period_samples)
  evaluator <- function(shift) {
    batch_evaluator(parts$compiled, sets, rows[set], orbits, parts$start + times + shift)
  }
  values <- entries$values(evaluator(0))
  later <- entries$values(evaluator(parts$period))
  m <- length(parts$split$infected)
  cell <- group_ids(entries$rows, entries$columns)
  sides <- ifelse(entries$rows > m, 1, -(entries$rows != entries$columns))[!duplicated(cell)]
  rounding <- 1e-9 * rowSums(abs(values))
  is_odd <- rowSums(t(rowsum(t(values), cell) * sides) < -rounding) > 0 |
    rowSums(abs(later - values)) > 100 * rounding |
    leaves_branches(parts$compiled, evaluator(0), parts$taken)
  r0 <- batch_numbers(m, entries$rows, entries$columns, rowsum(values, set) / period_samples)
  replace(r0, set[!is_odd %in% FALSE], NA)
}

# The log of the factor by which infection grows in a period, with new infections over `divisors`.
period_growths <- function(parts, sets, rows, states, divisors) {
  infected <- parts$split$infected
  m <- length(infected)
  set <- rep(seq_along(rows), m)
  seeded <- states[set, , drop = FALSE]
  seeded[cbind(seq_along(set), rep(infected, each = length(rows)))] <- faint_infection
  scale <- 1 / divisors[set] - 1
  ends <- period_runs(parts$scaled, parts, sets, rows[set], seeded, parts$period, scale)
  maps <- matrix(pmax(ends[, infected] / faint_infection, 0), length(rows))
  log(batch_numbers(
    m, c(seq_len(m), m + rep(seq_len(m), each = m)), c(seq_len(m), rep(seq_len(m), m)),
    cbind(matrix(1, length(rows), m), maps)
  ))
}

# The secant method on the logs of the divisors, in which the growth is convex.
threshold_divisors <- function(parts, sets, rows, states, guesses) {
  found <- rep(NA_real_, length(rows))
  open <- which(guesses > 0)
  x <- log(guesses[open])
  last <- NULL
  for (pass in seq_len(30)) {
    if (length(open) == 0) break
    growth <- period_growths(parts, sets, rows[open], states[open, , drop = FALSE], exp(x))
    step <- if (pass == 1) 0.01 + 0 * growth else -growth * (x - last$x) / (growth - last$growth)
    is_done <- abs(step) < 1e-9
    found[open[which(is_done)]] <- exp(x + step)[which(is_done)]
    going <- which(!is_done & is.finite(step))
    last <- list(x = x[going], growth = growth[going])
    x <- (x + pmin(pmax(step, -1), 1))[going]
    open <- open[going]
  }
  found
}

# R0 for each row of `values`, or NA. `own` is the exact R0 at the model's own values.
periodic_values <- function(parts, values, own) {
  entries <- generation_entries(with_slope_nodes(parts$split))
  r0_of <- function(values) {
    sets <- read_sets(parts$compiled, values)
    states <- periodic_rests(parts, sets)
    known <- which(!is.na(rowSums(states)))
    width <- period_samples * max(length(entries$rows), ncol(states))
    replace(rep(NA_real_, nrow(values)), known, in_chunks(known, width, function(rows) {
      begun <- states[rows, , drop = FALSE]
      guesses <- averaged_values(parts, entries, sets, rows, begun)
      threshold_divisors(parts, sets, rows, begun, guesses)
    }))
  }
  is_sound <- isTRUE(abs(r0_of(matrix(0, 1, 0)) - own) <= 1e-8 * own)
  if (is_sound) r0_of(values) else rep(NA_real_, nrow(values))
}
