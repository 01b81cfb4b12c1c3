# A model's equations in exact algebra, as the proofs read them. A `system` has
#   states    the symbols of its states, and of any `caps` that it has made into states
#   rates     a ratio for each state
#   divisors  the factors that the rates divide by, as written and so before anything cancels
#   shares    sets of parameters that are assumed to add up to less than 1
#   assumed   totals that are assumed to start at their `level`

max_proof_states <- 24
proof_steps <- 6e7

exact_system <- function(model) {
  compiled <- model$compiled
  if (length(compiled$states) > max_proof_states) {
    stuck(
      "The model has ", as.character(length(compiled$states)), " states, and the limit for a ",
      "proof is ", as.character(max_proof_states), "."
    )
  }
  if (uses_time(compiled)) stuck("The rates depend on time, and these arguments do not allow that.")
  if (!is.null(compiled$guards)) stuck("The model's function has no value at some states.")
  exact <- model_ratios(compiled, new_algebra(proof_steps))
  system <- list(
    model = model, compiled = compiled, exact = exact, algebra = exact$algebra,
    states = exact$states, collects = is_sink(compiled) & !all(is_sink(compiled)),
    zero = number_ratio(exact$algebra, 0), one = number_ratio(exact$algebra, 1)
  )
  used <- graph_support(compiled, compartment_rates(compiled))
  system$nodes <- replace(vector("list", node_count(compiled)), used, exact$of(used))
  system$nodes <- with_unfolded_sums(system, nodes_of_kind(compiled, "constant", used))
  system$varying <- exact$opaque$id[exact$opaque$on_state]
  check_rational(system)
  system <- with_exact_rates(system)
  system$free_parameters <- free_parameters(system)
  system$written_shares <- written_shares(system)
  system
}

# The graph rounds a sum of numbers, such as 1 / 5.2 + 1 / 25550, and a total would then leak. So a
# constant that is the sum of two others but for rounding is read as that sum.
with_unfolded_sums <- function(system, ids) {
  nodes <- system$nodes
  values <- constant_value(system$compiled, ids)
  ids <- ids[values != 0][order(abs(values[values != 0]))]
  values <- constant_value(system$compiled, ids)
  parts <- c(abs(values), 1 / abs(values))
  part <- function(k) {
    own <- (k - 1) %% length(ids) + 1
    (nodes[[ids[own]]] * sign(values[own]))^(if (k == own) 1 else -1)
  }
  sums <- outer(parts, parts, `+`)
  for (k in which(abs(signif(values, 10) / values - 1) > 1e-15)) {
    pairs <- which(abs(sums / parts[k] - 1) < 5e-16, arr.ind = TRUE)
    if (nrow(pairs) == 0) next
    nodes[[ids[k]]] <- (part(pairs[1, 1]) + part(pairs[1, 2])) * sign(values[k])
  }
  nodes
}

# A function that is smooth and positive stands as one more symbol.
check_rational <- function(system) {
  if (anyDuplicated(c(system$states, system$exact$parameters))) stuck("Two values have one name.")
  opaque <- system$exact$opaque
  for (k in seq_len(NROW(opaque))) {
    id <- opaque$id[k]
    is_positive <- opaque$kind[k] %in% c("exp", "logistic") ||
      opaque$kind[k] == "^" && !opaque$on_state[k] &&
        has_sign(system, system$algebra$operands[[id]][[1]], 1)
    if (!is_positive) stuck_on_function(system, id)
  }
}

stuck_on_function <- function(system, id) {
  stuck("This needs ratios of polynomials, but the rates have ", symbol_of(system, id), ".")
}

symbol_of <- function(system, id) id_ratio(system$algebra, id)

state_symbols <- function(system, which = seq_along(system$states)) {
  lapply(system$states[which], symbol_of, system = system)
}

state_list <- function(system, which) spoken_list(state_symbols(system, which))

state_sum <- function(system, which) ratio_sum(system$algebra, state_symbols(system, which))

