# The expression graph, as the C core holds it (src/core/model/graph.h). Node `i` is
# row `i` of the columns, and node 0 is the constant 0.

# The core gives these when the package loads: the operations' names and numbers,
# the bits of the `depends` column, and the limit on nodes.
operations <- op_code <- varies <- on_time <- on_state <- max_nodes <- NULL

learn_operations <- function(core) {
  operations <<- core$operations$name
  op_code <<- setNames(seq_along(operations) - 1L, operations)
  varies <<- as.integer(core$varies)
  on_time <<- as.integer(core$on_time)
  on_state <<- as.integer(core$on_state)
  max_nodes <<- core$max_nodes
}

abort_too_large <- function() {
  abort(
    "limit", "The work needs more than the limit of ", count_text(max_nodes),
    " scalar operations. Use a smaller model or a lower order."
  )
}

model_sizes <- function(compiled) {
  list(state = length(compiled$initial), parameter = length(compiled$values))
}

# A row for each root and a column for each point. `states` has a column for
# each point, and may leave out the accumulators.
graph_values <- function(compiled, roots, states, time = 0,
                         graph = compiled$system$graph,
                         values = compiled$values) {
  n <- length(compiled$initial)
  if (NROW(states) < n) {
    states <- rbind(as.matrix(states), matrix(0, n - NROW(states), NCOL(states)))
  }
  .Call(
    C_evaluate, graph, roots, values, rep_len(as.double(time), NCOL(states)),
    as.double(states)
  )
}

# The non-zero derivatives of the roots, as nodes of a longer graph.
graph_jacobian <- function(compiled, roots, by = "state",
                           graph = compiled$system$graph) {
  found <- .Call(C_jacobian, graph, roots, model_sizes(compiled), op_code[[by]])
  if (is.null(found)) abort_too_large()
  counts <- diff(found$starts)
  list(
    graph = found$graph, nodes = found$nodes,
    cells = cbind(found$rows + 1L, rep(seq_along(counts), counts)),
    n_rows = length(roots), n_columns = length(counts)
  )
}

jacobian_values <- function(compiled, jacobian, state, time = 0) {
  values <- matrix(0, jacobian$n_rows, jacobian$n_columns)
  values[jacobian$cells] <-
    graph_values(compiled, jacobian$nodes, state, time, jacobian$graph)
  values
}

# The nodes that the roots need, in order.
graph_support <- function(graph, roots) {
  seen <- logical(length(graph$op))
  while (length(roots <- unique(roots[which(roots > 0)])) > 0) {
    roots <- roots[which(!seen[roots])]
    seen[roots] <- TRUE
    roots <- c(graph$a[roots], graph$b[roots], graph$c[roots])
  }
  which(seen)
}

# The numbers, from 1, of the states or parameter slots that the roots use.
graph_leaves <- function(graph, roots, kind) {
  ids <- graph_support(graph, roots)
  leaves <- graph$value[ids[graph$op[ids] == op_code[[kind]]]]
  readers <- if (kind == "parameter") ids[graph$op[ids] == op_code[["slot"]]]
  if (length(readers) > 0) {
    leaves <- union(leaves, unlist(lapply(readers, table_entries, graph = graph)))
  }
  leaves + 1
}

node_depends <- function(graph, ids, bits) {
  bitwAnd(c(0L, graph$depends)[ids + 1L], bits) > 0
}

is_switch <- function(graph, ids) {
  graph$op[ids] %in% op_code[c("<", "floor", "interval")] &
    (node_depends(graph, graph$a[ids], varies) |
      node_depends(graph, graph$b[ids], varies))
}

# Without the terms that end a solve where a translated function would stop.
compartment_rates <- function(compiled) {
  rates <- compiled$system$rates[seq_along(compiled$states)]
  guards <- compiled$guards
  if (is.null(guards)) rates else replace(rates, rates == guards$guarded, guards$unguarded)
}

uses_time <- function(compiled, roots = compartment_rates(compiled)) {
  any(node_depends(compiled$system$graph, roots, on_time))
}
