# The disease-free state that R0 refers to: where the model goes from a wholly susceptible
# population if infection never comes.
#
# With the infected states at 0, most models are linear, and the limit is found by linear algebra
# (analysis-disease-free-linear.R). The others go to the search for equilibria.

# Beyond this many states, a search of every face would take minutes.
max_searched_states <- 30

# A function from a state to itself and those that people in it can have come from, going no
# further back than the `stops`. States on one cycle of moves share the answer.
ancestor_finder <- function(from, to, stops, n) {
  inner <- !from %in% stops & !to %in% stops
  group <- cycle_groups(from[inner], to[inner], n)
  once <- !duplicated(group_ids(group[from], group[to]))
  parents <- split(group[from][once], factor(group[to][once], seq_len(n)))
  is_stop <- seq_len(n) %in% stops
  function(i) {
    front <- group[i]
    seen <- seq_len(n) == front
    while (length(front) > 0) {
      front <- unique(unlist(parents[front], use.names = FALSE))
      front <- front[!seen[front]]
      seen[front] <- TRUE
      front <- front[!is_stop[front]]
    }
    which(seen[group])
  }
}

# The `past` states, which hold those who are or were infected, and for each its `homes`: the
# susceptible states that they came from. One with no home returns to a pool that is not a state,
# such as N - I - R. `stated` are the model's `flow()` statements. The `doubtful` states may hold
# such people too. The `last_stages` are infected states that lead nowhere, as a pathogen's does.
# `contacts` are the leads of the contacts that the infected drive, and the `dead_ends` are states
# that only those fill and that nobody leaves.
susceptible_homes <- function(terms, is_new, contacts, infected, sinks, stated) {
  is_lead <- terms$lead == seq_along(terms$row) & terms$is_gain
  moved <- which(is_lead & !is.na(terms$source) & !(terms$is_guess & terms$row %in% infected))
  moved <- moved[!duplicated(group_ids(terms$source[moved], terms$row[moved]))]
  is_inner <- !is.na(stated$from + stated$to)
  from <- c(terms$source[moved], stated$from[is_inner])
  to <- c(terms$row[moved], stated$to[is_inner])
  susceptible <- setdiff(from[to %in% infected], infected)
  pooled <- unique(terms$row[is_new & terms$is_saturated & is.na(terms$source)])
  after <- reachable(infected, from, to)
  ancestors <- ancestor_finder(from, to, susceptible, length(sinks))
  # A state open to reinfection is not where people begin, if another is.
  susceptible <- Filter(function(i) {
    !i %in% after || (all(intersect(ancestors(i), susceptible) %in% after) &&
      !any(ancestors(i) %in% pooled))
  }, susceptible)
  # Contact also fills states that infect nobody, such as the traced and the quarantined.
  is_caught <- terms$lead[moved] %in% contacts & terms$source[moved] %in% susceptible
  caught <- setdiff(terms$row[moved[is_caught]], susceptible)
  reached <- c(infected, caught, reachable(c(infected, caught), from, to, susceptible))
  filled_otherwise <- terms$row[moved[!is_caught & !terms$source[moved] %in% reached]]
  caught <- setdiff(caught, c(filled_otherwise, after))
  past <- c(infected, caught)
  past <- setdiff(c(past, reachable(past, from, to, susceptible)), susceptible)
  ancestors <- ancestor_finder(from, to, susceptible, length(sinks))
  homes <- lapply(past, function(i) intersect(ancestors(i), susceptible))
  if (!all(past %in% infected)) {
    homes[vapply(past, function(i) any(ancestors(i) %in% pooled), NA)] <- list(integer())
  }
  # A state that only infection fills is empty too, even if no flow into it was recognised.
  unaided <- terms$row[is_lead & !terms$parent %in% past]
  filled <- setdiff(terms$row[is_lead], c(unaided, past, susceptible, which(sinks)))
  counted <- c(susceptible, past[lengths(homes) > 0])
  loose <- setdiff(c(possible_moves(terms, past), twin_sinks(terms, past, sinks)), counted)
  list(
    past = c(past, filled), homes = c(homes, rep(list(integer()), length(filled))),
    doubtful = setdiff(c(loose, reachable(loose, from, to, susceptible)), counted),
    last_stages = setdiff(intersect(to[from %in% infected], infected), c(from, stated$to)),
    dead_ends = setdiff(intersect(caught, which(sinks)), infected)
  )
}

