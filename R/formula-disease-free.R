# The disease-free state in symbols.
#
# The numerical answer says which states are 0, which totals are kept, and which root is meant.
# The other states are eliminated one at a time, from equations that are linear in one of them; a
# last quadratic is solved as well.

abort_no_closed_form <- function() {
  abort_no_formula("the disease-free state has no closed form that could be found.")
}

# The names of the initial values: S_0, unless a parameter has that name.
start_names <- function(compiled) {
  names <- paste0(compiled$states, "_0")
  while (any(is_taken <- names %in% compiled$slot_names)) {
    names[is_taken] <- paste0(names[is_taken], "_0")
  }
  names
}

# Each state's initial value as a ratio: a symbol, or its formula.
initial_ratios <- function(symbols) {
  algebra <- symbols$algebra
  compiled <- symbols$compiled
  names <- start_names(compiled)
  given <- function(i) {
    value <- compiled$initial[i]
    if (value == 0) number_ratio(algebra, 0) else symbol_ratio(algebra, as.name(names[i]), value)
  }
  rules <- compiled$initial_rules
  plain <- setdiff(seq_along(names), rules$states)
  ratios <- lapply(plain, given)
  ruled <- if (!is.null(rules)) symbolic_nodes(symbols, rules, rules$nodes, compiled$initial, given)
  c(ratios, ruled)[order(c(plain, rules$states))]
}

# As wholly_susceptible(), in symbols.
susceptible_ratios <- function(algebra, returns, state) {
  base <- replace(state, returns$past, list(number_ratio(algebra, 0)))
  for (homes in unique(Filter(length, returns$homes))) {
    returned <- ratio_sum(algebra, state[returns$past[vapply(returns$homes, identical, NA, homes)]])
    total <- ratio_sum(algebra, state[homes])
    for (home in homes) {
      share <- if (is_zero(total)) {
        number_ratio(algebra, 1 / length(homes))
      } else {
        ratio_quotient(state[[home]], total)
      }
      base[[home]] <- ratio_sum(algebra, list(base[[home]], ratio_product(share, returned)))
    }
  }
  base
}

# The weighted totals that the disease-free state shares with its start, a row for each. A growing
# population is scaled to its first size.
kept_totals <- function(parts) {
  free <- parts$setup$free
  growth <- parts$rest$growth[free]
  steady <- which(growth == 0)
  projector <- null_projector(free_slopes(parts)[steady, steady, drop = FALSE])
  if (is.null(projector)) abort_no_closed_form()
  laws <- matrix(0, length(steady), length(free))
  laws[, steady] <- round(echelon(projector), 9)
  rbind(laws[rowSums(laws != 0) > 0, , drop = FALSE], 1 * outer(setdiff(growth, 0), growth, `==`))
}

# The equations for the `unknown` states, as ratios that must be 0.
resting_equations <- function(symbols, parts, unknown, state, base) {
  algebra <- symbols$algebra
  free <- parts$setup$free
  reduced <- parts$setup$reduced
  point <- parts$rest$state * (1 + generic_point(length(state)) / 100)
  nodes <- rate_nodes(reduced)[unknown]
  rates <- symbolic_nodes(symbols, reduced, nodes, point, function(i) state[[i]])
  growth <- parts$rest$growth[unknown]
  for (own in split(which(growth != 0), growth[growth != 0])) {
    rate <- ratio_quotient(ratio_sum(algebra, rates[own]), ratio_sum(algebra, state[unknown[own]]))
    rates[own] <- Map(function(x, size) {
      ratio_difference(algebra, x, ratio_product(rate, size))
    }, rates[own], state[unknown[own]])
  }
  laws <- kept_totals(parts)
  totals <- lapply(seq_len(nrow(laws)), function(k) {
    weights <- laws[k, ]
    now <- Map(ratio_scaled, state[free], weights)
    ratio_sum(algebra, c(now, Map(ratio_scaled, base[free], -weights)))
  })
  c(totals, rates)
}

