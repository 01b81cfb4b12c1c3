# Tracing more code on top of a finished model: observations, events and probes.

# Traces R expressions in the model's own names. Each must give `sizes` numbers (NA: any), whose
# nodes keep their names. `extra` names more nodes, and errors quote the code in `shown`.
# With strata, the result also has the `sides` of each, and `shape(value, i)` may rearrange each.
extend_model <- function(compiled, expressions, sizes = 1, extra = NULL, shown = expressions,
                         shape = NULL) {
  strata <- compiled$layout[["strata"]]
  # Further states may stand for the data's columns.
  own <- seq_along(c(compiled$states, compiled$incidence))
  elements <- as.list(c(state_nodes(compiled)[own], output_nodes(compiled)))
  names(elements) <- c(compiled$states, compiled$incidence, compiled$outputs)
  known <- c(extra, elements, compiled$symbols)
  plain <- known[vapply(expressions, function(x) if (is.name(x)) as.character(x) else "", "")]
  if (is.null(strata) && all(lengths(plain) > 0 & (is.na(sizes) | lengths(plain) == sizes))) {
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
  flags <- c(0, graph_of(compiled)$depends)
  scope <- new_scope(emptyenv(), lapply(known, function(ids) {
    tagged(replace(ids, TRUE, values[ids + 1]), 16 * ids + flags[ids + 1])
  }))
  tracer <- new_tracer(TRUE, compiled, strata)
  tracer$start_slot <- compiled$start_slot
  sides <- vector("list", length(expressions))
  nodes <- Map(function(expr, size, code, i) {
    with_context(function() quoted(code_text(code)), {
      value <- traced_numbers(tracer, expr, scope, "It")
      if (!is.null(strata) && !is.null(shape)) value <- shape(value, i)
      sides[i] <<- list(sides_of(value, strata))
      if (isTRUE(length(value) != size)) {
        refuse("It must give ", plural(size, "number"), ", but has ", shape_text(value), ".")
      }
      setNames(node_ids(tracer, value), names(as_column(value, strata)))
    })
  }, expressions, sizes, shown, seq_along(expressions))
  compiled <- with_written(compiled, tracer)
  compiled$pinned <- union(compiled$pinned, graph_leaves(compiled, tracer$pinned, "parameter"))
  list(compiled = compiled, nodes = nodes, sides = sides)
}
