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
    if (length(found) == 0) abort_no_infected()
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

abort_no_infected <- function() {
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
    setup <- resting_setup(compiled, infection_returns(reading, infected), infected)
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

infection_returns <- function(reading, infected) {
  is_new <- are_new_infections(reading$found, reading$search$edges, infected)
  compiled <- reading$compiled
  susceptible_homes(reading$found$terms, is_new, infected, is_sink(compiled), compiled$flows)
}

next_generation <- function(frozen, infected, new_infections, at) {
  time <- frozen$time
  parts <- resting_model(frozen, infected, at)
  split <- split_rates(frozen$model, parts$reading, parts$infected, new_infections)
  rest <- parts$rest
  grown <- rest$state * 2^(rest$growth / max(abs(rest$growth)))
  if (any(rest$growth != 0) && !has_same_matrices(split, rest$state, grown, time, 1e-10)) {
    parts$rest <- rest$emptied %||% abort_never_settles()
  }
  matrices <- generation_matrices(split, parts$rest$state, time)
  if (identical(matrices$fault, "persists") && is.null(new_infections)) {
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
  check_generation(parts, frozen$compiled)
  inform_of_rest(parts)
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

# Says what is unusual about the disease-free state.
inform_of_rest <- function(parts) {
  if (is.null(parts$setup)) {
    return(invisible())
  }
  states <- parts$compiled$states
  state <- parts$rest$state
  edges <- parts$reading$search$edges
  homes <- setdiff(edges$susceptible[edges$to %in% parts$infected], c(NA, parts$infected))
  if (parts$r0 == 0 && all(state[homes] == 0) && any(parts$compiled$initial[homes] != 0)) {
    inform(
      "immune", "Even without infection, everyone ends up immune, in ",
      listing(quoted(states[state > 0])), ". So R0 is 0. For its value at the start, give `at`."
    )
  } else if (any(parts$rest$growth != 0)) {
    rate <- parts$rest$growth[which.max(abs(parts$rest$growth))]
    inform(
      "growth", "Without infection, the population ", if (rate > 0) "grows" else "shrinks",
      " at the rate ", number(abs(rate)), ". R0 is that of its lasting make-up, and says whether ",
      "the number infected grows, not their share."
    )
  }
  inform_of_people(parts, homes)
}

# Shares of the susceptible. A small seed of infection is usual, and so passes without a word.
negligible_share <- 1e-6
seed_share <- 0.02

# In a closed population, the disease-free state depends on who counts as one of its people.
inform_of_people <- function(parts, homes) {
  returns <- parts$setup$returns
  initial <- parts$compiled$initial[seq_along(parts$compiled$states)]
  beyond <- function(states, share) {
    if (sum(initial[states]) > share * sum(initial[homes])) {
      quoted(parts$compiled$states[states[initial[states] != 0]])
    }
  }
  left <- beyond(returns$doubtful, negligible_share)
  counted <- beyond(returns$last_stages, seed_share)
  if (length(homes) == 0 || length(c(left, counted)) == 0 || !keeps_total(parts, homes)) {
    return(invisible())
  }
  if (length(left) > 0) {
    inform(
      "population", "The equations do not show whether people move into ", listing(left),
      ", so those there at the start were not made susceptible again. If they should be, state ",
      "the moves with `flow()`, or give `at`."
    )
  }
  if (length(counted) > 0) {
    inform(
      "population", "What starts in ", listing(counted), " was counted as people, and made ",
      "susceptible again. If it is a pathogen, give the disease-free state in `at`."
    )
  }
}

# Whether the disease-free values of some states may depend on where the model starts.
keeps_total <- function(parts, states) {
  kept <- null_projector(free_slopes(parts))
  is.null(kept) || any(abs(kept[parts$setup$free %in% states, ]) > 1e-9)
}