# The polynomial factor of an equation that holds some of the `unknowns` and is 0 at the reference
# point; or NULL.
vanishing_factor <- function(algebra, x, unknowns) {
  ids <- if (!is_zero(x)) which(x$powers > 0 & seq_along(x$powers) > algebra$width)
  for (p in algebra$polynomials[ids]) {
    values <- term_numbers(p, algebra$numbers)
    if (any(unknowns %in% polynomial_symbols(p)) && abs(sum(values)) <= 1e-7 * sum(abs(values))) {
      return(p)
    }
  }
}

# The simplest way to solve one of the polynomials for one of the unknowns; or NULL.
next_elimination <- function(algebra, polynomials, unknowns) {
  best <- NULL
  for (p in polynomials) {
    own <- intersect(polynomial_symbols(p), unknowns)
    for (symbol in own) {
      degree <- max(p$powers[, symbol])
      lead <- polynomial_coefficient(algebra, p, symbol, degree)
      values <- term_numbers(lead, algebra$numbers)
      if (degree > 1 + (length(own) == 1) || abs(sum(values)) <= 1e-7 * sum(abs(values))) next
      cost <- 1e6 * degree + 1e4 * any(unknowns %in% polynomial_symbols(lead)) + 100 * length(own) +
        length(lead$weight)
      if (is.null(best) || cost < best$cost) best <- list(p = p, symbol = symbol, cost = cost)
    }
  }
  best
}

# The root of a linear or quadratic `p` that has the symbol's own value at the reference point.
polynomial_root <- function(algebra, p, symbol) {
  k <- lapply(0:2, function(power) {
    factored(algebra, polynomial_coefficient(algebra, p, symbol, power))
  })
  if (is_zero(k[[3]])) {
    return(ratio_scaled(ratio_quotient(k[[1]], k[[2]]), -1))
  }
  gap <- list(ratio_power(k[[2]], 2), ratio_scaled(ratio_product(k[[1]], k[[3]]), -4))
  signed <- 2 * ratio_number(algebra, k[[3]]) * algebra$numbers[symbol] +
    ratio_number(algebra, k[[2]])
  root <- symbol_ratio(algebra, call("sqrt", ratios_code(algebra, gap)), abs(signed))
  above <- ratio_difference(algebra, ratio_scaled(root, sign(signed)), k[[2]])
  ratio_quotient(above, ratio_scaled(k[[3]], 2))
}

eliminate_unknowns <- function(algebra, equations, unknowns) {
  if (length(unknowns) == 0) {
    return(list())
  }
  polynomials <- Filter(length, lapply(equations, vanishing_factor, algebra = algebra, unknowns))
  step <- next_elimination(algebra, polynomials, unknowns)
  if (is.null(step)) abort_no_closed_form()
  value <- polynomial_root(algebra, step$p, step$symbol)
  rest <- unknowns[unknowns != step$symbol]
  is_open <- function(x) !identical(vanishing_factor(algebra, x, unknowns), step$p)
  equations <- Filter(is_open, equations)
  equations <- lapply(equations, substituted, algebra = algebra, step$symbol, value)
  solved <- eliminate_unknowns(algebra, equations, rest)
  for (k in seq_along(rest)) value <- substituted(algebra, value, rest[k], solved[[k]])
  append(solved, list(value), match(step$symbol, unknowns) - 1)
}

# A ratio for each state. It is NULL for one that no rate uses and that fills without infection.
resting_ratios <- function(symbols, parts) {
  algebra <- symbols$algebra
  numbers <- parts$rest$state
  if (is.null(parts$setup)) {
    return(lapply(numbers, number_ratio, algebra = algebra))
  }
  free <- parts$setup$free
  base <- susceptible_ratios(algebra, parts$setup$returns, initial_ratios(symbols))
  unknown <- free[numbers[free] != 0]
  ids <- vapply(unknown, function(i) symbol_id(algebra, call("unknown", i), numbers[i]), 0)
  state <- replace(base, numbers == 0, list(number_ratio(algebra, 0)))
  state[unknown] <- lapply(ids, factor_ratio, algebra = algebra)
  equations <- resting_equations(symbols, parts, unknown, state, base)
  if (any(grepl(".unknown[(]", algebra$names))) abort_no_closed_form()
  state[unknown] <- eliminate_unknowns(algebra, equations, ids)
  start <- wholly_susceptible(parts$setup$returns, symbols$compiled$initial[seq_along(numbers)])
  replace(state, setdiff(which(numbers != start), free), list(NULL))
}
