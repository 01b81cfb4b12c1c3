#' Equilibria and their stability
#'
#' Finds a model's non-negative equilibria, on the boundary and inside, stable or
#' not. It needs no guess, and gives the same answer at every call.
#'
#' @section What the search guarantees:
#' Every point is verified: in each equation, gains and losses agree to 1e-12 of
#' their size. A point that balances only because rounding flattens a rate, as it
#' does `log(1 + b * I)` for tiny `I`, is left out.
#'
#' No search can promise to find every point. This one goes through each set of
#' states that could be 0 together, and on each runs Newton's method from up to
#' 160 fixed starts between 1e-7 and 1e10. It may miss a point that attracts none
#' of them, or merge two that are within 1e-6 of each other. Large models get
#' fewer starts, and there is a warning if some sets were left out. The limit is
#' 500 states. A point where a rate is undefined, such as 0 / 0, is left out.
#' So is one where a solution rests by sliding on a switch: if a model that
#' switches on its states has only unstable points, there is a message.
#'
#' @section Stability:
#' A point is `"stable"` if all its eigenvalues have negative real parts, and
#' `"unstable"` if one has a positive real part. If the largest is zero to within
#' rounding, it is `"undetermined"`.
#'
#' In a closed population, only points with the totals of the initial values are
#' searched, and stability is among states with those totals. Each total adds an
#' eigenvalue of 0, which is listed but decides nothing.
#'
#' With Caputo derivatives of one order `a`, a point is stable if each eigenvalue's
#' argument exceeds `a * pi / 2` in size (Matignon's condition). With unequal
#' orders, it is stable if `det(diag(s^a) - J)` has no root `s` with a real part of
#' 0 or more. States of different orders conserve no total together. A model with
#' `lag()` is refused.
#'
#' @section Continua:
#' A curve or surface of equilibria has one row, with `continuum` true and
#' stability `"undetermined"`, and there is a message. In a closed population,
#' `continuum` is true in every row, since other totals give other points.
#'
#' A state that only counts, such as cumulative cases, keeps growing at an endemic
#' point, and so hides it. There is a message; use `incidence()` for the count.
#' The points that remain show such a state as 0.
#'
#' @inheritParams epi_jacobian
#' @return A data frame of class `epi_equilibria`, with a row for each
#'   equilibrium: the states, `stability`, a list column `eigenvalues`, and
#'   `continuum`.
#' @seealso [epi_bifurcation()], [epi_r0()], [epi_field()],
#'   [toLatex()][toLatex.epi_equilibria]
#' @examples
#' epi_equilibria(epi_example("dengue"))
#' epi_equilibria(epi_example("veit"), parameters = c(alpha = 20000))
#' @export
epi_equilibria <- function(model, time = NULL, parameters = NULL, initial = NULL) {
  setup <- still_setup(model, parameters, initial, "`epi_equilibria()`")
  frozen <- frozen_model(setup, time)
  inform_of_idle_time(frozen, time)
  search <- whole_search(frozen)
  counters <- counting_states(search)
  inform_of_counters(search, counters)
  roots <- judged_roots(search, counters)
  inform_of_sliding(frozen$compiled, list(roots))
  if (any(vapply(roots, `[[`, "", "kind") == "continuum")) {
    inform(
      "continuum", "The model has a continuum of equilibria. A row with `continuum` ",
      "true shows one point of it."
    )
  } else if (nrow(search$laws) > 0 && length(roots) > 0) {
    inform(
      "continuum", "The model conserves a total, so it has a continuum of equilibria. These ",
      "have the totals of the initial values, and their stability is within those totals."
    )
  }
  with_setup(equilibria_of(search, roots), setup)
}

whole_search <- function(frozen) {
  compiled <- frozen$compiled
  clash <- intersect(compiled$states, c("stability", "eigenvalues", "continuum"))
  if (length(clash) > 0) abort("model", "The result has its own column ", quoted(clash[1]), ".")
  base <- compiled$initial[seq_along(compiled$states)]
  new_search(compiled, frozen$time, base, orders = model_orders(compiled))
}

inform_of_counters <- function(search, counters) {
  if (length(counters) > 0) {
    inform(
      "counter", "No other state depends on ", listing(quoted(search$compiled$states[counters])),
      ", and a point where a counter still grows is no equilibrium. To find such points, ",
      "count with `incidence()`."
    )
  }
}

