# Before the start, states hold their initial values. A lagged flow then goes on as if people had
# been moving all along, though nobody left or arrived. That is seldom meant, so it gets a message.

# The lags of flows that have no `before`, or NULL: those that alone drive an incidence or a stated
# flow, and those of a product that the rates also use as it is now.
held_lags <- function(compiled) {
  lags <- nodes_of_kind(compiled, "lag")
  if (length(lags) == 0) {
    return(NULL)
  }
  rates <- rate_nodes(compiled)
  counted <- unique(c(rates[-seq_along(compiled$states)], compiled$flows$node))
  present <- with_constants(compiled, lags, 1)
  lagged <- node_operands(compiled, lags, 1)
  flows <- nodes_of_kind(compiled, c("*", "/"), graph_support(present, rates))
  past <- graph_support(compiled, counted[!node_depends(present, counted, on_state)], lags)
  held <- lags[node_depends(compiled, lags, on_state) & (lagged %in% flows | lags %in% past)]
  held <- intersect(held, graph_support(compiled, rates, before_switches(compiled)))
  if (length(held) > 0) held
}

inform_of_held_lags <- function(compiled, start) {
  lags <- compiled$held_lags
  operands <- node_operands(compiled, lags, 1:2)
  values <- matrix(graph_values(compiled, operands, compiled$initial, start), ncol = 2)
  first <- which(values[, 1] != 0 & values[, 2] > 0)[1]
  if (!is.na(first)) {
    inform(
      "history", "The lagged flow in ", quoted(node_statement(compiled, lags[first])), " is ",
      number(values[first, 1], 4), " before the start, only because the states are held at their ",
      "initial values. If nothing happened then, give `lag()` the argument `before = 0`."
    )
  }
}
