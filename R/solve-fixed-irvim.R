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

# Those of each compartment's rate.
rate_low_terms <- function(compiled) {
  values <- node_values(compiled)
  moves <- c(FALSE, node_depends(compiled, all_nodes(compiled), on_time + on_state))
  is_fixed_second <- !moves[node_operands(compiled, all_nodes(compiled), 2) + 1]
  roots <- compartment_rates(compiled)
  fold_nodes(compiled, roots, zero = low_terms(), function(id, kind, a, b, ...) {
    switch(if (moves[id + 1]) kind else "fixed",
      fixed = low_terms(0L, values[id]),
      state = low_terms(leaf_number(compiled, id, "state"), 1),
      "+" = low_terms(c(a$state, b$state), c(a$factor, b$factor)),
      "-" = low_terms(c(a$state, b$state), c(a$factor, -b$factor)),
      negate = low_terms(a$state, -a$factor),
      "*" = multiply_low_terms(a, b),
      "/" = if (is_fixed_second[id]) low_terms(a$state, a$factor / b$factor[1]),
      "^" = if (is_fixed_second[id] && b$factor[1] %in% 1:100) {
        Reduce(multiply_low_terms, rep(list(a), b$factor))
      }
    ) %||% low_terms()
  })
}

irvim_rates <- function(compiled, given = NULL) {
  terms <- rate_low_terms(compiled)
  rates <- vapply(seq_along(terms), function(i) {
    own <- terms[[i]]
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