# The switches on the states at which a rate may jump. min(), max() and abs() only make corners.
jumping_switches <- function(compiled) {
  used <- graph_support(compiled, compartment_rates(compiled))
  ids <- used[is_switch(compiled, used) & node_depends(compiled, used, on_state)]
  corners <- Filter(function(id) {
    operands <- node_operands(compiled, id)
    compared <- node_operands(compiled, operands[1], 1:2)
    is_abs <- all(compared == c(operands[3], 0)) && node_kind(compiled, operands[2]) == "negate"
    is_abs || setequal(operands[2:3], compared)
  }, nodes_of_kind(compiled, "select", used))
  setdiff(ids, node_operands(compiled, corners, 1))
}

# `searched` holds the roots of one search or more. Neither branch balances on the switch itself.
inform_of_sliding <- function(compiled, searched) {
  repels <- function(roots) all(vapply(roots, `[[`, "", "stability") == "unstable")
  switches <- if (any(vapply(searched, repels, NA))) jumping_switches(compiled)
  if (length(switches) > 0) {
    inform(
      "sliding", "No stable equilibrium was found", if (length(searched) > 1) " at some values",
      ". A solution may come to rest sliding on the switch at ",
      listing(quoted(node_text(compiled, switches))), ", and such a point is not listed. ",
      "`epi_solve()` follows it there."
    )
  }
}

# Any value of a counter will do, so only the other states are searched.
roots_beside_counters <- function(search, counters) {
  others <- setdiff(search$free, counters)
  roots <- if (length(others) == 0) {
    list(list(state = 0 * search$base))
  } else {
    find_roots(new_search(search$compiled, search$time, search$base, others, search$orders))
  }
  rates <- compartment_rates(search$compiled)[counters]
  at_rest <- Filter(function(root) {
    counted <- graph_magnitudes(search$compiled, rates, root$state, search$time)
    isTRUE(all(abs(counted$values) <= 100 * balanced_within * counted$magnitudes))
  }, roots)
  lapply(at_rest, function(root) list(state = root$state, kind = "continuum"))
}

# The roots with their stability, those with the fewest positive states first.
judged_roots <- function(search, counters = counting_states(search)) {
  roots <- if (length(counters) > 0) roots_beside_counters(search, counters) else find_roots(search)
  roots <- lapply(roots, function(root) c(root, root_stability(search, root)))
  roots[order(
    vapply(roots, function(root) sum(root$state > 0), 0),
    vapply(roots, function(root) -root$state[1], 0)
  )]
}

# A column for each state, from a list of whatever has a `state`.
state_columns <- function(points, states) {
  lapply(setNames(seq_along(states), states), function(i) {
    vapply(points, function(point) point$state[[i]], 0)
  })
}

equilibria_of <- function(search, roots = judged_roots(search)) {
  new_frame(c(state_columns(roots, search$compiled$states), list(
    stability = vapply(roots, `[[`, "", "stability"),
    eigenvalues = lapply(roots, `[[`, "eigenvalues"),
    continuum = nrow(search$laws) > 0 | vapply(roots, `[[`, "", "kind") == "continuum"
  )), "epi_equilibria", totals = nrow(search$laws))
}

#' @export
print.epi_equilibria <- function(x, ...) {
  warn_of_print_options(...)
  if (nrow(x) == 0) {
    cat("No non-negative equilibrium was found.\n")
    return(invisible(x))
  }
  shown <- as.data.frame(x)
  if (has_columns(x, "eigenvalues")) {
    shown$eigenvalues <- vapply(x$eigenvalues, function(values) {
      imaginary <- ifelse(Im(values) %in% 0, "", sprintf("%+.3gi", Im(values)))
      toString(paste0(number(Re(values), 3), imaginary), width = 44)
    }, "")
  }
  if (!any(x$continuum)) shown$continuum <- NULL
  print(shown, ...)
  if (any(x$continuum)) cat(continuum_note(x), "\n", sep = "")
  invisible(x)
}

# Only a conserved total gives a point of a continuum a verdict.
continuum_note <- function(x) {
  paste0(
    "A continuum of equilibria is shown by one of its points.",
    if (any(x$continuum & x$stability %in% c("stable", "unstable"))) {
      " Stability is within the totals."
    }
  )
}
