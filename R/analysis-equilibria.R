#' Equilibria and their stability
#'
#' Finds a model's non-negative equilibria, on the boundary and inside, stable or
#' not. It needs no guess, and gives the same answer at every call.
#'
#' @section What the search guarantees:
#' Every point is verified: in each equation, gains and losses agree to 1e-12 of
#' their size.
#'
#' No search can promise to find every point. This one goes through each set of
#' states that could be 0 together, and on each runs Newton's method from up to
#' 160 fixed starts between 1e-7 and 1e10. It may miss a point that attracts none
#' of them, or merge two that are within 1e-6 of each other. Large models get
#' fewer starts, and there is a warning if some sets were left out. The limit is
#' 500 states. A point where a rate is undefined, such as 0 / 0, is left out.
#'
#' @section Stability:
#' A point is `"stable"` if all its eigenvalues have negative real parts, and
#' `"unstable"` if one has a positive real part. If the largest is zero to within
#' rounding, it is `"undetermined"`.
#'
#' @section Continua:
#' A curve or surface of equilibria has one row, with `continuum` true and
#' stability `"undetermined"`, and there is a message. A closed population always
#' gives continua, since any size will do; only points with the totals of the
#' initial values are then searched and shown.
#'
#' A state that only counts, such as cumulative cases, keeps growing at an endemic
#' point, and so hides it. There is a message; use `incidence()` for the count.
#'
#' @inheritParams epi_jacobian
#' @return A data frame of class `epi_equilibria`, with a row for each
#'   equilibrium: the states, `stability`, a list column `eigenvalues`, and
#'   `continuum`.
#' @seealso [epi_bifurcation()], [epi_r0()], [epi_field()]
#' @examples
#' epi_equilibria(epi_example("dengue"))
#' epi_equilibria(epi_example("veit"), parameters = c(alpha = 20000))
#' @export
epi_equilibria <- function(model, time = NULL, parameters = NULL, initial = NULL) {
  frozen <- frozen_model(model, time, parameters, initial)
  search <- whole_search(frozen)
  found <- equilibria_of(search)
  inform_of_counters(search)
  found$stability[found$continuum] <- "undetermined"
  if (any(found$continuum)) {
    inform(
      "continuum", "The model has a continuum of equilibria. A row with `continuum` ",
      "true shows one point of it."
    )
  }
  found
}

whole_search <- function(frozen) {
  compiled <- frozen$compiled
  clash <- intersect(compiled$states, c("stability", "eigenvalues", "continuum"))
  if (length(clash) > 0) abort("model", "The result has its own column ", quoted(clash[1]), ".")
  new_search(compiled, frozen$time, compiled$initial[seq_along(compiled$states)])
}

inform_of_counters <- function(search) {
  states <- search$compiled$states
  # In a closed population, a state like R cannot grow for ever.
  unbounded <- colSums(search$laws != 0) == 0 & seq_along(states) %in% search$row
  counters <- states[is_sink(search$compiled) & unbounded]
  if (length(counters) > 0) {
    inform(
      "counter", "No rate depends on ", listing(quoted(counters)), ", and a point where that ",
      "still grows is no equilibrium. To find such points, count it with `incidence()`."
    )
  }
}

# `stability` here is within the conserved totals.
equilibria_of <- function(search) {
  states <- search$compiled$states
  roots <- find_roots(search)
  points <- matrix(
    as.double(unlist(lapply(roots, `[[`, "state"))),
    ncol = length(states), byrow = TRUE
  )
  verdicts <- lapply(roots, root_stability, search = search)
  columns <- c(setNames(lapply(seq_along(states), function(i) points[, i]), states), list(
    stability = vapply(verdicts, `[[`, "", "stability"),
    eigenvalues = lapply(verdicts, `[[`, "eigenvalues"),
    continuum = nrow(search$laws) > 0 | vapply(roots, `[[`, "", "kind") == "continuum"
  ))
  sorted <- order(rowSums(points > 0), -points[, 1])
  new_frame(lapply(columns, `[`, sorted), "epi_equilibria")
}

#' @export
print.epi_equilibria <- function(x, ...) {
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
  if (any(x$continuum)) cat("A continuum of equilibria is shown by one of its points.\n")
  invisible(x)
}
