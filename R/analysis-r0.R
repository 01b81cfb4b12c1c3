#' The basic reproduction number
#'
#' R0 is the spectral radius of the next-generation matrix \eqn{F V^{-1}} at the
#' disease-free state. \eqn{F} holds the new infections, and \eqn{V} all other
#' changes among the infected states.
#'
#' @section The disease-free state:
#' It is the equilibrium without infection that is stable while infection stays
#' away. Where any size will do, as in a closed population, it is the initial
#' population with everyone who is or was infected made susceptible again. If there
#' is none, or more than one, the error says which.
#'
#' @section New infections and transfers:
#' A gain of an infected state is a *transfer* if another infected state loses it,
#' as in progression, relapse and treatment failure. It is a *new infection* if it
#' involves an uninfected state, a susceptible share such as `1 - z`, or only the
#' state's own growth. Any other gain, such as shedding into water, is a transfer,
#' unless the model would then have no new infections at all. Check the printed
#' terms, and use `new_infections` if you mean another split. The split changes R0,
#' but not whether it is above 1.
#'
#' A state that returns to infection without contact is added to `infected`, with
#' a message.
#'
#' @section R0 below 1 is not the whole story:
#' R0 describes only a small introduction. In `epi_example("veit")`, the exposed
#' become infectious only on meeting the infectious, which is negligible when both
#' are rare. So R0 is 0 for all parameters, and yet with `alpha = 20000` a large
#' outbreak settles at a stable endemic point; see [epi_bifurcation()].
#'
#' @inheritParams epi_jacobian
#' @param model An [epi_model()]. `epi_r0()` also takes an [epi_fit()], and then
#'   gives a profile-likelihood interval too.
#' @param level A number: the confidence level, for a fit.
#' @param infected A character vector: the infected states. A vector state's name
#'   stands for all its groups.
#' @param new_infections A list of one-sided formulas, named by infected state:
#'   the rate of new infections into each, such as `list(E = ~ beta * S * I / N)`.
#' @param at The disease-free state, as a named vector or list. Infected states
#'   may be left out.
#' @return `epi_r0()` gives a list of class `epi_r0`, with `r0`, the matrices `F`,
#'   `V` and `K`, the `disease_free` state, the `new_infections` as text,
#'   and, for a fit, the `interval`.
#'   `as.numeric()` gives R0.
#' @references van den Driessche P, Watmough J (2002). Reproduction numbers and
#'   sub-threshold endemic equilibria for compartmental models of disease
#'   transmission. *Mathematical Biosciences* 180, 29-48.
#' @seealso [epi_elasticities()]
#' @examples
#' epi_r0(epi_example("tb_stress"), c("L", "I"))
#' as.numeric(epi_r0(epi_example("dengue"), c("y", "z")))
#' @export
epi_r0 <- function(model, infected, new_infections = NULL, at = NULL, time = NULL,
                   parameters = NULL, initial = NULL, level = 0.95) {
  check_given("model", "infected")
  if (inherits(model, "epi_fit")) {
    return(fitted_r0(use_fit(model, "model"), check_level(level), function(fitted) {
      epi_r0(fitted, infected, new_infections, at, time, parameters, initial)
    }))
  }
  frozen <- frozen_model(model, time, parameters, initial)
  parts <- next_generation(frozen, infected, new_infections, at)
  states <- frozen$compiled$states
  named <- function(x) structure(x, dimnames = rep(list(states[parts$infected]), 2))
  sources <- parts$nodes != 0
  structure(
    list(
      r0 = parts$r0, F = named(parts$new), V = named(parts$other), K = named(parts$k),
      disease_free = setNames(parts$rest$state, states),
      new_infections = setNames(
        terms_text(parts$compiled, parts$nodes[sources]), states[parts$infected][sources]
      )
    ),
    class = "epi_r0"
  )
}

