#' Share a limited supply by priority
#'
#' In a model's equations, `allocate(supply, waiting, priority)` is a rate for each group. The
#' supply goes to the first group in `priority` that has anyone waiting. A group that has run out
#' takes only those who join it, as by waning, and passes on the rest. So no group is overdrawn, and
#' no dose is left while anyone waits. The solver finds the moment when each group runs out.
#'
#' * `supply` is a rate of 0 or more, which may change in time. With [strata], it may lie along
#'   others than those of `priority`: each place then has its own queue.
#' * `waiting` is the number waiting in each group. Subtract those who refuse, as in `S - 2000`.
#' * `priority` names the groups, from the first to be served. Any others get nothing.
#'
#' To change the order through `parameters`, let `priority` be a parameter with a rank for each
#' name, such as `c(young = 2, old = 1)`. Where one supply serves several strata, name whole
#' groups, such as `"old.north"`. A model without strata may also count them, as in `3:1`.
#'
#' @seealso `vignette("strata", package = "episeries")` compares orders of priority.
#' @examples
#' rollout <- epi_model(
#'   {
#'     flow(S, V) <- allocate(200, S - 2000, c("old", "young"))
#'     flow(V, S) <- V / 200
#'   },
#'   initial = list(S = c(young = 10000, old = 10000), V = 0),
#'   strata = list(age = c("young", "old"))
#' )
#' epi_solve(rollout, c(0, 40, 80, 300))
#' @name allocate
NULL

# `allocate(supply, waiting, priority)` is a chain of switches: a group takes all that is left while
# anyone waits in it. Once it has run out, the solution slides along its switch, which gives it
# exactly those who join (src/core/model/sliding.h).

# In a block. A deSolve function's `allocate()` is whatever R finds under that name.
interpret_allocate <- function(tracer, expr, scope) {
  if (!tracer$strict) {
    return(interpret_call(tracer, expr, scope, "allocate"))
  }
  given <- matched_arguments(function(supply, waiting, priority) NULL, as.list(expr)[-1])
  if (length(given) != 3) refuse("Write `allocate(supply, waiting, priority)`.")
  args <- lapply(given, operand, tracer = tracer, scope = scope)
  for (name in c("supply", "waiting")) {
    check_operands(tracer, "allocate", args[name])
    args[[name]] <- as_groups(args[[name]], tracer$strata)
  }
  if (any(plain_value(args$supply) < 0 & !has_flag(args$supply, varies), na.rm = TRUE)) {
    refuse("The supply of `allocate()` must be 0 or more.")
  }
  priority <- pin(tracer, args$priority, "The priority of `allocate()`")
  queues <- allocation_queues(tracer, args$supply, args$waiting, priority)
  rates <- served_in_turn(tracer, queues$supply, as.vector(queues$waiting), queues$cells)
  attributes(rates) <- attributes(queues$waiting)
  rates
}

as_groups <- function(x, strata) {
  x <- named_along(x, strata)
  if (is_along(x, strata)) x else as_column(x)
}

# `cells` has a row for each supply, and lists its groups in order. The others get nothing.
served_in_turn <- function(tracer, left, waiting, cells) {
  rates <- numeric(length(waiting))
  for (turn in seq_len(ncol(cells))) {
    waits <- trace_compare(tracer, ">", waiting[cells[, turn]], 0)
    rates[cells[, turn]] <- trace_select(tracer, waits, left, 0)
    left <- trace_select(tracer, waits, 0, left)
  }
  rates
}

