# The next-generation matrix (van den Driessche and Watmough 2002), step by step: the infected
# states, the disease-free state, the split into F and V, and the checks of
# analysis-r0-checks.R.

# The numbers of the states that some names stand for, as a list.
state_groups <- function(model, names, argument) {
  states <- model$compiled$states
  whole <- in_shapes(seq_along(states), lapply(model$initial, as.vector))
  groups <- c(whole, setNames(as.list(seq_along(states)), states))
  groups[check_names(names, unique(names(groups)), argument, "a state")]
}

# The `infected` states, found or completed, and the `reading` of the model at its initial values.
infected_states <- function(frozen, named) {
  compiled <- frozen$compiled
  states <- compiled$states
  reading <- read_at(compiled, compiled$initial, frozen$time)
  whole <- read_branches(compiled, rep(NA, length(reading$taken)), frozen$time, reading)
  searches <- list(reading$search, whole$search)
  # A switch left whole may hide the terms that a better reading shows.
  strength <- vapply(searches, `[[`, 0, "evidence")
  found <- sort(unique(unlist(lapply(searches[strength == min(strength)], `[[`, "infected"))))
  if (is.null(named)) {
    if (length(found) == 0) abort_no_infected(frozen)
    infected <- found
  } else {
    named <- unique(unlist(state_groups(frozen$model, named, "infected"), use.names = FALSE))
    infected <- Reduce(function(known, search) completed_infected(search, known), searches, named)
    added <- states[setdiff(infected, named)]
    if (length(added) > 0) {
      inform(
        "infected", listing(quoted(added)), if (length(added) > 1) " lead" else " leads",
        " to new infections too, and so ", if (length(added) > 1) "count" else "counts",
        " as infected."
      )
    }
  }
  apart <- setdiff(c(found, if (is.null(named)) reading$search$rivals), infected)
  if (length(apart) > 0) {
    inform(
      "infected", listing(quoted(states[apart])), " can also spread by contact. R0 is that of ",
      listing(quoted(states[infected])), " alone; use `infected` to say otherwise."
    )
  }
  list(infected = infected, reading = reading)
}

abort_no_infected <- function(frozen) {
  if (!is.null(frozen$lagged)) check_no_fixed_stay(frozen)
  abort(
    "analysis", "No state leads to more of itself by infection, so the model has no ",
    "disease-free equilibrium to invade, or no transmission. Name the infected states in ",
    "`infected`.",
    fields = list(cause = "missing")
  )
}

# Only the states that receive new infections count, which spares most of the work.
generation_radius <- function(k) {
  born <- rowSums(k != 0) > 0
  if (any(born)) spectral_radius(k[born, born, drop = FALSE]) else 0
}

# Whether F and V are the same at two states.
has_same_matrices <- function(split, state, later, time, within) {
  matrices <- function(x) unlist(split_matrices(split, x, time)[c("new", "other")])
  now <- matrices(state)
  isTRUE(all(abs(matrices(later) - now) <= within * abs(now)))
}

# Where R0 is taken: the `reading` of the model there, the disease-free `rest`, and its `setup`.
resting_model <- function(frozen, infected, at) {
  compiled <- frozen$compiled
  time <- frozen$time
  known <- infected_states(frozen, infected)
  infected <- known$infected
  reading <- read_at(compiled, replace(compiled$initial, infected, 0), time, known$reading)
  setup <- NULL
  if (is.null(at)) {
    setup <- resting_setup(compiled, infection_returns(reading, infected, frozen$lagged), infected)
    rest <- withCallingHandlers(
      disease_free_state(setup, compiled, time),
      episeries_error_analysis = function(problem) {
        probe <- replace(generic_point(length(compiled$states)), infected, 0)
        check_stays_free(reading, infected, probe, time)
      }
    )
  } else {
    rest <- given_disease_free(frozen, infected, at)
  }
  reading <- read_at(compiled, rest$state, time, reading)
  if (is.null(at)) check_stays_free(reading, infected, rest$state, time)
  list(infected = infected, reading = reading, rest = rest, setup = setup)
}

infection_returns <- function(reading, infected, lagged = NULL) {
  edges <- reading$search$edges
  is_new <- are_new_infections(reading$found, edges, infected)
  contacts <- edges$lead[edges$from %in% infected & !is.na(edges$susceptible)]
  compiled <- reading$compiled
  stated <- if (is.null(lagged)) compiled$flows else delayed_moves(lagged, infected)
  # Infection takes its cases from the susceptible side, even at a rate that is not the same, as
  # where the equations are in proportions.
  terms <- reading$found$terms
  is_loose <- is_new & (is.na(terms$source) | terms$is_guess)
  loose <- subset_terms(edges, is_loose[edges$lead])
  losses <- list(shape = terms$shape[!terms$is_gain], state = terms$row[!terms$is_gain])
  loose <- subset_terms(loose, is_carrier(losses, terms$shape[loose$lead], loose$susceptible))
  stated <- list(from = c(stated$from, loose$susceptible), to = c(stated$to, loose$to))
  susceptible_homes(terms, is_new, contacts, infected, is_sink(compiled), stated)
}

next_generation <- function(frozen, infected, new_infections, at) {
  if (!is.null(frozen$lagged)) frozen <- with_fixed_stays(frozen)
  time <- frozen$time
  parts <- resting_model(frozen, infected, at)
  split <- split_rates(frozen$model, parts$reading, parts$infected, new_infections)
  rest <- parts$rest
  grown <- rest$state * 2^(rest$growth / max(abs(rest$growth)))
  if (any(rest$growth != 0) && !has_same_matrices(split, rest$state, grown, time, 1e-10)) {
    parts$rest <- rest$emptied %||% abort_never_settles()
  }
  matrices <- generation_matrices(split, parts$rest$state, time)
  persists <- identical(matrices$fault, "persists") && is.null(new_infections)
  if (persists) {
    split <- split_rates(frozen$model, parts$reading, parts$infected, NULL, births_are_new = TRUE)
    matrices <- generation_matrices(split, parts$rest$state, time)
    if (is.null(matrices$fault)) {
      inform(
        "split", "Infection would persist without any contact, so the infected states' own ",
        "births count as new infections too."
      )
    }
  }
  parts <- c(parts[setdiff(names(parts), "infected")], split, matrices, list(time = time))
  parts$stays <- frozen$stays
  if (is.null(parts$fault)) parts$growth_rate <- growth_rate(parts$new - parts$other)
  if (!is.null(frozen$lagged)) check_delayed_rest(parts, frozen)
  check_generation(parts, frozen$compiled)
  inform_of_rest(parts)
  if (is.null(new_infections) && !persists) inform_of_births(parts, frozen$model)
  parts$cycles <- generation_cycles(parts)
  if (is.null(infected)) inform_of_cycles(parts$cycles, parts)
  parts
}

generation_matrices <- function(split, state, time) {
  matrices <- split_matrices(split, state, time)
  if (!all(is.finite(matrices$new), is.finite(matrices$other))) {
    abort(
      "analysis", "The rates have no finite derivative at the disease-free state ",
      state_text(state, split$compiled$states), ", so R0 is not defined."
    )
  }
  matrices$stay <- solved(matrices$other)
  matrices$fault <- split_fault(matrices)
  if (is.null(matrices$fault)) {
    matrices$k <- matrices$new %*% matrices$stay
    matrices$r0 <- generation_radius(matrices$k)
  }
  matrices
}
