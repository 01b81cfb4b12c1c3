# R0 of a periodic model: the number by which new infections must be divided for a small infection
# to be the same size one period later (Wang and Zhao 2008, Theorem 2.1).
#
# The map over one period comes from the solver's exact sensitivities, so switches and inputs are
# followed exactly. The same map gives the periodic disease-free solution, by Newton's method.

max_periodic_infected <- 60
period_samples <- 120

abort_periodic <- function(...) abort("analysis", "The model has no periodic R0: ", ...)

check_period <- function(compiled, start, period) {
  times <- start + period * spread_numbers(period_samples)
  n <- length(compiled$initial)
  points <- matrix(generic_point(n), n, period_samples)
  at <- function(times) graph_values(compiled, compartment_rates(compiled), points, times)
  now <- at(times)
  size <- apply(abs(now), 1, max)
  differs <- function(periods) abs(at(times + periods * period) - now) > 1e-7 * size
  changed <- which(differs(1) | differs(2))
  if (length(changed) > 0) {
    abort(
      "argument", "The rate of ", quoted(compiled$states[row(now)[changed[1]]]),
      " does not repeat after a `period` of ", number(period), ". To repeat a table or a ",
      "switch, write it in `t %% period`."
    )
  }
}

# Each switch on time alone becomes on * a + off * b, so that the terms of both branches show.
with_gates <- function(compiled) {
  ids <- branch_nodes(compiled)
  tests <- node_operands(compiled, ids, 1)
  ids <- ids[node_depends(compiled, tests, on_time) & !node_depends(compiled, tests, on_state)]
  gated <- quote(select(a, 1, 0) * b + select(a, 0, 1) * c)
  if (length(ids) == 0) compiled else rewrite_nodes(compiled, ids, gated)
}

# The `states` at the times, from `state` at `start`, and the last one's `slopes` by the starting
# values of the states `by`.
period_map <- function(compiled, state, start, times, by = integer()) {
  result <- solve_from(compiled, state, start, times, 1e-11, max_adaptive_steps, by)
  if (result$cause != "ok") abort_periodic("it cannot be solved over a period without infection.")
  values <- do.call(rbind, result$columns)
  slopes <- matrix(values[, length(times)], length(compiled$initial))[by, -1, drop = FALSE]
  list(states = values[seq_along(state), , drop = FALSE], slopes = slopes)
}

# The state that returns after one period without infection, or returns in proportion.
periodic_rest <- function(setup, base, start, period) {
  free <- setup$free
  if (all(rate_nodes(setup$reduced)[free] == 0)) {
    return(base)
  }
  advance <- function(state, periods, by = integer()) {
    found <- period_map(setup$reduced, state, start, start + periods * period, by)
    list(state = replace(state, free, found$states[free]), slopes = found$slopes)
  }
  state <- base
  for (periods in c(3, 30, 300)) {
    state <- advance(state, periods)$state
    fixed <- returning_state(function(x) advance(x, 1, free), state, free)
    if (!is.null(fixed) && any(fixed[free] > 1e-9 * max(state[free]))) {
      return(fixed)
    }
    later <- advance(state, 1)$state
    growth <- sum(later[free]) / sum(state[free])
    if (isTRUE(all(abs(later - growth * state)[free] <= 1e-9 * max(later[free])))) {
      return(replace(state, free, state[free] * sum(base[free]) / sum(state[free])))
    }
  }
  abort_periodic(
    "without infection, the other states never settle into a cycle. Give its start in `at`."
  )
}

# Newton's method for a stable fixed point of `map`, within the totals that it keeps; or NULL.
returning_state <- function(map, state, free) {
  for (attempt in seq_len(12)) {
    later <- map(state)
    change <- (later$state - state)[free]
    a <- later$slopes - diag(length(free))
    a[abs(a) < 1e-10] <- 0
    projector <- null_projector(a, 1e-8)
    step <- if (!is.null(projector)) solved(a - projector, change - projector %*% change)
    if (is.null(step) || any(state[free] - step < -1e-9 * max(state[free]))) break
    state[free] <- pmax(state[free] - step, 0)
    if (all(pmax(abs(step), abs(change)) <= 1e-9 * state[free] + 1e-12 * max(state[free]))) {
      return(if (spectral_radius(later$slopes) <= 1 + 1e-7) state)
    }
  }
  NULL
}

# The model with its new infections multiplied by 1 + x, where x is one more slot.
with_scaled_infections <- function(split) {
  slot <- add_leaves(split$compiled, "parameter", 0)
  rates <- rate_nodes(split$compiled)
  operands <- list(rate = rates[split$infected], x = slot$nodes, new = split$nodes)
  scaled <- add_formula(slot$compiled, quote(rate + x * new), operands)
  with_rates(scaled$compiled, replace(rates, split$infected, scaled$nodes))
}

