#' Equilibria as formulas
#'
#' `epi_equilibria(symbolic = TRUE)` adds two list columns. `print()` shows each point's
#' formulas, and `toLatex()` adds its characteristic polynomial and the Routh-Hurwitz
#' conditions.
#'
#' | Column | For each row |
#' |---|---|
#' | `formula` | An expression for each state, by name, in the parameters; or `NULL`. |
#' | `polynomial` | The characteristic polynomial's coefficients, from the leading 1. |
#'
#' @section The point:
#' The equations are reduced to one polynomial in the force of infection, in exact
#' arithmetic. If its degree is 1 or 2, the point has a closed form. Otherwise `formula`
#' is `NULL`, and `print()` shows the polynomial and each state in terms of its root.
#' Rates that are not ratios of polynomials in the states have no formula, and nor has
#' a continuum. `print()` gives the reason.
#'
#' A formula holds wherever the same states are 0. Where the point does not exist, as
#' the endemic one when R0 is below 1, its formula is negative or `NaN`.
#' A conserved total enters as its number, or as the formula that the initial values give
#' it. An [epi_input()] enters by its own values, as in [R0's formula][as.expression.epi_r0].
#'
#' @section The polynomial:
#' Its coefficients are in the parameters and in the states that are not 0 in that row, and
#' its roots are the row's `eigenvalues`. A model with a delay has `NULL`. A coefficient that is
#' too long to write out is a sum of the Jacobian's principal minors, which R can evaluate.
#'
#' @section The centre manifold:
#' `toLatex()` of an [epi_bifurcation()] gives `a` and `b` as formulas at each
#' transcritical point where infection invades, with the threshold and the null vectors.
#'
#' @section Checks and limits:
#' Before a formula is returned, it is compared with the numbers at the model's values
#' and at three other sets of values. The limits are 30 states and 32 equilibria, and for a
#' polynomial, 14 states that all act on one another. Each point has a few seconds of algebra.
#'
#' @examples
#' sei <- epi_model(
#'   {
#'     deriv(S) <- Lambda - beta * S * I - mu * S
#'     deriv(E) <- beta * S * I - (sigma + mu) * E
#'     deriv(I) <- sigma * E - (gamma + mu) * I
#'   },
#'   c(Lambda = 10, beta = 0.001, sigma = 0.2, gamma = 0.1, mu = 0.02),
#'   initial = c(S = 499, E = 0, I = 1)
#' )
#' points <- epi_equilibria(sei, symbolic = TRUE)
#' points
#' eval(points$formula[[2]][["S"]], sei$parameters)
#' toLatex(points)
#' @name equilibrium-formulas
NULL

no_formula_sentence <- function(reason) paste("No formula was found, since", reason)

states_subject <- function(states) {
  paste(if (length(states) > 1) "The states" else "The state", listing(quoted(states), most = Inf))
}

forces_passage <- function(face, forces) {
  rates <- setNames(lapply(forces, `[[`, "rate"), vapply(forces, `[[`, "", "name"))
  donors <- lapply(forces, `[[`, "donor")
  c(
    paste0(
      if (length(forces) > 1) "The forces" else "The force", " of infection",
      if (all(lengths(donors) > 0)) paste(" on", listing(quoted(unique(unlist(donors))))),
      if (length(forces) > 1) " are" else " is"
    ),
    divided_block(lapply(rates, ratio_code), divisor_names(face, rates))
  )
}

point_passage <- function(face, point) {
  if (!is.null(point$reason)) {
    return(no_formula_sentence(point$reason))
  }
  empty <- face$compiled$states[setdiff(face$free, face$positive)]
  is_reduced <- !is.null(point$coefficients)
  states <- point$shown[names(point$shown) %in% face$compiled$states]
  forces <- vapply(point$forces, `[[`, "", "name")
  has_forces <- any(forces %in% c(code_names(states), if (is_reduced) point$last))
  shown <- if (has_forces) point$shown else states
  c(
    if (length(empty) > 0) {
      paste(states_subject(empty), if (length(empty) > 1) "are 0." else "is 0.")
    },
    if (has_forces) forces_passage(face, point$forces),
    if (is_reduced) {
      polynomial <- falling_powers(lapply(names(point$coefficients), as.name), as.name(point$last))
      c(
        paste0("The equations come down to a polynomial in ", quoted(point$last), ":"),
        equation_block(c(list(`0` = polynomial), point$coefficients))
      )
    },
    if (length(shown) > 0) {
      c(if (is_reduced) "Its root gives" else "The point is", equation_block(shown, names(shown)))
    }
  )
}

