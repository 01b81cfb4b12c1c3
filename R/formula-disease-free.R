# The disease-free state in symbols.
#
# The numerical answer says which states are 0, which totals are kept, and which root is meant.
# The other states are found by elimination.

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

# Each state's initial value as a ratio: its formula, or else `given(i)`.
initial_ratios <- function(symbols, given) {
  compiled <- symbols$compiled
  rules <- compiled$initial_rules
  plain <- setdiff(seq_along(compiled$states), rules$states)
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
      share <- if (is_zero(total)) 1 / length(homes) else state[[home]] / total
      base[[home]] <- base[[home]] + share * returned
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
    rate <- ratio_sum(algebra, rates[own]) / ratio_sum(algebra, state[unknown[own]])
    rates[own] <- Map(function(x, size) x - rate * size, rates[own], state[unknown[own]])
  }
  laws <- kept_totals(parts)
  totals <- lapply(seq_len(nrow(laws)), function(k) {
    weights <- ratio_matrix(algebra, laws[k, ])
    ratio_dot(state[free], weights) - ratio_dot(base[free], weights)
  })
  c(totals, rates)
}

# A ratio for each state. It is NULL for one that no rate uses and that fills without infection.
resting_ratios <- function(symbols, parts) {
  algebra <- symbols$algebra
  numbers <- parts$rest$state
  if (is.null(parts$setup)) {
    return(lapply(numbers, number_ratio, algebra = algebra))
  }
  free <- parts$setup$free
  names <- start_names(symbols$compiled)
  starts <- initial_ratios(symbols, function(i) {
    value <- symbols$compiled$initial[i]
    if (value == 0) number_ratio(algebra, 0) else symbol_ratio(algebra, as.name(names[i]), value)
  })
  base <- susceptible_ratios(algebra, parts$setup$returns, starts)
  unknown <- free[numbers[free] != 0]
  ids <- vapply(unknown, function(i) symbol_id(algebra, call("unknown", i), numbers[i]), 0)
  state <- replace(base, numbers == 0, list(number_ratio(algebra, 0)))
  state[unknown] <- lapply(ids, id_ratio, algebra = algebra)
  equations <- resting_equations(symbols, parts, unknown, state, base)
  if (any(grepl(".unknown[(]", algebra$names))) abort_no_closed_form()
  solved <- within_steps(algebra, algebra$steps, solve_equations(equations, ids))
  state[unknown] <- solved %||% abort_no_closed_form()
  start <- wholly_susceptible(parts$setup$returns, symbols$compiled$initial[seq_along(numbers)])
  replace(state, setdiff(which(numbers != start), free), list(NULL))
}