# The id of a new symbol, under the first of `names` that nothing else has.
fresh_symbol <- function(system, names) {
  compiled <- system$compiled
  taken <- c(system$algebra$names, compiled$layout$name, compiled$layout$value)
  taken <- c(taken, names(compiled$symbols))
  while (all(names %in% taken)) names <- paste0(names, "_1")
  symbol_id(system$algebra, as.name(setdiff(names, taken)[1]), NA)
}

# The symbols of some states at the endemic point (".star") or the disease-free state (".free").
marked_symbols <- function(system, which, mark) {
  lapply(system$algebra$code[system$states[which]], function(code) {
    symbol_ratio(system$algebra, call(mark, code))
  })
}

# The model's rates, read node by node. `rewrite` may replace any sum, and `divide` makes each
# quotient. A cap's room is written as its own state, whose rate comes last.
read_rates <- function(system, rewrite = identity, divide = `/`) {
  compiled <- system$compiled
  summed <- function(x) {
    cap <- Find(function(cap) x == cap$room || x == -cap$room, system$caps)
    if (is.null(cap)) rewrite(x) else symbol_of(system, cap$id) * (x / cap$room)
  }
  rates <- fold_nodes(compiled, compartment_rates(compiled), function(id, kind, a, b, c) {
    switch(kind,
      "+" = summed(a + b),
      "-" = summed(a - b),
      "*" = a * b,
      "/" = divide(a, b),
      negate = -a,
      "^" = if (is_whole_power(b)) whole_power(a, ratio_number(b), divide) else system$nodes[[id]],
      system$nodes[[id]]
    )
  }, system$zero)
  c(rates, lapply(system$caps, room_rate, system = system, rates = rates))
}

# The rate of the room under a cap, if possible in a form that shows it not to fall below 0.
room_rate <- function(system, rates, cap) {
  rate <- -ratio_sum(system$algebra, rates[cap$members])
  excess <- cap$room - symbol_of(system, cap$id)
  forms <- lapply(system$states[cap$members], function(id) {
    substituted(rate, id, symbol_of(system, id) + excess)
  })
  is_inward <- function(x) has_sign(system, substituted(x, cap$id, list(0)), 0:1)
  Find(is_inward, c(list(rate), forms)) %||% rate
}

whole_power <- function(base, n, divide) if (n < 0) divide(base^0, base^-n) else base^n

with_exact_rates <- function(system) {
  divisors <- sums <- list()
  system$rates <- read_rates(system, function(x) sums[[length(sums) + 1]] <<- x, function(a, b) {
    divisors <<- c(divisors, ratio_factors(ratio_numerator(b))$factors)
    a / b
  })
  system$divisors <- distinct_ratios(divisors)
  system$sums <- distinct_ratios(sums)
  system
}

distinct_ratios <- function(ratios) {
  kept <- list()
  for (x in ratios) if (!any(vapply(kept, `==`, NA, x))) kept <- c(kept, list(x))
  kept
}

# The `rates` as polynomials, with a symbol for the reciprocal of each divisor that holds states.
# `reduce` may make a divisor simpler.
flat_rates <- function(system, rewrite = identity, reduce = identity) {
  flat <- list(ids = integer(), divisors = list())
  rates <- read_rates(system, rewrite, function(a, b) {
    b <- reduce(unflattened(flat, b))
    if (!has_states(system, b)) {
      return(a / b)
    }
    if (has_sign(system, b, -1)) {
      a <- -a
      b <- -b
    }
    id <- symbol_id(system$algebra, call(".over", ratio_code(b)), NA)
    if (!id %in% flat$ids) {
      flat <<- list(ids = c(flat$ids, id), divisors = c(flat$divisors, list(b)))
    }
    a * symbol_of(system, id)
  })
  c(flat, list(rates = rates))
}

unflattened <- function(flat, x) substituted(x, flat$ids, lapply(flat$divisors, function(b) 1 / b))
