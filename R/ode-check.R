# epi_ode() checks a translation on the solution that it has just computed: on a first
# call in each stretch between switches, and on every call at one row, a different one
# each time. `calls` holds the user's functions of time and the states.

golden_share <- (sqrt(5) - 1) / 2
first_checked_rows <- 12

check_translation <- function(entry, solved, request, calls) {
  out <- solved$out
  states <- 1 + seq_along(entry$compiled$states)
  past <- NULL
  if (!is.null(entry$history)) {
    past <- past_from_rows(out[, 1], out[, states, drop = FALSE])
    list2env(list(past = past, start = out[1, 1]), entry$history)
  }
  n_rows <- dim(out)[1]
  rows <- if (entry$calls == 0) {
    c(at_most(seq_len(n_rows), first_checked_rows), utils::head(which(!is.finite(rowSums(out))), 1))
  } else {
    1 + floor(n_rows * ((entry$calls * golden_share) %% 1))
  }
  # Each row of `points` begins as a row of the solution does.
  compare <- function(nodes, original, points) {
    for (j in seq_len(dim(points)[1])) {
      time <- points[j, 1]
      state <- points[j, states]
      theirs <- c(original(time, state), recursive = TRUE, use.names = FALSE)
      mismatch <- mismatch_at(entry$plan, nodes, entry$values, time, state, theirs, past)
      if (!is.null(mismatch)) {
        # The next call is then checked in full.
        entry$calls <- 0
        decline(mismatch)
      }
    }
  }
  plan <- entry$plan
  compare(plan$nodes, calls$rates, out[rows, , drop = FALSE])
  if (!is.null(solved$points)) compare(plan$nodes, calls$rates, solved$points)
  if (!is.null(calls$jump)) compare(plan$jumps, calls$jump, jump_points(entry, solved, request))
}

# Where the event function ran.
jump_points <- function(entry, solved, request) {
  points <- if (is.null(request$at_roots)) {
    solved$out[match(request$event_times, solved$out[, 1], 0), , drop = FALSE]
  } else {
    cbind(solved$fired$time, t(solved$fired$states))
  }
  kept <- seq_len(nrow(points))
  if (entry$calls > 0) kept <- kept[kept == 1 + entry$calls %% length(kept)]
  points[at_most(kept, max_checked_stretches), , drop = FALSE]
}

# The user's functions as deSolve would call them.
original_calls <- function(entry, func, y, parms, task) {
  state_names <- names(y)
  dots <- task$dots
  with_arguments <- function(fun) {
    function(time, state) {
      names(state) <- state_names
      if (is.null(dots)) {
        return(fun(time, state, parms))
      }
      do.call(fun, c(list(time, state, parms), dots), quote = TRUE)
    }
  }
  if (!is.null(entry$history)) {
    func <- entry$reading_past
    if (!is.atomic(parms)) parms <- reading_past(parms, entry$history)
    if (!is.null(dots)) dots <- reading_past(dots, entry$history)
  }
  own <- with_arguments(func)
  calls <- list(own = own, rates = own)
  if (!is.null(task$rootfunc)) {
    roots <- with_arguments(task$rootfunc)
    calls$rates <- function(time, state) list(own(time, state), roots(time, state))
  }
  if (!is.null(task$eventfunc)) calls$jump <- with_arguments(task$eventfunc)
  calls
}
