# A state's IRVIM rate is the constant factor of its own linear loss terms, once
# products are expanded. A factor made of parameters, such as (1 - k), stays
# whole, so `(b - d) * X` is a loss only if d > b.

# An expression's terms of degree 0 and 1: `state` is 0 for degree 0. Gains and
# losses are totalled apart.
low_terms <- function(state = integer(), factor = numeric()) {
  key <- 2L * state + (factor < 0)
  if (anyDuplicated(key)) {
    factor <- as.vector(rowsum(factor, key, reorder = FALSE))
    state <- state[!duplicated(key)]
  }
  list(state = state, factor = factor)
}

multiply_low_terms <- function(a, b) {
  i <- rep(seq_along(a$state), length(b$state))
  j <- rep(seq_along(b$state), each = length(a$state))
  low <- a$state[i] == 0 | b$state[j] == 0
  low_terms((a$state[i] + b$state[j])[low], (a$factor[i] * b$factor[j])[low])
}

node_low_terms <- function(graph, id, terms, values) {
  a <- terms[[graph$a[id] + 1]]
  b <- terms[[graph$b[id] + 1]]
  is_fixed <- function(operand) !node_depends(graph, operand, on_time + on_state)
  if (is_fixed(id)) {
    return(low_terms(0L, values[id]))
  }
  switch(operations[graph$op[id] + 1],
    state = low_terms(as.integer(graph$value[id]) + 1L, 1),
    "+" = low_terms(c(a$state, b$state), c(a$factor, b$factor)),
    "-" = low_terms(c(a$state, b$state), c(a$factor, -b$factor)),
    negate = low_terms(a$state, -a$factor),
    "*" = multiply_low_terms(a, b),
    "/" = if (is_fixed(graph$b[id])) low_terms(a$state, a$factor / b$factor[1]),
    "^" = if (is_fixed(graph$b[id]) && b$factor[1] %in% 1:100) {
      Reduce(multiply_low_terms, rep(list(a), b$factor))
    }
  )
}

irvim_rates <- function(compiled, given = NULL) {
  graph <- compiled$system$graph
  roots <- compartment_rates(compiled)
  values <- graph_values(compiled, seq_along(graph$op), compiled$initial)
  terms <- rep(list(low_terms()), length(graph$op) + 1)
  for (id in graph_support(graph, roots)) {
    found <- node_low_terms(graph, id, terms, values)
    if (!is.null(found)) terms[[id + 1]] <- found
  }
  rates <- vapply(seq_along(roots), function(i) {
    own <- terms[[roots[i] + 1]]
    sum(-own$factor[which(own$state == i & own$factor < 0)])
  }, 0)
  names(rates) <- compiled$states
  if (is.null(given)) {
    return(rates)
  }
  if (!is.numeric(given) || !all(is.finite(given))) {
    abort_argument("rates", "finite numbers, named by state", given)
  }
  if (is.null(names(given)) && length(given) == length(rates)) {
    names(given) <- names(rates)
  }
  check_known(check_all_named(given, "rates"), names(rates), "rates", "a state")
  rates[names(given)] <- given
  rates
}