root_passage <- function(point) {
  if (!is.null(point$coefficients)) {
    c(
      paste0("The root is ", quoted(number(point$value, 4)), if (is.null(point$root)) "." else ":"),
      equation_block(if (!is.null(point$root)) setNames(list(point$root), point$last), point$last)
    )
  }
}

# The `parts` that a point's formulas may name, and notes on them and on where the formulas hold.
shown_parts <- function(frozen, found) {
  face <- found$face
  sizes <- vapply(face$sizes, function(size) listing(quoted(size$states), most = Inf), "")
  list(
    parts = c(face_parts(face, found$r0), input_formulas(frozen$compiled, frozen$time)),
    leaving = leaving_rates(face$algebra)$states,
    sizes = replace(sizes, TRUE, sprintf("`%s` is the initial total of %s.", names(sizes), sizes)),
    notes = formula_notes(frozen, found$held), taken = face$algebra$taken
  )
}

# The same, with passages on a row's `point`, its `root` and its `stability`.
shown_point <- function(frozen, search, found, linear) {
  face <- found$face
  point <- found$point
  c(shown_parts(frozen, found), list(
    point = point_passage(face, point),
    root = root_passage(point),
    stability = stability_passages(face, search, linear, trial_scope(found$trials[[1]]))
  ))
}

# The entries of the attribute "formulas" for the rows that `x` still has.
row_passages <- function(x) {
  shown <- attr(x, "formulas")
  states <- if (length(shown) > 0) names(shown[[1]]$values)
  if (length(shown) == 0 || !has_columns(x, c(states, "formula"))) {
    return(NULL)
  }
  rows <- lapply(seq_len(nrow(x)), function(i) vapply(.subset(x, states), `[[`, 0, i))
  lapply(rows, function(row) Find(function(own) identical(own$values, row), shown))
}

formula_columns <- function(x) {
  intersect(c("formula", "polynomial"), names(Filter(is.list, unclass(x))))
}

# What the names in a passage stand for.
parts_passage <- function(passage, shown) {
  parts <- needed_parts(passage_codes(passage), shown$parts)
  c(
    if (length(parts) > 0) c("Here", equation_block(parts)),
    leaving_note(shown$leaving[names(shown$leaving) %in% names(parts)]),
    unname(shown$sizes[names(shown$sizes) %in% names(parts)])
  )
}

# A passage for each of the rows, which are called `labels`. None repeats an earlier one.
equilibrium_passages <- function(rows, labels, with_stability) {
  said <- defined <- list()
  once <- function(passage, i, same) {
    earlier <- Find(function(x) identical(x$passage, passage), said)
    said <<- c(said, list(list(passage = passage, label = labels[i])))
    is_new <- is.null(earlier) || length(passage_codes(passage)) == 0
    if (is_new) passage else sprintf(same, earlier$label)
  }
  lapply(seq_along(rows), function(i) {
    shown <- rows[[i]]
    if (is.null(shown)) {
      return(NULL)
    }
    passage <- c(once(shown$point, i, "The formulas are those of point %s."), shown$root)
    for (part in if (with_stability) shown$stability) {
      general <- once(part$general, i, "There is a factor as at point %s.")
      passage <- c(passage, general, part$values)
    }
    is_known <- vapply(names(shown$parts), function(name) {
      identical(shown$parts[[name]], defined[[name]])
    }, NA)
    shown$parts <- shown$parts[!is_known]
    needed <- needed_parts(passage_codes(passage), shown$parts)
    defined[names(needed)] <<- needed
    c(paste0("Point ", labels[i], "."), passage, parts_passage(passage, shown), shown$notes)
  })
}

print_equilibrium_formulas <- function(x) {
  rows <- row_passages(x)
  for (passage in Filter(length, equilibrium_passages(rows, row.names(x), FALSE))) {
    cat("\n")
    print_passage(as.list(passage), 7, rows[[1]]$taken)
  }
}

latex_equilibrium_formulas <- function(x, digits) {
  rows <- row_passages(x)
  taken <- unlist(lapply(rows, `[[`, "taken"))
  passages <- Filter(length, equilibrium_passages(rows, seq_along(rows), TRUE))
  lines <- unlist(lapply(passages, function(passage) {
    c("", latex_passage(as.list(passage), digits, taken))
  }))
  if (any(lengths(lapply(passages, passage_codes)) > 0)) {
    lines <- c("", "In a point's formulas, each state stands for its value at that point.", lines)
  }
  if (length(lines) == 0 || any(c("R0", "R_0") %in% taken)) {
    return(lines)
  }
  gsub("(?<![A-Za-z])R_\\{0\\}", "\\\\mathcal{R}_0", lines, perl = TRUE)
}
