# Code that R runs only on a condition that is traced. Each branch runs in turn, and a
# journal undoes its assignments. A variable that the branches leave different becomes
# a fork, which holds both values until it is used. A branch that stops becomes a
# guard: the condition on which R would raise an error.

fork <- function(test, yes, no) {
  if (identical(yes, no)) {
    return(yes)
  }
  structure(list(test = test, yes = yes, no = no), class = "epi_fork")
}

is_fork <- function(x) inherits(x, "epi_fork")

# Every assignment comes this way. A scope made within the branch needs no undoing.
set_variable <- function(tracer, scope, name, value) {
  journal <- tracer$journal
  if (!is.null(journal) && attr(scope, "traced") < journal$number) {
    at <- page_of(journal$pages, scope)
    if (at > length(journal$pages)) {
      journal$pages[[at]] <- list(scope = scope, values = new.env(parent = emptyenv()))
    }
    before <- journal$pages[[at]]$values
    if (!exists(name, before)) assign(name, local_value(name, scope), before)
  }
  assign(name, value, scope)
}

page_of <- function(pages, scope) {
  Position(function(page) identical(page$scope, scope), pages, nomatch = length(pages) + 1)
}

# Restores the old values, and leaves the new ones in their place on the pages.
undo <- function(pages) {
  for (page in pages) {
    for (name in names(page$values)) {
      changed <- local_value(name, page$scope)
      assign(name, page$values[[name]], page$scope)
      assign(name, changed, page$values)
    }
  }
}

# Runs `run(tracer, code, scope)` as a branch. Gives its `value`, the `pages` of its
# assignments, its `guards`, and whether it `stopped`.
attempt <- function(tracer, run, code, scope = NULL) {
  check_stack()
  outer <- mget(c("journal", "guards", "depth"), tracer, ifnotfound = list(NULL))
  tracer$n_branches <- tracer$n_branches + 1
  journal <- list2env(list(number = tracer$n_branches, pages = list()))
  tracer$journal <- journal
  tracer$guards <- list()
  on.exit({
    undo(journal$pages)
    list2env(outer, tracer)
  })
  outcome <- function(value, stopped) {
    list(value = value, pages = journal$pages, guards = tracer$guards, stopped = stopped)
  }
  # To read `leave` is to return from here. A tryCatch() would use far more of the stack.
  delayedAssign("leave", return(outcome(journal$reason, TRUE)), assign.env = journal)
  value <- run(tracer, code, scope)
  outcome(value, FALSE)
}

# Runs the code `yes` where `test` holds, and `no` elsewhere. `combine` joins their values.
in_branches <- function(tracer, test, yes, no, combine = function(a, b) fork(test, a, b)) {
  run <- function(tracer, code, scope) code
  yes <- attempt(tracer, run, yes)
  no <- attempt(tracer, run, no)
  join_branches(tracer, test, yes, no, combine)
}

# A branch in which nothing happens.
idle_branch <- list(value = NULL, pages = list(), guards = list(), stopped = FALSE)

join_branches <- function(tracer, test, yes, no, combine) {
  if (yes$stopped && no$stopped) trace_stop(tracer, yes$value)
  going_on <- if (yes$stopped) no else if (no$stopped) yes
  value <- if (is.null(going_on)) combine(yes$value, no$value) else going_on$value
  for (guard in yes$guards) {
    add_guard(tracer, trace_select(tracer, test, guard$test, FALSE), guard$message)
  }
  for (guard in no$guards) {
    add_guard(tracer, trace_select(tracer, test, FALSE, guard$test), guard$message)
  }
  if (is.null(going_on)) {
    join_variables(tracer, test, yes$pages, no$pages)
  } else {
    join_variables(tracer, test, going_on$pages, going_on$pages)
  }
  value
}

join_variables <- function(tracer, test, yes, no) {
  page_for <- function(pages, scope) c(pages, list(NULL))[[page_of(pages, scope)]]$values
  for (scope in unique(lapply(c(yes, no), `[[`, "scope"))) {
    sides <- list(page_for(yes, scope), page_for(no, scope))
    for (name in unique(unlist(lapply(sides, names)))) {
      both <- lapply(sides, function(side) {
        local_value(name, if (!is.null(side) && exists(name, side)) side else scope)
      })
      set_variable(tracer, scope, name, merged_if_plain(tracer, fork(test, both[[1]], both[[2]])))
    }
  }
}

# Merging at once, where nothing is lost by it, keeps forks from piling up in a loop.
merged_if_plain <- function(tracer, x) {
  is_plain <- function(side) is_numeric_like(side) && !is.object(side)
  if (is_fork(x) && is_plain(x$yes) && is_plain(x$no) && !is_reordered(x$yes, x$no)) {
    merged <- merge_values(tracer, x$test, x$yes, x$no)
    if (!is_unmergeable(merged)) {
      return(merged)
    }
  }
  x
}

# Applies `fun` to each value that a fork may have.
across_fork <- function(tracer, x, fun) {
  if (!is_fork(x)) {
    return(fun(x))
  }
  in_branches(tracer, x$test, across_fork(tracer, x$yes, fun), across_fork(tracer, x$no, fun))
}

# One value for a fork. Where there is none, the parameters may fix the choice.
resolved <- function(tracer, x, label) {
  if (!is_fork(x)) {
    return(x)
  }
  leaves <- fork_leaves(x)
  selects <- vapply(leaves, is_selection, NA)
  if (all(selects) && length(unique(lengths(lapply(leaves, `[[`, "mask")))) == 1) {
    part <- function(name) merged_fork(tracer, fork_of_part(x, name), label)
    return(selection(part("values"), part("mask")))
  }
  if (any(selects)) {
    x <- across_fork(tracer, x, function(leaf) collapsed(tracer, leaf))
  }
  merged_fork(tracer, x, label)
}

fork_of_part <- function(x, name) {
  if (is_fork(x)) fork(x$test, fork_of_part(x$yes, name), fork_of_part(x$no, name)) else x[[name]]
}

merged_fork <- function(tracer, x, label) {
  if (!is_fork(x)) {
    return(x)
  }
  yes <- merged_fork(tracer, x$yes, label)
  no <- merged_fork(tracer, x$no, label)
  is_fixed <- !is_moving(x$test)
  merged <- unmergeable
  if (!is_fixed || !is_reordered(yes, no)) merged <- merge_values(tracer, x$test, yes, no)
  if (!is_unmergeable(merged)) {
    return(merged)
  }
  if (!is_fixed) {
    refuse(
      label, " has no single shape: each branch of an `if` must give a value of the same length."
    )
  }
  if (pin(tracer, x$test, "")) yes else no
}

add_guard <- function(tracer, test, message) {
  if (tags_of(test) > 0 || !isFALSE(plain_value(test))) {
    tracer$guards <- c(tracer$guards, list(list(test = test, message = message)))
  }
}

# R would raise an error here. Outside every branch, that is a refusal.
trace_stop <- function(tracer, reason) {
  journal <- tracer$journal
  if (is.null(journal)) refuse("The function always stops: ", reason, ".")
  add_guard(tracer, TRUE, reason)
  journal$reason <- reason
  journal$leave
}

# Empties the tracer's guards. Each gives a term that is 0 while R would go on, and NaN where it
# would stop.
take_guards <- function(tracer) {
  guards <- tracer$guards
  tracer$guards <- list()
  term <- function(guard) trace_lookup(tracer, c(0, NaN), trace_binary(tracer, "+", guard$test, 1))
  list(terms = unlist(lapply(guards, term)), messages = vapply(guards, `[[`, "", "message"))
}
