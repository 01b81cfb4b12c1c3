# Adding nodes after a graph's own, which keep their numbers. Nothing is simplified.

# Collects nodes after those of `x` (src/boundary/writer.h).
new_writer <- function(x = NULL) {
  graph <- graph_of(x)
  nodes <- .Call(C_new_writer, graph)
  list2env(list(nodes = nodes, tables = as.double(graph$tables), statement = 0L))
}

add_nodes <- function(writer, op, n, a = 0, b = 0, c = 0, value = 0) {
  parts <- list(a, b, c, value)
  .Call(C_add_nodes, writer$nodes, writer$statement, op_code[[op]], as.integer(n), parts)
}

add_table <- function(writer, entries) {
  offset <- length(writer$tables)
  writer$tables <- c(writer$tables, length(entries), as.double(entries))
  offset
}

traced_graph <- function(writer) .Call(C_written_graph, writer$nodes, writer$tables)

with_written <- function(x, writer) {
  old <- graph_of(x)
  graph <- traced_graph(writer)
  graph$statement[seq_along(old$statement)] <- old$statement
  graph$is_steady <- old$is_steady
  with_graph(x, with_dependence(graph))
}

# More states or parameter slots, with these `values`. A new state stands still.
add_leaves <- function(compiled, kind, values) {
  field <- c(state = "initial", parameter = "values")[[kind]]
  numbers <- length(compiled[[field]]) + seq_along(values)
  compiled[[field]] <- c(compiled[[field]], values)
  if (kind == "state") compiled$system$rates[numbers] <- 0L
  add_slot_nodes(compiled, numbers, kind)
}

# A leaf for each of the model's own `slots`, used or not.
add_slot_nodes <- function(compiled, slots, kind = "parameter") {
  writer <- new_writer(compiled)
  nodes <- add_nodes(writer, kind, length(slots), value = slots - 1)
  list(compiled = with_written(compiled, writer), nodes = nodes)
}

# A `formula` is made of the graph's operations, numbers, and the names of `operands`, which are
# vectors of nodes. There is a new node for each of their elements.
add_formula <- function(compiled, formula, operands) {
  writer <- new_writer(compiled)
  nodes <- write_formula(writer, formula, operands)
  list(compiled = with_written(compiled, writer), nodes = as.integer(nodes))
}

write_formula <- function(writer, formula, operands) {
  n <- max(lengths(operands))
  if (is.name(formula)) {
    return(rep_len(operands[[as.character(formula)]], n))
  }
  if (is.numeric(formula)) {
    return(if (formula == 0) integer(n) else add_nodes(writer, "constant", n, value = formula))
  }
  parts <- lapply(as.list(formula)[-1], write_formula, writer = writer, operands = operands)
  kind <- as.character(formula[[1]])
  if (kind == "(") parts[[1]] else do.call(add_nodes, c(list(writer, kind, n), parts))
}

# A node for each term of a sum, or for each group's total if there are groups, in sorted order.
add_terms <- function(compiled, x, group = seq_along(x$weight), n_groups = length(x$weight)) {
  writer <- new_writer(compiled)
  nodes <- add_nodes(writer, "constant", length(x$weight), value = x$weight)
  is_kept <- !x$weight %in% 0
  ids <- as.integer(unlist(x$factors))
  term <- rep(seq_along(nodes), lengths(x$factors))
  position <- sequence(lengths(x$factors))
  for (k in unique(position)) {
    for (op in c("*", "/")) {
      at <- which(position == k & (ids > 0) == (op == "*") & is_kept[term])
      nodes[term[at]] <- add_nodes(writer, op, length(at), nodes[term[at]], abs(ids[at]))
    }
  }
  add <- function(a, b) add_nodes(writer, "+", length(a), a, b)
  nodes <- reduce_groups(nodes[is_kept], group[is_kept], n_groups, add, 0)
  list(compiled = with_written(compiled, writer), nodes = as.integer(nodes))
}

# Combines the elements of each group in pairs, so that the work is vectorised
# and the graph is shallow. `group` is sorted.
reduce_groups <- function(x, group, n_groups, combine, empty) {
  x <- as.vector(x)
  while (anyDuplicated(group)) {
    position <- seq_along(group) - match(group, group)
    second <- which(position %% 2 == 1)
    x[second - 1] <- combine(x[second - 1], x[second])
    x <- x[-second]
    group <- group[-second]
  }
  result <- rep(empty, n_groups)
  result[group] <- x
  result
}
