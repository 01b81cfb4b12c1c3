# The rates of flows as R code, in the user's own helpers.

# The helpers' `nodes`, and the `code` that names each: `force`, or `force[2]`.
helper_nodes <- function(compiled) {
  symbols <- Filter(is.numeric, compiled$symbols)
  symbols <- symbols[!names(symbols) %in% names(Filter(length, compiled$slots))]
  nodes <- as.integer(unlist(symbols, use.names = FALSE))
  owner <- rep(names(symbols), lengths(symbols))
  position <- replace(sequence(lengths(symbols)), rep(lengths(symbols), lengths(symbols)) == 1, NA)
  is_leaf <- c(op_code[["constant"]], compiled$system$graph$op)[nodes + 1] <= op_code[["time"]]
  kept <- which(!is_leaf & !duplicated(nodes))
  code <- Map(function(name, i) {
    if (is.na(i)) as.name(name) else call("[", as.name(name), as.double(i))
  }, owner[kept], position[kept])
  list(nodes = nodes[kept], code = unname(code))
}

# Nodes as R code, in which helpers keep their names.
helper_expressions <- function(compiled, roots, helpers = helper_nodes(compiled)) {
  graph <- compiled$system$graph
  ids <- helpers$nodes
  graph$op[ids] <- op_code[["parameter"]]
  graph$value[ids] <- length(compiled$values) + seq_along(ids) - 1
  graph$a[ids] <- graph$b[ids] <- graph$c[ids] <- 0L
  leaves <- model_leaves(compiled, graph_leaves(graph, roots, "parameter"))
  leaves$parameter <- c(leaves$parameter, helpers$code)
  graph_expressions(graph, roots, leaves, 400, elide = TRUE)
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
  graph <- compiled$system$graph
  written <- function(terms) {
    ids <- which(tabulate(abs(terms$factors)) > 0)
    replace(vector("list", length(graph$op)), ids, helper_expressions(compiled, ids, helpers))
  }
  # A term of the rates, with its helpers whole, may be just what is wanted.
  shares <- which(graph$op == op_code[["-"]] & !node_depends(graph, seq_along(graph$op), on_state))
  spelled <- expand_terms(compiled, rates, c(helpers$nodes, shares))
  prints <- fingerprints(compiled, seq_along(graph$op))
  sizes <- abs(spelled$weight * cbind(
    row_products(prints[, 1], spelled$factors), row_products(prints[, 2], spelled$factors)
  ))
  wanted <- fingerprint_keys(abs(rbind(0, prints)[nodes + 1, , drop = FALSE]))
  same <- matching_terms(wanted, sizes, paste(spelled$row, spelled$weight > 0))
  spelled <- subset_terms(spelled, as.integer(unlist(same)))
  spelled$row <- rep(seq_along(same), lengths(same))
  spelled$weight <- abs(spelled$weight)
  opened <- expand_terms(compiled, nodes, helpers$nodes)
  opened <- subset_terms(opened, tabulate(opened$row)[opened$row] <= max_label_terms)
  write_sums <- function(terms) {
    sums <- as_sum(terms)
    code <- written(terms)
    lapply(split(seq_along(terms$row), factor(terms$row, seq_along(nodes))), function(rows) {
      if (length(rows) > 0) factored_expression(subset_sum(sums, rows), code, graph)
    })
  }
  Map(function(...) {
    forms <- Filter(Negate(is.null), list(...))
    forms[[which.min(vapply(forms, function(code) length(all.names(code)), 0))]]
  }, helper_expressions(compiled, nodes, helpers), write_sums(spelled), write_sums(opened))
}

# A sum with its common factors outside a bracket, as in b * I * (1 - v - I).
factored_expression <- function(x, written, graph) {
  x <- collect_terms(x)
  if (length(x$weight) < 2) {
    return(flat_expression(x, written, graph))
  }
  common <- Reduce(function(a, b) a[make.unique(paste(a)) %in% make.unique(paste(b))], x$factors)
  unit <- if (all(abs(x$weight) == abs(x$weight[1]))) abs(x$weight[1]) else 1
  rest <- new_sum(x$weight / unit, lapply(x$factors, join_factors, -common))
  inside <- flat_expression(subset_sum(rest, order(rest$weight < 0)), written, graph)
  if (length(common) == 0 && unit == 1) {
    return(inside)
  }
  # The bracket is one more factor, placed among the parameters or after the states.
  bracket <- length(graph$depends) + 1L
  graph$depends[bracket] <- on_state * any(node_depends(graph, abs(unlist(rest$factors)), on_state))
  written[[bracket]] <- call("(", inside)
  term_expression(unit, c(common, bracket), written, graph)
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
  shapes <- lengths(compiled$source$initial)
  elements <- Map(function(name, size, i) {
    if (size == 1) as.name(name) else call("[", as.name(name), as.double(i))
  }, rep(names(shapes), shapes), rep(shapes, shapes), sequence(shapes))
  names(elements) <- compiled$states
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
