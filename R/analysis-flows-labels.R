# The rates of flows as R code, in the user's own helpers.

# The code for some elements of vectors with these named `sizes`: `force`, or `force[2]`.
# With strata it is `force[age = "young"]`.
element_code <- function(compiled, sizes, kept = seq_len(sum(sizes))) {
  has_strata <- !is.null(model_strata(compiled))
  unname(Map(function(name, size, i) {
    sides <- if (has_strata && size > 1) name_strata(compiled, name)
    if (length(sides) > 0 && !anyDuplicated(names(sides))) {
      return(as.call(c(as.name("["), as.name(name), Map(`[`, sides, arrayInd(i, lengths(sides))))))
    }
    if (size == 1) as.name(name) else call("[", as.name(name), as.double(i))
  }, rep(names(sizes), sizes)[kept], rep(sizes, sizes)[kept], sequence(sizes)[kept]))
}

# The helpers' `nodes`, and the `code` that names each.
helper_nodes <- function(compiled) {
  symbols <- Filter(is.numeric, compiled$symbols)
  symbols <- symbols[!names(symbols) %in% names(Filter(length, compiled$slots))]
  nodes <- as.integer(unlist(symbols, use.names = FALSE))
  kept <- which(!is_leaf(compiled, nodes) & !duplicated(nodes))
  list(nodes = nodes[kept], code = element_code(compiled, lengths(symbols), kept))
}

# Nodes as R code, in which helpers keep their names.
helper_expressions <- function(compiled, roots, helpers = helper_nodes(compiled)) {
  leaves <- model_leaves(compiled, graph_leaves(compiled, roots, "parameter", helpers$nodes))
  graph_expressions(compiled, roots, leaves, 400, TRUE, helpers$nodes, helpers$code)
}

# The code of some terms' factors, by node number.
written_factors <- function(compiled, terms, helpers = helper_nodes(compiled)) {
  ids <- factor_nodes(terms$factors)
  replace(vector("list", max(ids, 0)), ids, helper_expressions(compiled, ids, helpers))
}

max_label_terms <- 12

# For each of the `wanted` fingerprints, the term that has it, or the terms of one `group`
# that add up to it, as f * I and delta * I do for all of I's deaths.
matching_terms <- function(wanted, sizes, group) {
  single <- match(wanted, fingerprint_keys(sizes), incomparables = NA)
  same <- lapply(single, function(term) term[!is.na(term)])
  for (terms in split(seq_along(group), group)) {
    open <- which(lengths(same) == 0)
    if (length(open) == 0) break
    if (!length(terms) %in% 2:8) next
    subsets <- outer(seq_len(2^length(terms) - 1), 2^(seq_along(terms) - 1), bitwAnd) > 0
    found <- match(wanted[open], fingerprint_keys(subsets %*% sizes[terms, ]), incomparables = NA)
    same[open[!is.na(found)]] <- lapply(found[!is.na(found)], function(i) terms[subsets[i, ]])
  }
  same
}

# For each node, the shortest of some ways to write it, with the helpers that the rates use.
node_labels <- function(compiled, nodes, rates = compartment_rates(compiled)) {
  helpers <- helper_nodes(compiled)
  # A term of the rates, with its helpers whole, may be just what is wanted.
  shares <- nodes_of_kind(compiled, "-")
  shares <- shares[!node_depends(compiled, shares, on_state)]
  spelled <- meant_terms(compiled, rates, c(helpers$nodes, shares))
  prints <- fingerprints(compiled, all_nodes(compiled))
  sizes <- abs(spelled$weight * cbind(
    row_products(prints[, 1], spelled$factors), row_products(prints[, 2], spelled$factors)
  ))
  wanted <- fingerprint_keys(abs(rbind(0, prints)[nodes + 1, , drop = FALSE]))
  same <- matching_terms(wanted, sizes, paste(spelled$row, spelled$weight > 0))
  spelled <- subset_terms(spelled, as.integer(unlist(same)))
  spelled$row <- rep(seq_along(same), lengths(same))
  spelled$weight <- abs(spelled$weight)
  opened <- meant_terms(compiled, nodes, helpers$nodes)
  opened <- subset_terms(opened, tabulate(opened$row)[opened$row] <= max_label_terms)
  write_sums <- function(terms) {
    sums <- as_sum(terms)
    code <- written_factors(compiled, terms, helpers)
    lapply(term_rows(terms, length(nodes)), function(rows) {
      if (length(rows) > 0) factored_expression(subset_sum(sums, rows), code, compiled)
    })
  }
  Map(function(...) {
    forms <- Filter(Negate(is.null), list(...))
    forms[[which.min(vapply(forms, function(code) length(all.names(code)), 0))]]
  }, helper_expressions(compiled, nodes, helpers), write_sums(spelled), write_sums(opened))
}

# A sum with its common factors outside a bracket, as in b * I * (1 - v - I).
factored_expression <- function(x, written, compiled) {
  x <- collect_terms(x)
  if (length(x$weight) < 2) {
    return(flat_expression(x, written, compiled))
  }
  common <- Reduce(function(a, b) a[make.unique(paste(a)) %in% make.unique(paste(b))], x$factors)
  unit <- if (all(abs(x$weight) == abs(x$weight[1]))) abs(x$weight[1]) else 1
  rest <- new_sum(x$weight / unit, lapply(x$factors, join_factors, -common))
  inside <- flat_expression(subset_sum(rest, order(rest$weight < 0)), written, compiled)
  if (length(common) == 0 && unit == 1) {
    return(inside)
  }
  # The bracket is one more factor, placed among the parameters or after the states.
  bracket <- length(written) + 1L
  written[[bracket]] <- call("(", inside)
  moves <- c(
    node_depends(compiled, abs(common), on_time + on_state),
    any(node_depends(compiled, abs(unlist(rest$factors)), on_state))
  )
  ordered_expression(unit, c(common, bracket)[order(moves)], written)
}

flow_labels <- function(flows, which = seq_along(flows$node)) {
  labels <- flows$given[which]
  inferred <- vapply(labels, is.null, NA)
  if (any(inferred)) labels[inferred] <- node_labels(flows$compiled, flows$node[which][inferred])
  labels
}

# The `flow()` statements that would say what was inferred.
flow_lines <- function(flows, which = seq_along(flows$node)) {
  compiled <- flows$compiled
  elements <- setNames(element_code(compiled, lengths(compiled$source$initial)), compiled$states)
  ends <- vapply(elements, deparse, "", backtick = TRUE)
  labels <- lapply(flow_labels(flows, which), function(code) {
    do.call(substitute, list(code, elements))
  })
  end_text <- function(states) ifelse(is.na(states), "NULL", ends[states])
  sprintf(
    "flow(%s, %s) <- %s", end_text(flows$from[which]), end_text(flows$to[which]),
    vapply(labels, code_text, "", 400)
  )
}