# A supply by place has a queue in each place, over the other strata of `waiting`.
allocation_queues <- function(tracer, supply, waiting, priority) {
  strata <- tracer$strata
  apart <- sides_of(supply, strata)
  own <- sides_of(waiting, strata)
  if (is.null(apart) && length(supply) != 1) {
    refuse("The supply of `allocate()` must be one number, but has ", shape_text(supply), ".")
  }
  if (is.null(own) && (is.null(strata) || length(waiting) > 1)) {
    order <- priority_order(priority, names(waiting), length(waiting))
    return(list(supply = as.vector(supply), waiting = waiting, cells = t(order)))
  }
  ranked <- ranked_sides(priority, own, apart, strata)
  lacked <- setdiff(c(names(apart), names(ranked)), names(own))
  for (stratum in lacked) lacks_stratum(tracer, stratum, own, "`allocate()`")
  sides <- common_sides(list(own, apart, ranked), strata, "`allocate()`")
  unranked <- sides[!names(sides) %in% c(names(apart), names(ranked))]
  if (length(unranked) > 0) refuse_unranked(unranked, sides[!names(sides) %in% names(apart)])
  labels <- cell_labels(ranked)
  cells <- matrix(cell_places(sides, c(apart, ranked)), ncol = length(labels))
  list(
    supply = as.vector(supply), waiting = with_sides(spread_over(waiting, own, sides), sides),
    cells = cells[, priority_order(priority, labels, length(labels), strata), drop = FALSE]
  )
}

# The sides of the groups that `priority` puts in order: one stratum, or all that the supply lacks.
ranked_sides <- function(priority, own, apart, strata) {
  free <- own[!names(own) %in% names(apart)]
  labels <- if (is_text(priority)) as.character(priority) else names(as_column(priority, strata))
  if (length(free) > 0 && (is.null(labels) || any(labels %in% cell_labels(free)))) {
    return(free)
  }
  fail <- function(...) refuse("The priority of `allocate()` ", ...)
  stratum <- stratum_of(labels, "", if (length(free) > 1) free else strata, fail)
  if (stratum %in% names(apart)) fail("is by ", quoted(stratum), ", and so is the supply.")
  if (is.na(stratum)) free else if (stratum %in% names(free)) free[stratum] else strata[stratum]
}

refuse_unranked <- function(unranked, groups) {
  refuse(
    "Those waiting in `allocate()` also lie along ", strata_text(unranked), ", which the priority ",
    "does not put in order. Give a supply for each level, or pick one, or name whole groups in ",
    "the priority, such as ", levels_text(cell_labels(groups, 1)), "."
  )
}

# The groups' places, first served first. `priority` has their names, or a rank for each name; or,
# without strata, their places.
priority_order <- function(priority, labels, n_groups, strata = NULL) {
  fail <- function(...) refuse("The priority of `allocate()` ", ...)
  priority <- if (is_text(priority)) as.character(priority) else as_column(priority, strata)
  is_order <- is.character(priority) || is.numeric(priority)
  if (!is_order || length(priority) == 0 || anyNA(priority)) {
    fail("must name the groups, from the first to be served.")
  }
  if (is.numeric(priority) && !is.null(names(priority))) {
    if (anyDuplicated(priority)) fail("gives two groups the same rank.")
    priority <- names(sort(priority))
  }
  if (is.numeric(priority) && !is.null(strata)) {
    fail("must name the levels, such as ", levels_text(labels[1]), ", and not count them.")
  }
  order <- match(priority, if (is.numeric(priority)) seq_len(n_groups) else labels)
  if (anyNA(order)) {
    known <- if (is.null(labels)) c("numbered from 1 to ", n_groups) else levels_text(labels)
    fail("has ", levels_text(priority[is.na(order)]), ", but the groups are ", known, ".")
  }
  if (anyDuplicated(order)) fail("has ", levels_text(priority[duplicated(order)]), " twice.")
  order
}

allocates <- function(equations) {
  is.call(equations) && "allocate" %in% setdiff(all.names(equations), all.vars(equations))
}

# With a memory, a group that has run out would not stay at 0.
check_allocation <- function(compiled, equations) {
  if (!is.null(compiled$orders) && allocates(equations)) {
    abort(
      "unsupported", "A model with a fractional order cannot use `allocate()`.",
      fields = list(feature = "fractional")
    )
  }
}
