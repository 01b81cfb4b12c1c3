# The states that the search sets aside, because their author did not mean them to be judged:
# counters, such as the dead; and the states of an empty group.

# The search of all the other states.
whole_search <- function(frozen) {
  compiled <- frozen$compiled
  clash <- intersect(compiled$states, c("stability", "eigenvalues", "continuum"))
  if (length(clash) > 0) abort("model", "The result has its own column ", quoted(clash[1]), ".")
  base <- compiled$initial[seq_along(compiled$states)]
  search_of <- function(free) {
    new_search(
      compiled, frozen$time, base, free, model_orders(compiled),
      repelling_totals(frozen$lagged %||% compiled), frozen$lagged
    )
  }
  all_states <- search <- search_of(seq_along(base))
  counters <- counting_states(search)
  empty <- empty_states(search)
  free <- setdiff(search$free, c(counters, empty))
  if (length(free) == 0) empty <- integer()
  free <- setdiff(search$free, c(counters, empty))
  if (length(free) %in% seq_len(length(base) - 1)) search <- search_of(free)
  search$free <- free
  search[c("counters", "empty", "all_states")] <- list(
    counters, empty, all_states[c("terms", "laws", "transit")]
  )
  search
}

# The states that a total of 0 holds at 0.
empty_states <- function(search) {
  laws <- search$laws
  is_empty <- rowSums(laws < 0) == 0 & c(laws %*% abs(search$base)) == 0
  if (!is.null(search$transit)) is_empty <- is_empty & rowSums(search$transit$weights != 0) == 0
  which(colSums(laws[is_empty, , drop = FALSE]) > 0 & search$base == 0)
}

# A point as the user sees it. A counter has the value that a total gives it, as N has where it
# only follows S + I + R. Otherwise it is NA while it grows, and 0 if any value would do.
shown_state <- function(search, state) {
  counters <- search$counters
  if (length(counters) == 0) {
    return(state)
  }
  laws <- search$all_states$laws
  if (!is.null(search$all_states$transit)) laws <- laws[0, , drop = FALSE]
  first <- c(counters, setdiff(seq_along(state), counters))
  laws[, first] <- echelon(laws[, first, drop = FALSE])
  laws <- laws[rowSums(laws[, counters, drop = FALSE] != 0) == 1, , drop = FALSE]
  tied <- counters[max.col(laws[, counters, drop = FALSE] != 0, "first")]
  state[tied] <- c(laws %*% (search$base - state))
  loose <- setdiff(counters, tied)
  rates <- compartment_rates(search$compiled)[loose]
  for (pass in seq_along(loose)) {
    counted <- graph_magnitudes(search$compiled, rates, state, search$time)
    is_still <- (abs(counted$values) <= 1e-8 * counted$magnitudes) %in% TRUE
    if (all(is_still | is.na(state[loose]))) break
    state[loose[!is_still]] <- NA
  }
  state
}

inform_of_aside <- function(search) {
  names <- function(states) listing(quoted(search$compiled$states[states]))
  if (length(search$counters) > 0) {
    inform(
      "counter", "No other state depends on ", names(search$counters), ", so equilibria and ",
      "stability are those of the other states. A counter is NA where it still grows. To leave ",
      "it out, count with `incidence()`."
    )
  }
  if (length(search$empty) > 0) {
    inform(
      "empty", "A total of 0 keeps ", names(search$empty), " empty, so stability is that of the ",
      "other states. To count them, give them people in `initial`."
    )
  }
  for (law in utils::tail(seq_len(nrow(search$laws)), search$n_kept)) {
    members <- which(search$laws[law, ] != 0)
    inform(
      "simplex", "The sum of ", names(members), " starts at ", number(sum(search$base[members])),
      " and stays there, so equilibria, eigenvalues and stability are among states with that ",
      "sum. To judge all states, give `initial` another sum."
    )
    if (search$n_kept > 3) break
  }
}

# The states that start at 0 and that nothing fills.
absent_states <- function(search) {
  rates <- compartment_rates(search$compiled)
  absent <- which(search$base == 0)
  repeat {
    probe <- replace(generic_point(length(rates)), absent, 0)
    is_filled <- !graph_values(search$compiled, rates[absent], probe, search$time) %in% 0
    if (!any(is_filled)) {
      return(intersect(absent, search$free))
    }
    absent <- absent[!is_filled]
  }
}

# A strain or a predator that nobody has is a choice only if something happens without it.
inform_of_absent <- function(search, roots) {
  absent <- absent_states(search)
  has_them <- vapply(roots, function(root) any(root$state[absent] > 0), NA)
  if (any(has_them) && sum(!has_them) > 1) {
    inform(
      "absent", "Nothing fills ", listing(quoted(search$compiled$states[absent])), " from the ",
      "initial values, but equilibria and stability allow for an arrival. To rule that out, set ",
      "the rate of spread to 0 in `parameters`."
    )
  }
}
