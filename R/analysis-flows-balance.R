# The terms of the rates one by one, as the search for equilibria reads them.

# Every term of every rate. `rate` is the value of its constant part, with its
# sign, and `shape` names the rest.
model_terms <- function(compiled, time = 0) {
  graph <- compiled$system$graph
  sums <- expand_nodes(graph, compartment_rates(compiled), as_flows = TRUE)
  terms <- join_sums(sums)
  terms$row <- rep(seq_along(sums), vapply(sums, function(x) length(x$weight), 0))
  values <- graph_values(compiled, seq_along(graph$op), compiled$initial, time)
  moves <- node_depends(graph, seq_along(graph$op), on_state)
  terms$moving <- lapply(terms$factors, function(ids) ids[moves[abs(ids)]])
  terms$constant <- lapply(terms$factors, function(ids) ids[!moves[abs(ids)]])
  terms$rate <- terms$weight * vapply(terms$constant, function(ids) {
    prod(values[abs(ids)]^sign(ids))
  }, 0)
  terms$shape <- term_keys(terms$moving)
  terms$sign <- ifelse(is.na(terms$rate) | terms$rate == 0, sign(terms$weight), sign(terms$rate))
  terms
}

# For each list of factors, the numbers of the states or slots behind it.
factor_leaves <- function(graph, factors, kind) {
  ids <- unique(abs(unlist(factors)))
  leaves <- vector("list", length(graph$op))
  plain <- ids[graph$op[ids] <= op_code[["time"]]]
  wanted <- plain[graph$op[plain] == op_code[[kind]]]
  leaves[wanted] <- as.list(graph$value[wanted] + 1)
  others <- setdiff(ids, plain)
  leaves[others] <- lapply(others, graph_leaves, graph = graph, kind = kind)
  lapply(factors, function(own) unique(as.integer(unlist(leaves[abs(own)]))))
}

# States that no rate depends on, such as counts of deaths.
is_sink <- function(compiled) {
  used <- graph_leaves(compiled$system$graph, compartment_rates(compiled), "state")
  !seq_along(compiled$states) %in% used
}

# The states that can be reached along edges, not going on from `stops`.
reachable <- function(start, from, to, stops = integer()) {
  found <- integer()
  while (length(start <- setdiff(to[from %in% start], found)) > 0) {
    found <- c(found, start)
    start <- setdiff(start, stops)
  }
  found
}
