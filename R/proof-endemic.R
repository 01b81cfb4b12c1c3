# Global stability of the endemic point: that it exists, that infection fills every state that
# matters, and that what a Lyapunov function shows in Omega holds for every solution.
#
# A Lyapunov function is a list of the `core` states that it shows to converge, those that it needs
# to be `positive`, its `gradient` by each state, and a function to `write` its argument.

prove_endemic <- function(limit, bounds) {
  if (!is_one_cycle(limit)) {
    stuck(
      "The infected states do not all lead to each other, as with several strains, so there may ",
      "be more than one endemic point."
    )
  }
  fixed <- unlist(lapply(limit$totals, `[[`, "members"))
  for (bound in bounds) {
    if (is.null(bound$gain) && !all(bound$members %in% fixed)) {
      stuck("The bound on ", bound$total, " depends on the start.")
    }
  }
  for (divisor in moving_divisors(limit)) {
    stuck(
      "The rates divide by ", divisor, ", which does not tend to a constant, as when the disease ",
      "kills. No Lyapunov function was found for that."
    )
  }
  if (!all(have_sign(limit, limit$flat$divisors, 1))) stuck("A divisor's sign is not known.")
  lyapunov <- or_failure(complete_lyapunov(limit, volterra_function(limit)))
  if (has_failed(lyapunov)) {
    other <- or_failure(complete_lyapunov(limit, quadratic_function(limit)))
    lyapunov <- needed(other, lyapunov$failure)
  }
  list(gradient = lyapunov$gradient, write = function() endemic_text(limit, lyapunov))
}

is_one_cycle <- function(limit) {
  slopes <- limit$jacobian
  links <- slopes[row(slopes) != col(slopes) & filled_cells(slopes)]
  all(have_sign(limit, links, 1)) && length(unique(matrix_cycles(slopes))) == 1
}

# The states whose `rates` some states need, with those states.
needed_states <- function(limit, rates, states) {
  uses <- lapply(rates, states_in, system = limit)
  sort(union(states, reachable(states, rep(seq_along(uses), lengths(uses)), unlist(uses))))
}

# Adds the `followers`, which must converge once the core does.
complete_lyapunov <- function(limit, lyapunov) {
  for (i in limit$infected) {
    for (empty in setdiff(lyapunov$positive, filled_states(limit, i))) {
      stuck("Infection could not be shown to make ", state_list(limit, empty), " positive.")
    }
  }
  followers <- setdiff(live_states(limit), lyapunov$core)
  slopes <- slope_matrix(limit, standard_rates(limit, followers), followers)
  # Other states may be 0 at the endemic point.
  unsure <- setdiff(seq_along(limit$states), lyapunov$positive)
  is_linear <- !any(vapply(slopes, has_states, NA, system = limit, which = unsure))
  if (!is_linear || !is_stable_matrix(limit, slopes)) {
    stuck(state_list(limit, followers), " could not be shown to follow the other states.")
  }
  c(lyapunov, list(followers = followers))
}

# The states that are positive at once if state `first` is. Where a state is 0, its rate has only
# gains, and one of them needs only states that are positive already.
filled_states <- function(limit, first) {
  n <- length(limit$states)
  ids <- c(limit$states, limit$flat$ids)
  gains <- lapply(seq_len(n), function(i) {
    do.call(rbind, lapply(list(limit$flat$rates[[i]], limit$standard[[i]]), function(rate) {
      terms <- terms_in(at_zero(limit, rate, i), ids)
      is_inward <- all(have_sign(limit, terms$coefficients, 1))
      terms$powers[rep(is_inward, nrow(terms$powers)), , drop = FALSE]
    }))
  })
  filled <- seq_len(n) == first
  for (round in seq_len(n)) {
    empty <- which(!filled)
    filled <- filled | vapply(gains, function(x) any(rowSums(x[, empty, drop = FALSE]) == 0), NA)
  }
  which(filled)
}

endemic_text <- function(limit, lyapunov) {
  passage(
    limit_text(limit), generations_text(limit),
    say(
      "Let $\\mathcal{R}_0 > 1$. Since $\\mathbf{F} - \\mathbf{V}$ is irreducible, it has a ",
      "positive eigenvalue with a positive left eigenvector. That weighted sum of the infected ",
      "states grows near $\\mathcal{E}^{0}$, so no solution with infection tends to ",
      "$\\mathcal{E}^{0}$. Solutions in $\\Omega$ are ultimately bounded, so infection persists ",
      "uniformly. As $\\Omega$ is convex, it then holds an equilibrium $\\mathcal{E}^{*}$ with ",
      "infection, whose values have stars. ",
      "Any infection makes ", state_list(limit, lyapunov$positive), " positive from then on, and ",
      "so also at $\\mathcal{E}^{*}$."
    ),
    lyapunov$write(),
    if (length(lyapunov$followers) > 0) {
      say(
        "With these states at rest, what remains for ", state_list(limit, lyapunov$followers),
        " is linear with a stable matrix, and so has one bounded solution."
      )
    },
    say(
      "The level sets of $\\mathcal{L}$ are compact. By LaSalle's principle, $\\mathcal{E}^{*}$ ",
      "is stable in $\\Omega$, and attracts every solution there that has infection. So it is the ",
      "only endemic point."
    ),
    if (length(c(limit$ceilings, limit$attracting)) > 0 || any_limit_total(limit)) {
      say(
        "A solution with infection that starts outside $\\Omega$ has a chain transitive limit set ",
        "in $\\Omega$. That set is not $\\mathcal{E}^{0}$ alone, so it has a point with ",
        "infection, and so holds $\\mathcal{E}^{*}$. No chain leads away from an attractor, so ",
        "the set is $\\mathcal{E}^{*}$ alone. Stability carries over, since $\\Omega$ attracts ",
        "uniformly."
      )
    },
    say(
      "Hence, whenever $\\mathcal{R}_0 > 1$, $\\mathcal{E}^{*}$ is globally asymptotically stable ",
      "among the solutions that start with some infection."
    )
  )
}

any_limit_total <- function(limit) any(vapply(limit$totals, function(x) x$kind == "limit", NA))

# `x` with the endemic point in place of the states.
starred <- function(limit, x) {
  stars <- marked_symbols(limit, seq_along(limit$states), ".star")
  substituted(unflattened(limit$flat, x), limit$states, stars)
}

phi_definition <- "Let $\\Phi(\\xi) = \\xi - 1 - \\ln \\xi$, which is positive except at 1. "

# The code of `weight * x* * Phi(x / x*)`.
volterra_code <- function(limit, x, weight = limit$one) {
  star <- starred(limit, x)
  scaled_code(limit, weight, call("*", ratio_code(star), call("Phi", ratio_code(x / star))))
}

# The code of `weight * code`, with the sign in front.
scaled_code <- function(limit, weight, code) {
  is_negative <- has_sign(limit, weight, -1)
  size <- if (is_negative) -weight else weight
  if (!(size == 1)) code <- call("*", ratio_code(size), code)
  if (is_negative) call("-", code) else code
}