# F and V averaged along the disease-free `orbit`, after checking them at each time.
average_matrices <- function(split, orbit, times) {
  sampled <- lapply(seq_along(times), function(k) split_matrices(split, orbit[, k], times[k]))
  for (matrices in sampled) {
    if (!all(is.finite(matrices$new - matrices$other))) {
      abort_periodic("the rates have no finite derivative without infection.")
    }
    fault <- split_fault(c(matrices, list(stay = 1)))
    if (!is.null(fault)) abort_failed_check(split_fault_texts[[fault]])
    if (any(abs(matrices$beside) > 1e-12 * max(abs(matrices$other)), na.rm = TRUE)) {
      abort_failed_check("a state that is not infected can cause infection too.")
    }
  }
  lapply(c(new = "new", other = "other"), function(name) {
    Reduce(`+`, lapply(sampled, `[[`, name)) / length(times)
  })
}

# `growth(x)` is the log of the factor by which infection grows in a period, with new infections
# divided by x. The search starts from the averaged model's R0, and the model itself checks it.
threshold_divisor <- function(growth, average) {
  stay <- solved(average$other)
  if (is.null(stay) || growth(Inf) >= 0) abort_failed_check(split_fault_texts[["persists"]])
  guess <- spectral_radius(average$new %*% stay)
  if (guess == 0) {
    return(0)
  }
  found <- tryCatch(
    stats::uniroot(
      function(x) growth(exp(x)), log(guess) + c(-0.02, 0.02),
      extendInt = "downX", tol = 1e-11, maxiter = 40
    ),
    error = function(problem) abort_periodic("no scale of the new infections balances a period.")
  )
  exp(found$root)
}

# All that a periodic R0 is found from: the `state` at the `start`, the `split`, its `average`
# matrices, and the model with `scaled` infections.
periodic_parts <- function(frozen, request) {
  start <- frozen$time
  period <- request$period
  at <- request$at
  check_period(frozen$compiled, start, period)
  compiled <- frozen$compiled <- with_gates(frozen$compiled)
  infected <- infected_states(frozen, request$infected)$infected
  if (length(infected) > max_periodic_infected) {
    abort("limit", "A periodic R0 takes up to ", max_periodic_infected, " infected states.")
  }
  initial <- compiled$initial[seq_along(compiled$states)]
  returns <- infection_returns(read_at(compiled, replace(initial, infected, 0), start), infected)
  setup <- resting_setup(compiled, returns, infected)
  state <- if (is.null(at)) {
    periodic_rest(setup, wholly_susceptible(setup$returns, initial), start, period)
  } else {
    suppressWarnings(
      given_disease_free(frozen, infected, at)$state, "episeries_warning_not_at_rest"
    )
  }
  times <- start + period * c((seq_len(period_samples) - 0.5) / period_samples, 1)
  orbit <- period_map(setup$reduced, state, start, times)$states
  reading <- read_at(compiled, state, start)
  check_orbit(compiled, reading, infected, orbit, times)
  split <- lasting_split(frozen$model, reading, infected, request$new_infections, orbit, times)
  # A population that has only grown, and has the same F and V for it, counts as having returned.
  if (!has_same_matrices(split, state, orbit[, length(times)], start, 1e-7)) {
    if (is.null(at)) {
      abort_periodic("without infection, the other states die out or grow without end.")
    }
    warn("not_at_rest", "`at` is not on a cycle: the states have changed one period later.")
  }
  split <- with_infection_nodes(split)
  list(
    compiled = compiled, setup = if (is.null(at)) setup, reduced = setup$reduced, state = state,
    start = start, period = period, taken = reading$taken, split = split,
    average = average_matrices(split, orbit, times[-length(times)]),
    scaled = with_scaled_infections(split)
  )
}

periodic_r0 <- function(frozen, request) {
  parts <- periodic_parts(frozen, request)
  infected <- parts$split$infected
  states <- parts$compiled$states
  growth <- function(divisor, own = seq_along(infected)) {
    trial <- parts$scaled
    trial$values[length(trial$values)] <- 1 / divisor - 1
    map <- period_map(trial, parts$state, parts$start, parts$start + parts$period, infected[own])
    log(max(spectral_radius(map$slopes), 1e-300))
  }
  members <- cycle_members(parts$average$new, parts$average$other)
  if (length(members) == 1) members <- list(seq_along(infected))
  r0 <- vapply(members, function(own) {
    average <- lapply(parts$average, function(x) x[own, own, drop = FALSE])
    threshold_divisor(function(divisor) growth(divisor, own), average)
  }, 0)
  cycles <- list(members = members, r0 = r0)
  if (is.null(request$infected)) inform_of_cycles(cycles, parts$split)
  structure(
    list(
      r0 = max(r0), disease_free = setNames(parts$state, states),
      new_infections = infection_texts(parts$split), infected = states[infected],
      period = parts$period, cycles = cycle_frame(cycles, states[infected]),
      growth_rate = growth(1) / parts$period
    ),
    class = "epi_r0"
  )
}

check_orbit <- function(compiled, reading, infected, orbit, times) {
  for (k in seq_along(times)) {
    check_stays_free(reading, infected, orbit[, k], times[k])
    if (!identical(branches_at(compiled, orbit[, k], times[k]), reading$taken)) {
      abort(
        "unsupported", "A periodic R0 does not take a switch on the states that flips during the ",
        "period."
      )
    }
  }
}