# The states that gain from one of the `parents` no more than it loses to nowhere, as I does in
# E' = -k * E and I' = s * E. That may be progression, or shedding.
possible_moves <- function(terms, parents) {
  gains <- which(
    terms$is_gain & terms$parent %in% parents & !terms$is_own & !terms$is_saturated &
      !terms$is_birth & (is.na(terms$source) | terms$is_guess)
  )
  losses <- which(!terms$is_gain & terms$is_own)
  pairs <- equal_pairs(terms$shape[gains], terms$shape[losses])
  gain <- gains[pairs$i]
  unique(terms$row[gain[terms$is_guess[gain] | terms$room[losses[pairs$j]] >= terms$size[gain]]])
}

# Of two sinks with the same gain from one of the `parents`, one holds people and the other only
# counts. These were taken to count.
twin_sinks <- function(terms, parents, sinks) {
  gains <- which(terms$is_gain & terms$parent %in% parents & sinks[terms$row])
  gains <- gains[tabulate(terms$row)[terms$row[gains]] == 1]
  kind <- group_ids(terms$shape[gains], terms$rate[gains], terms$weight[gains])
  is_moved <- !is.na(terms$source[gains])
  terms$row[gains[!is_moved & kind %in% kind[is_moved]]]
}

# The initial values, with everyone who is or was infected back where they began.
wholly_susceptible <- function(returns, state) {
  base <- replace(state, returns$past, 0)
  for (k in which(state[returns$past] != 0 & lengths(returns$homes) > 0)) {
    homes <- returns$homes[[k]]
    shares <- state[homes] + all(state[homes] == 0)
    base[homes] <- base[homes] + state[returns$past[k]] * shares / sum(shares)
  }
  base
}

state_text <- function(state, names) {
  paste0("(", toString(paste(names, "=", number(state)), 200), ")")
}

# Which of the `rows` have a rate that is not 0, beyond the rounding of its terms.
unbalanced_states <- function(compiled, state, time, rows) {
  rates <- graph_magnitudes(compiled, rate_nodes(compiled)[rows], state, time)
  rows[!(abs(rates$values) <= 1e-8 * rates$magnitudes) %in% TRUE]
}

abort_no_disease_free <- function(...) {
  abort(
    "analysis", "The model has no disease-free equilibrium, and so no R0: ", ...,
    fields = list(cause = "missing")
  )
}

# A search does not find a state that is held on a switch of the `reduced` model.
abort_never_settles <- function(reduced = NULL) {
  switches <- if (!is.null(reduced)) jumping_switches(reduced)
  if (length(switches) > 0) {
    abort(
      "analysis", "No disease-free equilibrium was found, and so no R0. Without infection, the ",
      "model may come to rest on the switch at ", listing(quoted(node_text(reduced, switches))),
      ", as with `allocate()`. Solve it without infection and give its last state in `at`, or use ",
      "`epi_rt()`.",
      fields = list(cause = "missing")
    )
  }
  abort_no_disease_free(
    "without infection, the other states die out or never settle. Give the state in `at`."
  )
}

# An error that names a term which feeds infection even at `state`, if there is one.
check_stays_free <- function(reading, infected, state, time) {
  compiled <- reading$compiled
  values <- graph_values(compiled, rate_nodes(compiled)[infected], state, time)
  fed <- unbalanced_states(compiled, state, time, infected[!is.na(values) & values != 0])
  if (length(fed) == 0) {
    return(invisible())
  }
  own <- subset_terms(reading$found$terms, reading$found$terms$row == fed[1])
  values <- node_values(compiled, state, time)
  largest <- which.max(abs(own$weight * row_products(values, own$factors)))
  abort_no_disease_free(
    "the term ", quoted(sum_text(compiled, subset_terms(own, largest))), " feeds ",
    quoted(compiled$states[fed[1]]), " even when nobody is infected. If that state is not an ",
    "infected one, name those that are in `infected`."
  )
}

# What is needed to find the disease-free state, at any values.
resting_setup <- function(compiled, returns, infected) {
  reduced <- with_zero_states(compiled, infected)
  sinks <- is_sink(compiled)
  list(
    reduced = reduced, returns = returns, free = setdiff(which(!sinks), infected),
    sinks = setdiff(which(sinks), infected),
    jacobian = graph_jacobian(reduced, compartment_rates(reduced))
  )
}

resting_slopes <- function(setup, state, time) {
  jacobian_values(setup$reduced, setup$jacobian, state, time)[, seq_along(state), drop = FALSE]
}

