# A model with other roots, or with some nodes defined anew. Nodes keep their numbers, but for
# rewrite_nodes() and with_zero_states().

with_rates <- function(compiled, nodes) {
  compiled$system$rates <- as.integer(nodes)
  compiled
}

with_outputs <- function(compiled, nodes) {
  compiled$system$outputs <- as.integer(nodes)
  compiled
}

with_event_table <- function(compiled, rules) {
  compiled$system$events <- rules
  compiled
}

# `x` with the graph that `holder` has, such as the longer one of its derivatives.
with_graph <- function(x, holder) {
  if (!is.null(x[["system"]])) {
    x$system$graph <- graph_of(holder)
  } else if (!is.null(x[["graph"]])) {
    x$graph <- graph_of(holder)
  } else {
    x <- graph_of(holder)
  }
  x
}

new_system <- function(x, rates, outputs, n_compartments) {
  list(
    graph = graph_of(x), rates = as.vector(rates), outputs = as.vector(outputs),
    n_compartments = n_compartments
  )
}

# What the core takes for a model, made of a graph alone. Nothing in it moves.
still_model <- function(x, values, initial = numeric()) {
  n <- length(initial)
  list(system = new_system(x, integer(n), integer(), n), values = values, initial = initial)
}

# The core works out what each node depends on.
with_dependence <- function(graph) {
  graph$depends <- .Call(C_dependence, graph)
  graph
}

redefined <- function(x, ids, kind, a = 0L, value = 0) {
  graph <- graph_of(x)
  graph$op[ids] <- op_code[kind]
  graph$a[ids] <- as.integer(a)
  graph$b[ids] <- graph$c[ids] <- 0L
  graph$value[ids] <- value
  with_graph(x, with_dependence(graph))
}

# The nodes become these numbers.
with_constants <- function(x, ids, values) redefined(x, ids, "constant", value = values)

# The nodes become the "time", or the "state" or "parameter" slot of that number, from 1.
with_leaves <- function(x, ids, kind, numbers = 1) redefined(x, ids, kind, value = numbers - 1)

# The nodes become equal to the earlier nodes `by`.
with_aliases <- function(x, ids, by) redefined(x, ids, "+", by)

# Values and derivatives then take the past to be like the present, as it is at a steady state.
# A lag stays a node of its own, so a delayed term is never taken for the present one.
with_steady_past <- function(x, is_steady = TRUE) {
  graph <- graph_of(x)
  graph$is_steady <- if (is_steady) TRUE
  with_graph(x, graph)
}

# Each of the nodes becomes a formula (see add_formula()) in its own operands `a`, `b` and `c`.
# All nodes get new numbers, so the model loses its events.
rewrite_nodes <- function(compiled, ids, formula) {
  old <- graph_of(compiled)
  operands <- lapply(old[c("a", "b", "c")], `[`, ids)
  added <- add_formula(compiled, formula, operands)
  graph <- graph_of(added$compiled)
  own <- c(all_nodes(old), rep_len(ids, length(graph$op) - length(old$op)))
  kept <- setdiff(order(own), ids)
  place <- c(0L, match(replace(seq_along(own), ids, added$nodes), kept))
  moved <- function(nodes) replace(nodes, TRUE, place[nodes + 1])
  graph[c("a", "b", "c")] <- lapply(graph[c("a", "b", "c")], function(x) moved(x[kept]))
  graph[c("op", "value")] <- list(graph$op[kept], graph$value[kept])
  graph$statement <- graph$statement[own[kept]]
  compiled$system$events <- NULL
  with_graph(with_moved_roots(compiled, moved), with_dependence(graph))
}

# Wherever a compiled model holds node numbers.
root_fields <- list(
  c("system", "rates"), c("system", "outputs"), "symbols", "orders", "deriv_rates", "companions",
  c("flows", "node"), c("guards", "nodes"), c("guards", "guarded"), c("guards", "unguarded")
)

with_moved_roots <- function(compiled, moved) {
  for (path in root_fields) {
    if (is.null(compiled[[path[1]]])) next
    nodes <- compiled[[path]]
    compiled[[path]] <- if (is.list(nodes)) lapply(nodes, moved) else moved(nodes)
  }
  compiled
}

# The model with these states and its accumulators held at 0, simplified. Only its rates remain.
with_zero_states <- function(compiled, states) {
  graph <- graph_of(compiled)
  leaves <- state_nodes(compiled)
  kept <- replace(c(0L, seq_along(graph$op)), leaves[states] + 1, 0L)
  for (operand in c("a", "b", "c")) graph[[operand]] <- kept[graph[[operand]] + 1]
  rates <- replace(kept[compiled$system$rates + 1], states, 0L)
  rates[-seq_along(compiled$states)] <- 0L
  simple <- .Call(C_simplify, graph, c(rates, leaves), model_sizes(compiled))
  if (is.null(simple)) abort_too_large()
  simple$graph$statement <- integer(length(simple$graph$op))
  rates <- simple$copies[rates + 1]
  compiled$system <- new_system(simple, rates, integer(), length(compiled$states))
  compiled[c("symbols", "flows", "deriv_rates")] <- NULL
  compiled
}
