# Nodes of the graph, expanded into sums of terms. Formulas in symbols and
# the search for equilibria read the equations this way.
#
# A sum has a numeric `weight` and a vector of `factors` for each term. A factor
# is a node that does not expand further, or minus that node for its reciprocal.

max_expansion <- 50000

new_sum <- function(weight = numeric(), factors = rep(list(integer()), length(weight))) {
  list(weight = weight, factors = factors)
}

factor_sum <- function(id) new_sum(1, list(id))

subset_sum <- function(x, keep) new_sum(x$weight[keep], x$factors[keep])

term_keys <- function(factors) vapply(factors, paste, "", collapse = " ")

# With `as_flows`, a gain and a loss of one kind stay apart, unless they cancel.
collect_terms <- function(x, as_flows = FALSE) {
  key <- term_keys(x$factors)
  if (!anyDuplicated(key)) {
    return(subset_sum(x, x$weight != 0 | is.na(x$weight)))
  }
  totals <- rowsum(cbind(x$weight, abs(x$weight)), key, reorder = FALSE)
  cancels <- (abs(totals[, 1]) <= 1e-14 * totals[, 2]) %in% TRUE
  kept <- !cancels[match(key, unique(key))]
  x <- subset_sum(x, kept)
  key <- if (as_flows) paste(key[kept], x$weight > 0) else key[kept]
  new_sum(as.vector(rowsum(x$weight, key, reorder = FALSE)), x$factors[!duplicated(key)])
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

multiply_sums <- function(a, b, as_flows = FALSE) {
  if (as.double(length(a$weight)) * length(b$weight) > max_expansion) {
    abort(
      "limit", "The equations expand into more than ", count_text(max_expansion),
      " terms, which is the limit."
    )
  }
  i <- rep(seq_along(a$weight), each = length(b$weight))
  j <- rep(seq_along(b$weight), length(a$weight))
  products <- new_sum(a$weight[i] * b$weight[j], Map(join_factors, a$factors[i], b$factors[j]))
  collect_terms(products, as_flows)
}

reciprocal_sum <- function(x, id) {
  if (length(x$weight) != 1) {
    return(factor_sum(-id))
  }
  new_sum(1 / x$weight, list(-rev(x$factors[[1]])))
}

expand_node <- function(graph, id, sums, as_flows) {
  operand <- function(id, as_factor = FALSE) {
    x <- sums[[id + 1]]
    # A factor made of parameters, such as (1 - k), reads best whole.
    whole <- as_factor && length(x$weight) > 1 && !node_depends(graph, id, on_time + on_state) &&
      !(as_flows && all(x$weight > 0))
    if (whole) factor_sum(id) else x
  }
  a <- graph$a[id]
  b <- graph$b[id]
  exponent <- if (b > 0 && graph$op[b] == op_code[["constant"]]) graph$value[b] else NA
  switch(operations[graph$op[id] + 1],
    constant = new_sum(graph$value[id]),
    "+" = collect_terms(join_sums(list(operand(a), operand(b))), as_flows),
    "-" = collect_terms(join_sums(list(operand(a), scale_sum(operand(b), -1))), as_flows),
    negate = scale_sum(operand(a), -1),
    "*" = multiply_sums(operand(a, TRUE), operand(b, TRUE), as_flows),
    "/" = multiply_sums(operand(a, TRUE), reciprocal_sum(operand(b), b), as_flows),
    "^" = if (abs(exponent) %in% 1:20) {
      base <- if (exponent > 0) operand(a, TRUE) else reciprocal_sum(operand(a), a)
      Reduce(multiply_sums, rep(list(base), abs(exponent)))
    } else {
      factor_sum(id)
    },
    factor_sum(id)
  )
}

# With `as_flows`, a sum of rates such as (mu + gamma) is multiplied out.
expand_nodes <- function(graph, roots, as_flows = FALSE) {
  sums <- rep(list(new_sum()), length(graph$op) + 1)
  for (id in graph_support(graph, roots)) {
    sums[[id + 1]] <- expand_node(graph, id, sums, as_flows)
  }
  sums[roots + 1]
}

# R expressions for the factors of some sums, by node number.
factor_expressions <- function(graph, sums, leaves) {
  ids <- unique(abs(as.integer(unlist(lapply(sums, `[[`, "factors")))))
  ids <- ids[ids <= length(graph$op)]
  written <- vector("list", length(graph$op))
  written[ids] <- graph_expressions(graph, ids, leaves)
  written
}

product_expression <- function(parts) Reduce(function(a, b) call("*", a, b), parts)

power_expressions <- function(ids, written) {
  lapply(unique(ids), function(id) {
    count <- as.double(sum(ids == id))
    if (count == 1) written[[id]] else call("^", written[[id]], count)
  })
}

# Parameters come before states, as people write them.
term_expression <- function(weight, factors, written, graph, lead = NULL) {
  factors <- factors[order(node_depends(graph, abs(factors), on_time + on_state))]
  above <- c(lead, power_expressions(factors[factors > 0], written))
  if (!identical(abs(weight), 1) || length(above) == 0) above <- c(abs(weight), above)
  below <- product_expression(power_expressions(-factors[factors < 0], written))
  size <- if (is.null(below)) {
    product_expression(above)
  } else {
    call("/", product_expression(above), below)
  }
  if (isTRUE(weight < 0)) negated(size) else size
}

# Long sums are bracketed in runs, to stay within R's limit on nesting.
sum_expression <- function(parts) {
  if (length(parts) > 500) {
    parts <- lapply(split(parts, seq_along(parts) %/% 250), sum_expression)
  }
  if (length(parts) == 0) 0 else Reduce(function(a, b) tidy_call("+", a, b), parts)
}

flat_expression <- function(x, written, graph) {
  sum_expression(Map(term_expression, x$weight, x$factors, list(written), list(graph)))
}

# Terms with the same states share one bracket of parameters.
collected_expression <- function(x, written, graph) {
  moving <- lapply(x$factors, function(ids) node_depends(graph, abs(ids), on_time + on_state))
  shared <- Map(`[`, x$factors, moving)
  rest <- new_sum(x$weight, Map(function(ids, is_moving) ids[!is_moving], x$factors, moving))
  key <- term_keys(shared)
  groups <- split(seq_along(key), factor(key, unique(key[order(lengths(shared))])))
  sum_expression(unlist(lapply(unname(groups), function(rows) {
    if (length(rows) == 1 || key[rows[1]] == "") {
      return(Map(term_expression, x$weight[rows], x$factors[rows], list(written), list(graph)))
    }
    sign <- if (all(x$weight[rows] < 0)) -1 else 1
    rows <- rows[order(sign * x$weight[rows] < 0)]
    inside <- flat_expression(scale_sum(subset_sum(rest, rows), sign), written, graph)
    list(term_expression(sign, shared[[rows[1]]], written, graph, lead = list(call("(", inside))))
  }), recursive = FALSE))
}
