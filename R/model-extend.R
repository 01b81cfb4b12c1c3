# Adding to the graph of a finished model: observations, probes and terms.

# The node of each state, accumulators included.
state_nodes <- function(compiled) {
  graph <- compiled$system$graph
  leaves <- which(graph$op == op_code[["state"]])
  leaves[match(seq_along(compiled$initial) - 1, graph$value[leaves])]
}

as_traced <- function(graph, ids, values = NA_real_) {
  value <- ids
  value[] <- values
  tagged(value + 0, 16 * ids + c(0, graph$depends)[ids + 1])
}

# The model with the tracer's new nodes after its own.
with_new_nodes <- function(compiled, tracer) {
  old <- compiled$system$graph
  graph <- traced_graph(tracer)
  graph$statement[seq_along(old$statement)] <- old$statement
  graph$depends <- .Call(C_jacobian, graph, integer(), model_sizes(compiled), op_code[["time"]])$
    graph$depends[seq_along(graph$op)]
  compiled$system$graph <- graph
  compiled$pinned <- union(compiled$pinned, graph_leaves(graph, tracer$pinned, "parameter"))
  compiled
}

# Traces R expressions in the model's own names. Each must give `sizes` numbers (NA: any).
extend_model <- function(compiled, expressions, sizes = 1) {
  graph <- compiled$system$graph
  elements <- as.list(c(state_nodes(compiled), compiled$system$outputs))
  names(elements) <- c(compiled$states, compiled$incidence, compiled$outputs)
  plain <- elements[vapply(expressions, function(x) if (is.name(x)) as.character(x) else "", "")]
  if (isTRUE(all(lengths(plain) == sizes))) {
    return(list(compiled = compiled, nodes = plain))
  }
  tracer <- new_tracer(TRUE, graph)
  at_start <- c(0, graph_values(compiled, seq_along(graph$op), compiled$initial))
  known <- c(elements, compiled$symbols)
  known <- known[!duplicated(names(known))]
  wanted <- names(known) %in% unlist(lapply(expressions, all.vars))
  known[wanted] <- lapply(known[wanted], function(ids) as_traced(graph, ids, at_start[ids + 1]))
  scope <- new_scope(emptyenv(), known)
  nodes <- Map(function(expr, size) {
    with_context(function() quoted(code_text(expr)), {
      value <- operand(tracer, expr, scope)
      if (!is_numeric_like(value) || isTRUE(length(value) != size)) {
        wanted <- if (is.na(size)) "numbers" else plural(size, "number")
        refuse("It must give ", wanted, ", but has ", shape_text(value), ".")
      }
      as.integer(node_ids(tracer, value))
    })
  }, expressions, sizes)
  list(compiled = with_new_nodes(compiled, tracer), nodes = nodes)
}

# A node for each term of a sum, and for each group's total if there are groups.
add_terms <- function(compiled, x, group = seq_along(x$weight), n_groups = length(x$weight)) {
  graph <- compiled$system$graph
  tracer <- new_tracer(FALSE, graph)
  value <- x$weight
  ids <- as.integer(unlist(x$factors))
  term <- rep(seq_along(value), lengths(x$factors))
  position <- sequence(lengths(x$factors))
  for (k in unique(position)) {
    for (op in c("*", "/")) {
      at <- which(position == k & (ids > 0) == (op == "*"))
      value[term[at]] <- trace_binary(
        tracer, op, value[term[at]], as_traced(graph, abs(ids[at]), 1)
      )
    }
  }
  nodes <- as.integer(node_ids(tracer, sum_groups(tracer, value, group, n_groups)))
  list(compiled = with_new_nodes(compiled, tracer), nodes = nodes)
}
