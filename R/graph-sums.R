# Sums of terms, for algebra one sum at a time, and for writing terms as R code.
#
# A sum has a numeric `weight` and a sorted vector of `factors` for each term, as in graph-terms.R.

max_sum_terms <- 50000
max_multiplied_power <- 20

new_sum <- function(weight = numeric(), factors = rep(list(integer()), length(weight))) {
  list(weight = weight, factors = factors)
}

factor_sum <- function(id) new_sum(1, list(id))

subset_sum <- function(x, keep) new_sum(x$weight[keep], x$factors[keep])

term_keys <- function(factors) vapply(factors, paste, "", collapse = " ")

collect_terms <- function(x) {
  key <- term_keys(x$factors)
  if (anyDuplicated(key)) x$weight <- net_weights(x$weight, group_ids(key))
  subset_sum(x, !duplicated(key) & !x$weight %in% 0)
}

join_sums <- function(sums) {
  new_sum(
    as.double(unlist(lapply(sums, `[[`, "weight"))),
    as.list(do.call(c, lapply(unname(sums), `[[`, "factors")))
  )
}

scale_sum <- function(x, by) new_sum(x$weight * by, x$factors)

join_factors <- function(a, b) {
  for (id in b[-b %in% a]) {
    at <- match(-id, a)
    if (!is.na(at)) {
      a <- a[-at]
      b <- b[-match(id, b)]
    }
  }
  joined <- c(a, b)
  if (is.unsorted(joined)) joined[order(joined, method = "radix")] else joined
}

multiply_sums <- function(a, b) {
  check_term_count(as.double(length(a$weight)) * length(b$weight), max_sum_terms)
  i <- rep(seq_along(a$weight), each = length(b$weight))
  j <- rep(seq_along(b$weight), length(a$weight))
  collect_terms(new_sum(a$weight[i] * b$weight[j], Map(join_factors, a$factors[i], b$factors[j])))
}

# A table of terms as one sum.
as_sum <- function(terms) {
  cells <- which(terms$factors != 0)
  cells <- cells[order(terms$factors[cells])]
  owner <- structure(
    row(terms$factors)[cells],
    levels = as.character(seq_along(terms$weight)), class = "factor"
  )
  new_sum(terms$weight, unname(split(terms$factors[cells], owner)))
}

# The model with a node for each group's total of some terms.
add_totals <- function(compiled, terms, group, n_groups) {
  sorted <- order(group)
  add_terms(compiled, subset_sum(as_sum(terms), sorted), group[sorted], n_groups)
}

# A sum for each root, in the order of writing. A factor made of parameters, such as (1 - k), reads
# best whole. So does the u of x / (y / u), which may yet cancel.
expand_sums <- function(compiled, roots) {
  fixed <- which(!node_depends(compiled, all_nodes(compiled), on_time + on_state))
  divisors <- function(among) node_operands(compiled, nodes_of_kind(compiled, "/", among), 2)
  brackets <- nodes_of_kind(compiled, c("+", "-"), c(fixed, divisors(divisors(NULL))))
  terms <- collected_terms(expand_terms(compiled, roots, brackets = brackets))
  check_term_count(max(tabulate(terms$row), 0), max_sum_terms)
  all_terms <- as_sum(terms)
  sums <- lapply(term_rows(terms, length(roots)), subset_sum, x = all_terms)
  powers <- nodes_of_kind(compiled, "^", factor_nodes(terms$factors))
  exponents <- constant_value(compiled, node_operands(compiled, powers, 2))
  for (id in powers[abs(exponents) %in% seq_len(max_multiplied_power)]) {
    sums <- lapply(sums, with_power_opened, compiled, id, brackets)
  }
  sums
}

# A high power is multiplied out step by step, since most of its terms are alike.
with_power_opened <- function(x, compiled, id, brackets) {
  base <- node_operands(compiled, id, 1)
  opened <- if (base %in% brackets) factor_sum(base) else expand_sums(compiled, base)[[1]]
  exponent <- constant_value(compiled, node_operands(compiled, id, 2))
  is_product <- length(opened$weight) == 1
  inverse <- if (is_product) new_sum(1 / opened$weight, list(-rev(opened$factors[[1]])))
  collect_terms(join_sums(Map(function(weight, factors) {
    count <- exponent * (sum(factors == id) - sum(factors == -id))
    copies <- rep(list(if (count > 0) opened else inverse %||% factor_sum(-base)), abs(count))
    Reduce(multiply_sums, copies, new_sum(weight, list(factors[abs(factors) != id])))
  }, x$weight, x$factors)))
}

# R expressions for the factors of some sums, by node number.
factor_expressions <- function(compiled, sums, leaves) {
  ids <- unique(abs(as.integer(unlist(lapply(sums, `[[`, "factors")))))
  replace(vector("list", node_count(compiled)), ids, graph_expressions(compiled, ids, leaves))
}

product_expression <- function(parts) Reduce(function(a, b) call("*", a, b), parts)

quotient_expression <- function(above, below) {
  code <- product_expression(above) %||% 1
  if (length(below) == 0) code else call("/", code, product_expression(below))
}

raised <- function(code, power) if (power == 1) code else call("^", code, as.double(power))

power_expressions <- function(ids, written) {
  lapply(unique(ids), function(id) raised(written[[id]], sum(ids == id)))
}

# Parameters come before states, as people write them.
term_expression <- function(weight, factors, written, compiled, lead = NULL) {
  moves <- node_depends(compiled, abs(factors), on_time + on_state)
  ordered_expression(weight, factors[order(moves)], written, lead)
}

ordered_expression <- function(weight, factors, written, lead = NULL) {
  above <- c(lead, power_expressions(factors[factors > 0], written))
  if (!identical(abs(weight), 1) || length(above) == 0) above <- c(abs(weight), above)
  size <- quotient_expression(above, power_expressions(-factors[factors < 0], written))
  if (isTRUE(weight < 0)) negated(size) else size
}

# Long sums are bracketed in runs, to stay within R's limit on nesting.
sum_expression <- function(parts) {
  if (length(parts) > 500) {
    parts <- lapply(split(parts, seq_along(parts) %/% 250), sum_expression)
  }
  if (length(parts) == 0) 0 else Reduce(function(a, b) tidy_call("+", a, b), parts)
}

flat_expression <- function(x, written, compiled) {
  sum_expression(Map(term_expression, x$weight, x$factors, list(written), list(compiled)))
}

# Terms with the same states share one bracket of parameters.
collected_expression <- function(x, written, compiled) {
  moving <- lapply(x$factors, function(ids) node_depends(compiled, abs(ids), on_time + on_state))
  shared <- Map(`[`, x$factors, moving)
  rest <- new_sum(x$weight, Map(function(ids, is_moving) ids[!is_moving], x$factors, moving))
  key <- term_keys(shared)
  groups <- split(seq_along(key), factor(key, unique(key[order(lengths(shared))])))
  sum_expression(unlist(lapply(unname(groups), function(rows) {
    if (length(rows) == 1 || key[rows[1]] == "") {
      return(Map(term_expression, x$weight[rows], x$factors[rows], list(written), list(compiled)))
    }
    sign <- if (all(x$weight[rows] < 0)) -1 else 1
    rows <- rows[order(sign * x$weight[rows] < 0)]
    inside <- flat_expression(scale_sum(subset_sum(rest, rows), sign), written, compiled)
    list(term_expression(sign, shared[[rows[1]]], written, compiled, list(call("(", inside))))
  }), recursive = FALSE))
}
