# The split of the infected states' rates into new infections and transfers, and F and V.
#
# Both parts are tables of terms, so F and V come from the product rule on whole columns. Nodes for
# their derivatives cost far more in a large model, and are made only for those who need them.

given_infections <- function(model, compiled, infected, given) {
  is_one_sided <- function(x) is_formula(x) && length(x) == 2
  if (!is.list(given) || length(given) == 0 || !all(vapply(given, is_one_sided, NA))) {
    abort_argument("new_infections", "a named list of one-sided formulas", given)
  }
  groups <- state_groups(model, check_all_named(given, "new_infections"), "new_infections")
  check_known(
    compiled$states[unlist(groups)], compiled$states[infected], "new_infections",
    "an infected state"
  )
  shape <- function(value, i) {
    name <- names(given)[i]
    spread_like(value, model$initial[[name]] %||% 0, model_strata(compiled), "It", quoted(name))
  }
  extended <- extend_model(compiled, lapply(given, `[[`, 2), lengths(groups), shape = shape)
  extended$nodes <- replace(
    integer(length(infected)), match(unlist(groups), infected), unlist(extended$nodes)
  )
  extended
}

# The `terms` in the rates of the `infected` states, each with its place among those as its `row`,
# and whether it `is_new`. `new_infections` as the user gave them also have `nodes`. The `jacobian`
# is that of the factors with states, which are the `ids`.
split_rates <- function(model, reading, infected, given, births_are_new = FALSE) {
  terms <- reading$found$terms[c("row", "weight", "factors")]
  terms$row <- match(terms$row, infected)
  if (is.null(given)) {
    split <- list(compiled = reading$compiled)
    edges <- reading$search$edges
    terms$is_new <- are_new_infections(reading$found, edges, infected, births_are_new)
    terms <- subset_terms(terms, order(terms$row, na.last = NA))
  } else {
    split <- given_infections(model, reading$compiled, infected, given)
    m <- length(infected)
    rates <- rate_nodes(split$compiled)[infected]
    terms <- meant_terms(split$compiled, c(split$nodes, split$nodes, rates))
    block <- (terms$row - 1) %/% m
    terms <- list(
      row = terms$row - block * m, weight = ifelse(block == 1, -1, 1) * terms$weight,
      factors = terms$factors, is_new = block == 0
    )
  }
  ids <- factor_nodes(terms$factors)
  ids <- ids[node_depends(split$compiled, ids, on_state)]
  jacobian <- graph_jacobian(split$compiled, ids)
  c(split, list(
    terms = terms, ids = ids, jacobian = jacobian, infected = infected,
    has_new_births = births_are_new
  ))
}

# The transfers that `births_are_new` would make new infections.
birth_terms <- function(reading, infected) {
  terms <- reading$found$terms
  is_new <- function(...) are_new_infections(reading$found, reading$search$edges, infected, ...)
  # Most models have no gain that could be one, and a large model has many terms to sort.
  is_open <- terms$is_gain & terms$row %in% infected & !terms$source %in% infected &
    terms$n_carriers[terms$lead] < 2
  subset_terms(terms, if (any(is_open)) is_new(births_are_new = TRUE) & !is_new() else integer())
}

# The usual split, unless V's average over some disease-free `states`, which are columns at the
# `times`, would keep infection going. Then the infected states' own births are new infections too.
lasting_split <- function(model, reading, infected, given, states, times) {
  split <- split_rates(model, reading, infected, given)
  if (!is.null(given) || length(birth_terms(reading, infected)$row) == 0) {
    return(split)
  }
  other <- lapply(seq_along(times), function(k) split_matrices(split, states[, k], times[k])$other)
  other <- Reduce(`+`, other)
  persists <- all(is.finite(other)) && growth_rate(-other) >= 0
  if (persists) split_rates(model, reading, infected, NULL, births_are_new = TRUE) else split
}