# Those among the free states, at the disease-free state of an analysis.
free_slopes <- function(parts) {
  free <- parts$setup$free
  resting_slopes(parts$setup, parts$rest$state, parts$time)[free, free, drop = FALSE]
}

# The `state`; each state's `growth` rate, which is 0 unless only the population's make-up
# settles; and its `lag`, the integral of its distance from the limit. With `quickly`, a nonlinear
# model is only followed to its limit, and not searched for other equilibria.
disease_free_state <- function(setup, compiled, time, quickly = FALSE) {
  setup$reduced[c("values", "initial")] <- compiled[c("values", "initial")]
  base <- wholly_susceptible(setup$returns, compiled$initial[seq_along(compiled$states)])
  rest <- linear_rest(setup, base, time)
  if (!is.null(rest)) {
    return(rest)
  }
  is_large <- length(setup$free) > max_searched_states
  state <- if (is_large || quickly) relaxed_state(setup, base, time)
  if (is.null(state) && is_large) abort_never_settles(setup$reduced)
  if (is.null(state)) state <- searched_state(setup, base, time)
  list(state = state, growth = 0 * state, lag = 0 * state)
}

searched_state <- function(setup, base, time) {
  free <- setup$free
  search <- new_search(setup$reduced, time, base, free)
  roots <- find_roots(search)
  is_empty <- vapply(roots, function(root) all(root$state == 0), NA)
  if (any(base[free] != 0)) roots <- roots[!is_empty]
  if (length(roots) == 0) abort_never_settles(setup$reduced)
  points <- vapply(roots, function(root) state_text(root$state, setup$reduced$states), "")
  lasts <- vapply(roots, function(root) root_stability(search, root)$stability != "unstable", NA)
  if (!any(lasts)) {
    abort_no_disease_free(
      "even without infection, the model moves away from ", listing(points, "and", 4),
      ". To use such a state all the same, give it in `at`."
    )
  }
  root <- roots[lasts][[1]]
  if (sum(lasts) > 1 || root$kind == "continuum") {
    abort(
      "analysis", "The disease-free state is ambiguous: ",
      if (sum(lasts) == 1) "there is a continuum through " else "it could be ",
      listing(points[lasts], "or", 4), ". Choose one with `at`.",
      fields = list(cause = "ambiguous")
    )
  }
  replace(base, free, root$state[free])
}

# Follows the model by implicit Euler steps that lengthen into Newton's method, and that keep its
# totals. NULL unless they end at a stable equilibrium.
relaxed_state <- function(setup, base, time) {
  free <- setup$free
  state <- base
  reach <- 1
  for (attempt in seq_len(200)) {
    slopes <- resting_slopes(setup, state, time)[free, free, drop = FALSE]
    if (!all(is.finite(slopes))) break
    pace <- max(abs(diag(slopes)), 1e-300)
    if (length(unbalanced_states(setup$reduced, state, time, free)) == 0 && reach > 1e9) {
      return(if (growth_rate(slopes) <= 1e-9 * pace) state)
    }
    rates <- c(graph_values(setup$reduced, rate_nodes(setup$reduced)[free], state, time))
    step <- solved(diag(pace / reach, length(free)) - slopes, rates)
    is_safe <- !is.null(step) && all(state[free] + step >= 0.1 * state[free] - 1e-12 * max(state))
    if (is_safe) state[free] <- pmax(state[free] + step, 0)
    reach <- if (is_safe) min(2 * reach, 2e9) else reach / 4
  }
  NULL
}

given_disease_free <- function(frozen, infected, at) {
  states <- frozen$compiled$states
  if (is.data.frame(at) || !is.null(names(at))) {
    named <- unlist(
      state_groups(frozen$model, intersect(names(at), c(states, names(frozen$model$initial))), "at")
    )
    absent <- setdiff(infected, named)
    if (!is.data.frame(at)) at <- c(as.list(at), setNames(as.list(0 * absent), states[absent]))
  }
  state <- read_point(at, frozen$model)
  if (any(state[infected] != 0)) abort("argument", "`at` must have 0 for every infected state.")
  moving <- unbalanced_states(frozen$compiled, state, frozen$time, seq_along(states))[1]
  if (!is.na(moving)) {
    warn("not_at_rest", "`at` is not an equilibrium: ", quoted(states[moving]), " changes there.")
  }
  list(state = state, growth = 0 * state, lag = 0 * state, is_given = TRUE)
}
