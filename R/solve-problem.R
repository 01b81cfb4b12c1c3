# A problem is what every solver needs: the `setup` with its start fixed, its `model`, the
# `compiled` form to solve, `times` and `start` as numbers, `origin` and `controls`.

# `quiet` is for a problem that the user has heard about already.
new_problem <- function(setup, times, rtol = 1e-10, atol = 0, quiet = FALSE) {
  if (missing(times)) abort("argument", "`times` is missing.")
  if (length(times) > small_result) {
    check_size(2 * length(times), "Ask for fewer times.")
    make_room(as.double(length(times)) * length(setup$model$compiled$columns))
  }
  problem <- .Call(C_problem, setup, times, rtol, atol, default_controls)
  if (!is.null(.subset2(.subset2(problem, "compiled"), "walks"))) {
    setup <- walked_until(setup, max(problem$times), problem$origin)
    problem <- .Call(C_problem, setup, times, rtol, atol, default_controls)
  }
  if (.subset2(problem, "is_plain")) {
    return(problem)
  }
  cells <- as.double(length(times)) * length(problem$compiled$columns)
  if (cells > small_result) check_size(cells, "Ask for fewer times.")
  problem$compiled <- at_start(problem$compiled, problem)
  events <- .subset2(setup, "events")
  if (!is.null(events)) problem <- with_events(problem, events)
  if (!quiet) {
    if (!is.null(events)) inform_of_early_events(events, problem)
    report_start(problem)
  }
  problem
}

# R would collect garbage part of the way through making so large a result. The columns that it
# found there would count as old, and only a full collection, which is far slower, could free them.
make_room <- function(cells) {
  if (cells >= 2.5e6) gc(verbose = FALSE, full = FALSE)
}
