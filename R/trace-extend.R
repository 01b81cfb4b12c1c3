# Tracing more code on top of a finished model: observations, events and probes.

as_traced <- function(x, ids, values = NA_real_) {
  value <- ids
  value[] <- values
  tagged(value + 0, 16 * ids + c(0, graph_of(x)$depends)[ids + 1])
}

# The model with the tracer's new nodes after its own.
with_new_nodes <- function(compiled, tracer) {
  compiled <- with_written(compiled, tracer)
  compiled$pinned <- union(compiled$pinned, graph_leaves(compiled, tracer$pinned, "parameter"))
  compiled
}

# Traces R expressions in the model's own names. Each must give `sizes` numbers (NA: any).
# `extra` names more nodes, and hides the model's names.
extend_model <- function(compiled, expressions, sizes = 1, extra = NULL) {
  graph <- compiled$system$graph
  elements <- as.list(c(state_nodes(compiled), compiled$system$outputs))
  names(elements) <- c(compiled$states, compiled$incidence, compiled$outputs)
  elements <- c(extra, elements)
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
