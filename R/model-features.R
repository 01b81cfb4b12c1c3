# What a model has beyond plain equations. setup-features.R says who takes each.

has_feature <- function(compiled, feature) {
  switch(feature,
    groups = any(lengths(compiled$source$initial) > 1),
    strata = !is.null(model_strata(compiled)),
    inputs = length(compiled$input_slots) > 0,
    dates = !is.null(compiled$date_slot),
    switches = length(state_switches(compiled)) > 0,
    fractional = !is.null(compiled$orders),
    delays = length(delay_nodes(compiled)) > 0,
    streams = length(nodes_of_kind(compiled, "delayed")) > 0,
    events = !is.null(event_table(compiled))
  )
}

state_switches <- function(compiled) {
  switches <- which(is_switch(compiled, all_nodes(compiled)))
  is_moved <- node_depends(compiled, c(node_operands(compiled, switches, 1:2)), on_state)
  unique(rep(switches, 2)[is_moved])
}

# Each compartment's traced order, or NULL if all are plainly 1.
trace_orders <- function(tracer, block, initial, scope) {
  orders <- lapply(initial, function(state) rep(1, length(state)))
  for (i in which(!vapply(block$order, is.null, NA))) {
    tracer$statement <- i
    order <- operand(tracer, block$order[[i]], new_scope(scope))
    if (!is.null(tracer$strata)) {
      order <- spread_like(order, initial[[block$name[i]]], tracer$strata, "The order", "its state")
    }
    size <- length(initial[[block$name[i]]])
    if (!is_numeric_like(order) || !length(order) %in% c(1, size)) {
      refuse("The order must be one number, or one for each element of the state.")
    }
    if (any(has_flag(order, on_time + on_state))) {
      refuse("The order must be made of numbers and parameters that do not change in time.")
    }
    orders[[block$name[i]]] <- rep_len(as.vector(order), size)
  }
  orders <- unlist(orders, use.names = FALSE)
  if (is_traced(orders) || !isTRUE(all(orders == 1))) orders
}

# Each compartment's order at the model's present values.
model_orders <- function(compiled) {
  if (is.null(compiled$orders)) {
    return(rep(1, length(compiled$states)))
  }
  orders <- c(graph_values(compiled, compiled$orders, compiled$initial))
  bad <- which(is.na(orders) | orders <= 0 | orders > 1)[1]
  if (!is.na(bad)) {
    abort(
      "argument", "The order of ", quoted(compiled$states[bad]), " is ", number(orders[bad]),
      ", but must be above 0 and at most 1."
    )
  }
  orders
}
