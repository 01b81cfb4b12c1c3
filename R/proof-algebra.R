# Questions about ratios in a system's states: their signs, their terms, and stable matrices.

at_zero <- function(system, x, which) {
  ids <- system$states[which]
  substituted(x, ids, rep(list(system$zero), length(ids)))
}

has_states <- function(system, x, which = seq_along(system$states)) {
  holds_symbols(x, system$states[which])
}

# Whether `x` holds a function such as exp(-a * I), which the algebra takes for a constant.
is_varying <- function(system, x) holds_symbols(x, system$varying)

# The states that `x` holds.
states_in <- function(system, x) which(system$states %in% ratio_symbols(x))

# Whether the coefficients show that `x` has one of the `signs` wherever all symbols are positive.
# Shares p and q are written as p / (1 + p + q) and q / (1 + p + q), which covers p + q < 1.
has_sign <- function(system, x, signs) {
  for (ids in system$shares) {
    if (ratio_sign(x) %in% signs) break
    parts <- lapply(ids, symbol_of, system = system)
    x <- substituted(x, ids, lapply(parts, `/`, 1 + ratio_sum(system$algebra, parts)))
  }
  ratio_sign(x) %in% signs
}

have_sign <- function(system, ratios, signs) {
  vapply(ratios, has_sign, NA, system = system, signs = signs)
}

# `x` as a polynomial in some symbols: the `powers` of each term, and their `coefficients`.
terms_in <- function(x, ids) {
  if (is_zero(x)) {
    return(list(powers = matrix(0, 0, length(ids)), coefficients = list()))
  }
  ratio_collected(x, ids)
}

power_keys <- function(powers) vapply(seq_len(nrow(powers)), function(k) toString(powers[k, ]), "")

# The coefficient of one monomial, or NULL.
coefficient_of <- function(terms, powers) {
  at <- match(toString(powers), power_keys(terms$powers))
  if (!is.na(at)) terms$coefficients[[at]]
}

unit_powers <- function(n, which) as.double(seq_len(n) %in% which)

# Whether the product of the variables in these places has a coefficient.
has_term <- function(terms, which) {
  !is.null(coefficient_of(terms, unit_powers(ncol(terms$powers), which)))
}

monomial_of <- function(system, ids, powers) {
  used <- which(powers != 0)
  ratio_product(system$algebra, lapply(ids[used], symbol_of, system = system), powers[used])
}

term_of <- function(system, terms, ids, k) {
  terms$coefficients[[k]] * monomial_of(system, ids, terms$powers[k, ])
}

# `x` as a polynomial in the states `above` one that is `below` it, and positive.
over_states <- function(system, x) {
  parts <- ratio_factors(ratio_denominator(x))
  own <- vapply(parts$factors, has_states, NA, system = system)
  below <- ratio_product(system$algebra, parts$factors[own], parts$powers[own])
  if (!has_sign(system, below, 1)) stuck("The divisor ", below, " may change its sign.")
  list(above = x * below, below = below)
}

# The derivative of `x` along solutions.
rate_of <- function(system, x) {
  ratio_sum(system$algebra, lapply(states_in(system, x), function(i) {
    ratio_slope(x, system$states[i]) * system$rates[[i]]
  }))
}

# A flat rate as code, term by term.
termwise_code <- function(system, x) {
  ids <- c(system$states, system$flat$ids)
  terms <- terms_in(x, ids)
  sum_code(lapply(seq_along(terms$coefficients), function(k) {
    ratio_code(unflattened(system$flat, term_of(system, terms, ids, k)))
  }))
}

slope_matrix <- function(system, rates, which) {
  cells <- lapply(system$states[which], function(id) lapply(rates, ratio_slope, id))
  matrix(do.call(c, c(list(list()), cells)), length(rates), length(which))
}

# For each state of a square list matrix, the first that it both reaches and is reached by.
matrix_cycles <- function(a) {
  edges <- which(filled_cells(a), arr.ind = TRUE)
  cycle_groups(edges[, 1], edges[, 2], nrow(a))
}

is_cooperative <- function(system, a) all(have_sign(system, a[row(a) != col(a)], 0:1))

has_negative_pivots <- function(system, a) {
  for (k in seq_len(nrow(a))) {
    if (!has_sign(system, a[[k, k]], -1)) {
      return(FALSE)
    }
    later <- k + seq_len(nrow(a) - k)
    for (i in later[are_filled(a[later, k])]) {
      a[i, later] <- Map(function(x, y) x - y * a[[i, k]] / a[[k, k]], a[i, later], a[k, later])
    }
  }
  TRUE
}

# Whether every eigenvalue has a negative real part. Negative pivots show that for a cooperative
# block, and with a negative trace for any block of two.
is_stable_matrix <- function(system, a) {
  blocks <- if (nrow(a) > 0) split(seq_len(nrow(a)), matrix_cycles(a))
  all(vapply(blocks, function(own) {
    block <- a[own, own, drop = FALSE]
    is_pair <- length(own) == 2 && has_sign(system, block[[1, 1]] + block[[2, 2]], -1)
    (is_pair || is_cooperative(system, block)) && has_negative_pivots(system, block)
  }, NA))
}
