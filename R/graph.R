# The expression graph, as the C core holds it (src/core/model/graph.h). Node `i` is
# row `i` of the columns, and node 0 is the constant 0. These are the questions that others may ask.
# `x` is anything that holds a graph: a compiled model, or what a transform gave.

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

# The calls that make the densities of `delayed()`, in the order of the core's `density_kind`.
density_kinds <- c("c", "dgamma", "dlnorm", "dweibull")

# The C boundary calls this too, and always passes an argument.
abort_too_large <- function(...) {
  abort(
    "limit", "The work needs more than the limit of ", count_text(max_nodes),
    " scalar operations. Use a smaller model or a lower order."
  )
}

# Outside the graph's own files, this is only for handing to the core.
graph_of <- function(x) {
  system <- x[["system"]]
  if (!is.null(system)) x <- system
  graph <- x[["graph"]]
  if (is.null(graph)) x else graph
}

node_count <- function(x) length(graph_of(x)$op)

all_nodes <- function(x) seq_along(graph_of(x)$op)

# The rate of each state, accumulators included.
rate_nodes <- function(compiled) compiled$system$rates

output_nodes <- function(compiled) compiled$system$outputs

# Without accumulators, or the terms that end a solve where a translated function would stop.
compartment_rates <- function(compiled) {
  rates <- compiled$system$rates[seq_along(compiled$states)]
  guards <- compiled$guards
  if (is.null(guards)) rates else replace(rates, rates == guards$guarded, guards$unguarded)
}

# The node of each state, accumulators included.
state_nodes <- function(compiled) {
  graph <- graph_of(compiled)
  leaves <- which(graph$op == op_code[["state"]])
  leaves[match(seq_along(compiled$initial), graph$value[leaves] + 1)]
}

same_equations <- function(compiled, other) identical(compiled$system, other$system)

# The rules that a run's events have put in the model.
event_table <- function(compiled) compiled$system[["events"]]

# A column's entries, in the shape of `ids`. Node 0 has zeros throughout.
node_column <- function(x, column, ids) {
  ids[ids > 0] <- graph_of(x)[[column]][ids[ids > 0]]
  ids
}

# The name of each node's operation (src/core/model/operations.c).
node_kind <- function(x, ids) operations[node_column(x, "op", ids) + 1]

nodes_of_kind <- function(x, kinds, among = NULL) {
  if (is.null(among)) {
    which(graph_of(x)$op %in% op_code[kinds])
  } else {
    among[node_kind(x, among) %in% kinds]
  }
}

is_leaf <- function(x, ids) node_kind(x, ids) %in% c("constant", "parameter", "state", "time")

# The first, second or third operand of each node, or several of those, one after another.
# An operand that the operation lacks is 0.
node_operands <- function(x, ids, which = 1:3) {
  as.integer(unlist(lapply(c("a", "b", "c")[which], node_column, x = x, ids = ids)))
}

# The number, from 1, of the state or parameter slot that each node is. NA if it is not of `kind`.
leaf_number <- function(x, ids, kind) {
  as.integer(replace(node_column(x, "value", ids) + 1, node_kind(x, ids) != kind, NA))
}

# NA for a node that is not a literal number.
constant_value <- function(x, ids) {
  replace(node_column(x, "value", as.double(ids)), node_kind(x, ids) != "constant", NA)
}

# The statement of a block that wrote each node, or NA.
node_statement <- function(compiled, ids) {
  statements <- node_column(compiled, "statement", ids)
  as.character(compiled$statements)[replace(statements, statements %in% 0, NA)]
}

# `bits` is `varies`, `on_time`, `on_state`, or a sum of them, of which any will do.
node_depends <- function(x, ids, bits) {
  depends <- graph_of(x)$depends
  # Copying the column is quicker only for many nodes.
  is_few <- length(depends) > 1000 && length(ids) < length(depends) / 8
  flags <- if (is_few) depends[pmax(ids, 1L)] * c(ids > 0) else c(0L, depends)[ids + 1L]
  bitwAnd(flags, bits) > 0
}

uses_time <- function(compiled, roots = compartment_rates(compiled)) {
  any(node_depends(compiled, roots, on_time))
}

# Whether each node jumps when a varying operand crosses a threshold.
is_switch <- function(x, ids) {
  graph <- graph_of(x)
  graph$op[ids] %in% op_code[c("<", "floor", "interval")] &
    (node_depends(graph, graph$a[ids], varies) | node_depends(graph, graph$b[ids], varies))
}

# The distinct nodes that are the delays of lags.
delay_nodes <- function(x) {
  graph <- graph_of(x)
  unique(graph$b[graph$op == op_code[["lag"]]])
}

# The nodes that the roots need, in order. The walk goes no further than the nodes in `whole`.
graph_support <- function(x, roots, whole = NULL) {
  which(.Call(C_support, graph_of(x), as.integer(roots), as.integer(whole))[-1])
}

# Whether each of `ids` is one of the nodes `used`, or needs one.
node_uses <- function(x, ids, used) .Call(C_users, graph_of(x), as.integer(used))[ids + 1L]

# The numbers, from 1, of the states or parameter slots that the roots use.
graph_leaves <- function(x, roots, kind, whole = NULL) {
  graph <- graph_of(x)
  ids <- graph_support(graph, roots, whole)
  leaves <- graph$value[ids[graph$op[ids] == op_code[[kind]]]]
  readers <- if (kind == "parameter") ids[graph$op[ids] == op_code[["slot"]]]
  if (length(readers) > 0) {
    leaves <- union(leaves, unlist(lapply(readers, table_entries, graph = graph)))
  }
  leaves + 1
}

# A list with `visit(id, kind, a, b, c)` for each root, where `a`, `b` and `c` are the results for
# the operands. Each node is visited once, and node 0 has the result `zero`.
fold_nodes <- function(x, roots, visit, zero = NULL) {
  graph <- graph_of(x)
  results <- vector("list", length(graph$op) + 1)
  results[1] <- list(zero)
  for (id in graph_support(graph, roots)) {
    results[id + 1] <- list(visit(
      id, operations[graph$op[id] + 1],
      results[[graph$a[id] + 1]], results[[graph$b[id] + 1]], results[[graph$c[id] + 1]]
    ))
  }
  results[roots + 1]
}
