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

# Traces R expressions in the model's own names. Each must give `sizes` numbers (NA: any), whose
# nodes keep their names. `extra` names more nodes, and errors quote the code in `shown`.
extend_model <- function(compiled, expressions, sizes = 1, extra = NULL, shown = expressions) {
  elements <- as.list(c(state_nodes(compiled), output_nodes(compiled)))
  names(elements) <- c(compiled$states, compiled$incidence, compiled$outputs)
  known <- c(extra, elements, compiled$symbols)
  plain <- known[vapply(expressions, function(x) if (is.name(x)) as.character(x) else "", "")]
  if (all(lengths(plain) > 0 & (is.na(sizes) | lengths(plain) == sizes))) {
    return(list(compiled = compiled, nodes = lapply(plain, as_column)))
  }
  used <- unlist(lapply(expressions, all.vars))
  slots <- which(compiled$slot_names %in% setdiff(used, names(known)))
  slots <- setdiff(slots, c(compiled$date_slot, compiled$start_slot))
  added <- if (length(slots) > 0) add_slot_nodes(compiled, slots) else list(compiled = compiled)
  compiled <- added$compiled
  known <- c(known, setNames(as.list(added$nodes), compiled$slot_names[slots]))
  known <- known[!duplicated(names(known)) & names(known) %in% used]
  values <- c(0, node_values(compiled))
  scope <- new_scope(emptyenv(), lapply(known, function(ids) {
    as_traced(compiled, ids, values[ids + 1])
  }))
  tracer <- new_tracer(TRUE, compiled)
  tracer$start_slot <- compiled$start_slot
  nodes <- Map(function(expr, size, code) {
    with_context(function() quoted(code_text(code)), {
      value <- operand(tracer, expr, scope)
      if (!is_numeric_like(value) || length(value) == 0 || isTRUE(length(value) != size)) {
        wanted <- if (is.na(size)) "numbers" else plural(size, "number")
        found <- if (is_numeric_like(value)) shape_text(value) else describe(value)
        refuse("It must give ", wanted, ", but has ", found, ".")
      }
      setNames(as.integer(node_ids(tracer, value)), names(as_column(value)))
    })
  }, expressions, sizes, shown)
  list(compiled = with_new_nodes(compiled, tracer), nodes = nodes)
}