# The numbers of the states that some names stand for, as a list.
state_groups <- function(model, names, argument) {
  states <- model$compiled$states
  whole <- in_shapes(seq_along(states), lapply(model$initial, as.vector))
  groups <- c(whole, setNames(as.list(seq_along(states)), states))
  groups[check_names(names, unique(names(groups)), argument, "a state")]
}

next_generation <- function(frozen, infected, new_infections, at) {
  compiled <- frozen$compiled
  named <- unique(unlist(state_groups(frozen$model, infected, "infected"), use.names = FALSE))
  early <- replace(compiled$initial[seq_along(compiled$states)], named, 0)
  terms <- terms_with_carriers(with_branches_taken(compiled, early, frozen$time), frozen$time)
  infected <- hidden_infected(terms, named)
  if (length(infected) > length(named)) {
    inform(
      "infected", listing(quoted(compiled$states[setdiff(infected, named)])),
      " can return to infection without contact, and so counts as infected."
    )
  }
  rest <- if (is.null(at)) {
    disease_free_state(compiled, terms, infected, frozen$time)
  } else {
    given_disease_free(frozen, terms, infected, at)
  }
  compiled <- with_branches_taken(compiled, rest$state, frozen$time)
  parts <- infection_nodes(frozen, compiled, infected, new_infections, rest$state)
  parts$slopes <- graph_jacobian(parts$compiled, c(parts$nodes, compiled$system$rates[infected]))
  both <- jacobian_values(
    parts$compiled, parts$slopes, rest$state, frozen$time
  )[, infected, drop = FALSE]
  if (!all(is.finite(both))) {
    abort(
      "analysis", "The rates have no finite derivative at the disease-free state ",
      state_text(rest$state, compiled$states), ", so R0 is not defined."
    )
  }
  parts$new <- both[seq_along(infected), , drop = FALSE]
  parts$other <- parts$new - both[-seq_along(infected), , drop = FALSE]
  parts$other[abs(parts$other) < 1e-14 * abs(parts$new)] <- 0
  c(
    parts, generation_matrix(parts$new, parts$other),
    list(infected = infected, rest = rest, time = frozen$time)
  )
}

generation_matrix <- function(new, other) {
  stay <- tryCatch(solve(other, tol = 0), error = function(problem) NULL)
  is_negative <- function(x) any(x < -1e-9 * max(abs(x)))
  if (is.null(stay) || is_negative(stay) || is_negative(new)) {
    abort(
      "analysis", "R0 is not defined for this split: ",
      if (is_negative(new)) {
        "some new infections are negative."
      } else {
        "without new infections, the infected states would not empty."
      },
      " Check `infected`, or give `new_infections`."
    )
  }
  k <- new %*% stay
  born <- rowSums(k != 0) > 0
  values <- if (any(born)) {
    eigen(
      k[born, born, drop = FALSE],
      symmetric = FALSE, only.values = TRUE
    )$values
  }
  list(k = k, stay = stay, r0 = max(Mod(c(values, 0))))
}

#' @export
as.double.epi_r0 <- function(x, ...) x$r0

#' @export
print.epi_r0 <- function(x, digits = 7, ...) {
  cat("R0 = ", number(x$r0, digits), "\n", sep = "")
  if (!is.null(x$interval)) {
    cat(
      100 * x$level, "% interval: ", paste(number(x$interval, 4), collapse = " to "), "\n",
      sep = ""
    )
  }
  print_values("Disease-free state:", as.list(x$disease_free))
  cat("New infections:\n")
  cat(
    paste0(
      "  ", first_few(sprintf("into %s: %s", names(x$new_infections), x$new_infections), 12), "\n"
    ),
    sep = ""
  )
  if (nrow(x$K) > 12) {
    cat("F, V and K have", nrow(x$K), "rows; see those elements.\n")
    return(invisible(x))
  }
  for (name in c("F", "V")) {
    cat(name, if (name == "F") "(new infections):\n" else "(transfers):\n")
    print(x[[name]], digits = digits)
  }
  invisible(x)
}