# Adds the `nodes` of the new infections.
with_infection_nodes <- function(split) {
  if (is.null(split$nodes)) {
    new <- subset_terms(split$terms, split$terms$is_new)
    added <- add_totals(split$compiled, new, new$row, length(split$infected))
    split[c("compiled", "nodes")] <- added
  }
  split
}

# Adds the `slopes` of those nodes, and then of the infected states' rates.
with_slope_nodes <- function(split) {
  split <- with_infection_nodes(split)
  rates <- rate_nodes(split$compiled)[split$infected]
  split$slopes <- graph_jacobian(split$compiled, c(split$nodes, rates))
  split
}

# The non-zero derivatives of the terms: for each, its `term`, the `state` and the `value`.
term_derivatives <- function(split, values, slopes) {
  factors <- split$terms$factors
  cells <- split$jacobian$cells
  do.call(Map, c(list(c), lapply(seq_len(ncol(factors)), function(k) {
    term <- which(abs(factors[, k]) %in% split$ids)
    others <- split$terms$weight[term] * row_products(values, factors[term, -k, drop = FALSE])
    term <- term[!others %in% 0]
    id <- factors[term, k]
    others <- others[!others %in% 0] * ifelse(id < 0, -1 / values[abs(id)]^2, 1)
    pairs <- equal_pairs(abs(id), split$ids[cells[, 1]])
    list(term = term[pairs$i], state = cells[pairs$j, 2], value = others[pairs$i] * slopes[pairs$j])
  }), list(list(term = integer(), state = integer(), value = numeric()))))
}

summed_cells <- function(dim, rows, columns, values) {
  replace(array(0, dim), cbind(rows, columns), net_weights(values, group_ids(rows, columns)))
}

# F as `new` and V as `other`; `beside`, the infected states' slopes by the other states; and
# whether any new infections go on at `state` (`is_fed`).
split_matrices <- function(split, state, time) {
  compiled <- split$compiled
  terms <- split$terms
  values <- node_values(compiled, state, time)
  slopes <- c(graph_values(compiled, split$jacobian$nodes, state, time, split$jacobian))
  found <- term_derivatives(split, values, slopes)
  m <- length(split$infected)
  added <- function(kept) {
    rows <- terms$row[found$term[kept]]
    summed_cells(c(m, length(compiled$initial)), rows, found$state[kept], found$value[kept])
  }
  is_new <- terms$is_new[found$term]
  is_infected <- found$state %in% split$infected
  sizes <- (terms$weight * row_products(values, terms$factors))[terms$is_new]
  feeds <- rowsum(cbind(sizes, abs(sizes)), terms$row[terms$is_new])
  list(
    new = added(is_new & is_infected)[, split$infected, drop = FALSE],
    other = 0 - added(!is_new & is_infected)[, split$infected, drop = FALSE],
    beside = added(!is_infected), is_fed = any(abs(feeds[, 1]) > 1e-8 * feeds[, 2], na.rm = TRUE)
  )
}

# The first few of each row's terms, as text.
sum_text <- function(compiled, terms, row = rep(1L, length(terms$weight))) {
  most <- c(20, 6, 2)[findInterval(length(unique(row)), c(21, 101)) + 1]
  shown <- which(sequence(rle(row)$lengths) <= most)
  terms <- subset_terms(terms, shown)
  written <- written_factors(compiled, terms)
  sums <- as_sum(terms)
  texts <- vapply(unname(split(seq_along(shown), factor(row[shown], unique(row)))), function(own) {
    code_text(flat_expression(subset_sum(sums, own), written, compiled), 200)
  }, "")
  is_cut <- unique(row) %in% row[-shown] & !endsWith(texts, "...")
  paste0(texts, ifelse(is_cut, " + ...", ""))
}

infection_texts <- function(split) {
  new <- subset_terms(split$terms, split$terms$is_new)
  receivers <- split$compiled$states[split$infected[unique(new$row)]]
  setNames(sum_text(split$compiled, new, new$row), receivers)
}
