# Messages on the choices behind an R0. Each names one, and says how to take the other.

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
  if (parts$r0 > 0) inform_of_protected(parts, homes)
  inform_of_people(parts, homes)
  inform_of_size(parts, homes)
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
  ended <- beyond(returns$dead_ends, seed_share)
  if (length(homes) == 0 || length(c(left, counted, ended)) == 0 || !keeps_total(parts, homes)) {
    return(invisible())
  }
  if (length(left) > 0) {
    inform(
      "population", "The equations do not show whether people move into ", listing(left),
      ", so those there at the start were not made susceptible again. If they should be, state ",
      "the moves with `flow()`, or give `at`."
    )
  }
  if (length(ended) > 0) {
    inform(
      "population", "Only contact fills ", listing(ended), ", so those there at the start were ",
      "made susceptible again. If they were never infected, give the disease-free state in `at`."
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

# R0 is for the lasting share of the vaccinated, which can be far from that at the start.
inform_of_protected <- function(parts, homes) {
  terms <- parts$reading$found$terms
  state <- parts$rest$state
  moves <- which(terms$is_gain & terms$source == terms$parent & state[terms$source] > 0)
  from <- terms$source[moves]
  to <- terms$row[moves]
  start <- wholly_susceptible(parts$setup$returns, parts$compiled$initial[seq_along(state)])
  left <- intersect(homes, from)
  people <- union(left, reachable(left, from, to))
  share <- function(x) x[people] / sum(x[people])
  gained <- share(state) - share(start)
  filled <- which(gained > negligible_share & people %in% to)
  if (sum(gained[filled]) <= seed_share) {
    return(invisible())
  }
  unprotected <- replace(state, people, share(start) * sum(state[people]))
  cases <- function(new) sum(new %*% parts$stay)
  at_start <- cases(split_matrices(parts, unprotected, parts$time)$new)
  if (isTRUE(at_start > (1 + seed_share) * cases(parts$new))) {
    inform(
      "protected", "R0 is for the state where the model settles without infection. ",
      number(100 * sum(share(state)[filled]), 3), "% are then in ",
      listing(quoted(parts$compiled$states[people[filled]])), " (vaccinated, say), against ",
      number(100 * sum(share(start)[filled]), 3), "% at the start. For R0 at the start, give `at`."
    )
  }
}

# The parameter that divides the new infections and is near the size of a closed population, as
# its `name` and `value`, with that `total`. NULL if there is none.
size_parameter <- function(parts) {
  compiled <- parts$compiled
  factors <- parts$terms$factors[parts$terms$is_new, , drop = FALSE]
  slots <- leaf_number(compiled, unique(-factors[factors < 0]), "parameter")
  slots <- slots[compiled$slot_names[slots] %in% compiled$layout$value]
  total <- sum(parts$rest$state[parts$setup$free])
  slots <- slots[which(abs(compiled$values[slots] / total - 1) < 0.25 & total >= 10)]
  if (length(slots) == 1 && keeps_total(parts, parts$setup$free)) {
    list(name = compiled$slot_names[slots], value = compiled$values[slots], total = total)
  }
}

inform_of_size <- function(parts, homes) {
  size <- if (length(homes) == 1 && all(parts$rest$growth == 0)) size_parameter(parts)
  if (!is.null(size) && abs(size$total / size$value - 1) > negligible_share) {
    inform(
      "population", quoted(size$name), " is ", number(size$value), ", but the initial values make ",
      "a population of ", number(size$total), ", and R0 is for that. For a population of ",
      quoted(size$name), ", give the disease-free state in `at`."
    )
  }
}

# Births to the infected and a pathogen's own growth are transfers in some papers, and new
# infections in others.
inform_of_births <- function(parts, model) {
  births <- birth_terms(parts$reading, parts$infected)
  if (length(births$row) == 0) {
    return(invisible())
  }
  split <- split_rates(model, parts$reading, parts$infected, NULL, births_are_new = TRUE)
  other <- generation_matrices(split, parts$rest$state, parts$time)$r0
  if (isTRUE(abs(other - parts$r0) > 1e-9 * parts$r0)) {
    inform_of_transfers(births, parts$compiled, "R0", c(", which makes R0 ", number(other)))
  }
}

inform_of_transfers <- function(terms, compiled, subject, effect = NULL) {
  terms <- subset_terms(terms, order(terms$row))
  states <- compiled$states[unique(terms$row)]
  gains <- paste(quoted(sum_text(compiled, terms, terms$row)), "into", quoted(states))
  inform(
    "split", subject, " counts ", listing(gains, most = 3), " as a transfer. To count it as new ",
    "infection", effect, ", list it with the others in `new_infections`."
  )
}

# Whether some cycles are of different kinds. The groups of one state are no choice, but a second
# strain might be a predator, or resident.
are_rival_cycles <- function(members, split) {
  values <- layout_of(split$compiled, "state")$value[split$infected]
  length(unique(lapply(members, function(own) unique(values[own])))) > 1
}

cycle_texts <- function(members, split) {
  states <- split$compiled$states[split$infected]
  vapply(members, function(own) paste0("(", toString(quoted(states[own]), 60), ")"), "")
}

inform_of_cycles <- function(cycles, split) {
  if (are_rival_cycles(cycles$members, split)) {
    inform(
      "cycles", "R0 is the largest of those of separate cycles: ",
      listing(paste(number(cycles$r0, 4), cycle_texts(cycles$members, split)), most = 4),
      ". For one cycle, with the others already present, name its states in `infected`."
    )
  }
}

# The same choices, for Rt. `matrices` are F and V at a generic state without infection.
inform_of_rt_choices <- function(plan, reading, split, matrices) {
  if (is.null(plan$new_infections) && !split$has_new_births) {
    births <- birth_terms(reading, plan$infected)
    if (any(rowSums(births$moving != 0) == 1)) inform_of_transfers(births, split$compiled, "Rt")
  }
  members <- cycle_members(matrices$new, matrices$other)
  if (is.null(plan$groups) && are_rival_cycles(members, split)) {
    inform(
      "cycles", "Rt is the largest among those of the cycles ",
      listing(cycle_texts(members, split), most = 4), " in which anyone is infected. For each, ",
      "give `by = \"cycle\"`."
    )
  }
}
