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
#' So is one where a solution rests by sliding on a switch, and a message says so.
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
#' Proportions may keep their sum only while it is 1, and move away from any other. If the
#' initial values have such a sum, the search, the eigenvalues and stability are all among
#' states with that sum, and there is a message.
#'
#' With Caputo derivatives of one order `a`, a point is stable if each eigenvalue's
#' argument exceeds `a * pi / 2` in size (Matignon's condition). With unequal
#' orders, it is stable if `det(diag(s^a) - J)` has no root `s` with a real part of
#' 0 or more. States of different orders conserve no total together.
#'
#' @section Delays:
#' With `lag()`, the `eigenvalues` are the rightmost roots `z` of
#' `det(z I - sum(A[k] * exp(-z * tau[k])))`, where `A[k]` holds the rates' derivatives by the
#' states `tau[k]` ago. They include every root with a positive real part. They are found on a
#' Chebyshev grid and refined by Newton's method, and the argument principle checks their
#' number. If it disagrees, there is a warning, and the point is not called stable.
#'
#' A conserved total includes what is in transit. With `R' = g * I - g * lag(I, tau)`, the
#' equilibria have the value of `R - g * tau * I` that the initial values and `before` give.
#' Delays and fractional orders together are refused.
#'
#' @section Continua:
#' A curve or surface of equilibria has one row, with `continuum` true, and there is a message.
#' The row is `"unstable"` if its own point is, and otherwise `"undetermined"`. In a closed
#' population, `continuum` is true in every row, since other totals give other points.
#'
#' @section States that are set aside:
#' Each of these gets a message. The first two add an eigenvalue of 0 that decides nothing.
#'
#' | State | How it is read |
#' |---|---|
#' | A counter, on which no other depends, such as the dead | `NA` while it grows, else 0. |
#' | An empty group in a closed population | It stays empty. |
#' | A strain or predator that starts at 0 | It may arrive, so it is searched and judged. |
#'
#' A counter that a total ties to the other states has the value that the total gives it.
#'
#' @inheritParams epi_jacobian
#' @param symbolic A flag: add [formulas][equilibrium-formulas], in the list columns
#'   `formula` and `polynomial`?
#' @return A data frame of class `epi_equilibria`, with a row for each
#'   equilibrium: the states, `stability`, a list column `eigenvalues`, and
#'   `continuum`.
#' @seealso [epi_bifurcation()], [epi_r0()], [epi_field()],
#'   [toLatex()][toLatex.epi_equilibria]
#' @examples
#' epi_equilibria(epi_example("dengue"))
#' epi_equilibria(epi_example("veit"), parameters = c(alpha = 20000))
#' @export
epi_equilibria <- function(model, time = NULL, parameters = NULL, initial = NULL,
                           symbolic = FALSE) {
  setup <- delayed_setup(model, parameters, initial, "`epi_equilibria()`")
  frozen <- frozen_model(setup, time)
  inform_of_idle_time(frozen, time)
  if (check_flag(symbolic, "symbolic")) check_symbolic_size(length(frozen$compiled$states), 0)
  search <- whole_search(frozen)
  inform_of_aside(search)
  roots <- judged_roots(search)
  warn_of_unchecked_roots(roots)
  inform_of_absent(search, roots)
  inform_of_sliding(list(search))
  if (any(vapply(roots, `[[`, "", "kind") == "continuum")) {
    inform(
      "continuum", "The model has a continuum of equilibria. A row with `continuum` ",
      "true shows one point of it."
    )
  } else if (nrow(search$laws) > search$n_kept && length(roots) > 0) {
    inform(
      "continuum", "The model conserves a total, so it has a continuum of equilibria. These ",
      "have the totals of the initial values, and their stability is within those totals."
    )
  }
  result <- equilibria_of(search, roots)
  if (symbolic) result <- with_equilibrium_formulas(result, frozen, search)
  with_setup(result, setup)
}

delayed_setup <- function(model, parameters, initial, user) {
  setup <- still_setup(model, parameters, initial, user, c("fractional", "delays"))
  if (setup_has(setup, "delays") && any(model_orders(setup$model$compiled) != 1)) {
    abort_feature("delays", paste("With fractional orders,", user))
  }
  setup
}

# The roots with their stability, those with the fewest positive states first. Each is `shown`
# with its counters.
judged_roots <- function(search, roots = find_roots(search)) {
  if (length(search$free) == 0) {
    is_still <- !anyNA(shown_state(search, 0 * search$base))
    roots <- list(list(state = 0 * search$base, kind = "continuum"))[is_still]
  }
  roots <- lapply(roots, function(root) {
    c(root, root_stability(search, root), list(shown = shown_state(search, root$state)))
  })
  roots[order(
    vapply(roots, function(root) sum(root$state > 0), 0),
    vapply(roots, function(root) -root$state[1], 0)
  )]
}

# A column for each state, from a list of whatever is `shown` as a point.
state_columns <- function(points, states) {
  lapply(setNames(seq_along(states), states), function(i) {
    vapply(points, function(point) point$shown[[i]], 0)
  })
}

equilibria_of <- function(search, roots = judged_roots(search)) {
  new_frame(c(state_columns(roots, search$compiled$states), list(
    stability = vapply(roots, `[[`, "", "stability"),
    eigenvalues = lapply(roots, `[[`, "eigenvalues"),
    continuum = nrow(search$laws) > search$n_kept | vapply(roots, `[[`, "", "kind") == "continuum"
  )), "epi_equilibria", totals = idle_modes(search))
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
  print(shown[!names(shown) %in% formula_columns(x)], ...)
  if (any(x$continuum)) cat(continuum_note(x), "\n", sep = "")
  print_equilibrium_formulas(x)
  invisible(x)
}

continuum_note <- function(x) {
  paste0(
    "A continuum of equilibria is shown by one of its points.",
    if (any(x$continuum & x$stability %in% c("stable", "unstable"))) {
      if (identical(attr(x, "totals"), 0L)) {
        " Stability is that point's."
      } else {
        " Stability is within the totals."
      }
    }
  )
}
