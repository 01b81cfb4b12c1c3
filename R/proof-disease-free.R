# Global stability of the disease-free state, by a linear Lyapunov function (Shuai and van den
# Driessche 2013). Its weights come from (V - F)^-1, so they are positive with any number of
# strains.

# The homes that are at most their disease-free values on complete solutions: their rates are at
# most `linear` ones, which are cooperative, stable, and 0 at those values.
capped_homes <- function(limit) {
  homes <- limit$homes
  upper <- through_totals(limit, limit$standard, limit$ceilings)
  upper <- lapply(upper[homes], unflattened, flat = limit$flat)
  linear <- lapply(upper, at_zero, system = limit, which = setdiff(seq_along(limit$states), homes))
  slopes <- slope_matrix(limit, linear, homes)
  holds <- vapply(seq_along(homes), function(k) {
    has_sign(limit, linear[[k]] - upper[[k]], 0:1) && all(have_sign(limit, slopes[k, -k], 0:1)) &&
      !any(vapply(slopes[k, ], has_states, NA, system = limit)) &&
      is_zero(substituted(linear[[k]], limit$states, limit$free))
  }, NA)
  for (round in homes) holds <- holds & rowSums(filled_cells(slopes)[, !holds, drop = FALSE]) == 0
  holds <- holds & is_stable_matrix(limit, slopes[holds, holds, drop = FALSE])
  list(homes = homes[holds], linear = linear[holds])
}

# What an infected state's rate falls short of its linear part by, for each of its divisors.
shortfalls <- function(limit, i) {
  flat <- limit$flat
  parts <- limit$standard[i]
  if (length(flat$ids) > 0) {
    terms <- terms_in(parts[[1]], flat$ids)
    parts <- lapply(seq_along(terms$coefficients), function(k) {
      unflattened(flat, term_of(limit, terms, flat$ids, k))
    })
  }
  Filter(Negate(is_zero), lapply(parts, function(part) {
    linear <- Map(`*`, infected_slopes(limit, part), state_symbols(limit, limit$infected))
    ratio_sum(limit$algebra, linear) - part
  }))
}

prove_disease_free <- function(limit) {
  gaps <- lapply(limit$infected, shortfalls, limit = limit)
  is_plain <- all(have_sign(limit, do.call(c, gaps), 1))
  capped <- if (!is_plain) capped_homes(limit)
  # As S runs through the positive numbers, S0 / (1 + S) runs through those below S0.
  tops <- marked_symbols(limit, capped$homes, ".free")
  below <- Map(function(top, x) top / (1 + x), tops, state_symbols(limit, capped$homes))
  for (k in seq_along(gaps)) {
    for (gap in gaps[[k]]) {
      if (!has_sign(limit, substituted(gap, limit$states[capped$homes], below), 1)) {
        stuck(
          "A linear Lyapunov function needs the rate of ", state_list(limit, limit$infected[k]),
          " to be at most its linear part at the disease-free state. But ", gap,
          " could not be shown to be at least 0."
        )
      }
    }
  }
  list(write = function() disease_free_text(limit, capped, gaps))
}

disease_free_text <- function(limit, capped, gaps) {
  passage(
    limit_text(limit), generations_text(limit), capped_text(limit, capped),
    say("The rows of $(\\mathbf{F} - \\mathbf{V}) \\mathbf{x} - \\mathbf{x}'$ are"),
    display(
      lapply(state_symbols(limit, limit$infected), function(x) {
        new_prose(paste("row", formula_of(x)$text), paste("\\text{row }", formula_of(x)$latex))
      }),
      lapply(gaps, function(parts) sum_code(lapply(parts, shortfall_code, limit = limit)))
    ),
    say(
      "None is negative on a complete solution, so there ",
      "$\\mathbf{x}' \\le (\\mathbf{F} - \\mathbf{V}) \\mathbf{x}$. If $\\mathcal{R}_0 < 1$, then ",
      "$(\\mathbf{V} - \\mathbf{F})^{-1} = \\mathbf{V}^{-1} + \\mathbf{V}^{-1} \\mathbf{F} ",
      "\\mathbf{V}^{-1} + \\dots$ converges and is non-negative. So the Lyapunov function ",
      "$\\mathcal{L} = \\mathbf{1}^{\\top}(\\mathbf{V} - \\mathbf{F})^{-1} \\mathbf{x}$ has ",
      "positive weights, and $\\mathcal{L}' \\le -\\mathbf{1}^{\\top}\\mathbf{x}$."
    ),
    say(
      "Thus $\\mathcal{L}$ falls at least exponentially. It is bounded in the past, so it is 0 ",
      "throughout, and $\\mathcal{E}^{0}$ is the only complete solution. So every solution tends ",
      "to $\\mathcal{E}^{0}$. It is stable too, since solutions that left it from ever closer ",
      "starts would have another complete solution as a limit. Hence $\\mathcal{E}^{0}$ is ",
      "globally asymptotically stable whenever $\\mathcal{R}_0 < 1$."
    )
  )
}

# A shortfall that is linear in the infected states has a term for each.
shortfall_code <- function(limit, gap) {
  ids <- limit$states[limit$infected]
  terms <- if (!holds_symbols(ratio_denominator(gap), ids)) terms_in(gap, ids)
  if (is.null(terms) || any(rowSums(terms$powers) != 1)) {
    return(ratio_code(gap))
  }
  sum_code(lapply(seq_along(terms$coefficients), function(k) {
    ratio_code(term_of(limit, terms, ids, k))
  }))
}

capped_text <- function(limit, capped) {
  if (length(capped$homes) == 0) {
    return(NULL)
  }
  symbols <- state_symbols(limit, capped$homes)
  tops <- marked_symbols(limit, capped$homes, ".free")
  passage(
    say("In $\\Omega$,"),
    display(lapply(symbols, primed), lapply(capped$linear, termwise_code, system = limit), "\\le"),
    say(
      "These linear bounds are cooperative and stable, and are 0 at $\\mathcal{E}^{0}$. By ",
      "comparison, complete solutions have ",
      spoken_list(Map(inline_math, symbols, " \\le ", tops)), "."
    )
  )
}
