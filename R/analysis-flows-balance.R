# The terms of the rates one by one, as the search for equilibria reads them.

# Every term of every rate. `rate` is the value of its constant part, with its
# sign, and `shape` names the rest.
model_terms <- function(compiled, time = 0, keep_complements = FALSE) {
  graph <- compiled$system$graph
  sums <- expand_nodes(graph, compartment_rates(compiled), as_flows = TRUE, keep_complements)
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

# Whether two terms' constant parts look like the same rate, or shares of it.
is_related <- function(terms, i, j) {
  mine <- terms$parameters[[i]]
  theirs <- terms$parameters[[j]]
  any(mine %in% theirs) || length(c(mine, theirs)) == 0
}

# States that no rate depends on, such as counts of deaths.
is_sink <- function(compiled) {
  used <- graph_leaves(compiled$system$graph, compartment_rates(compiled), "state")
  !seq_along(compiled$states) %in% used
}

# For each gain, the loss that it comes from, or NA. A gain takes an identical
# loss first, and otherwise a share of a related one that still has room.
match_terms <- function(terms, sinks) {
  source <- rep(NA_integer_, length(terms$row))
  room <- abs(terms$rate)
  key <- paste(term_keys(terms$constant), abs(terms$weight))
  for (alike in split(seq_along(source), terms$shape)) {
    losses <- alike[terms$sign[alike] < 0]
    gains <- alike[terms$sign[alike] > 0]
    if (length(losses) == 0) next
    # A counter repeats a flow, so real compartments have the first claim.
    gains <- gains[order(sinks[terms$row[gains]], !key[gains] %in% key[losses])]
    for (gain in gains) {
      fits <- losses[(room[losses] >= terms$rate[gain] * (1 - 1e-9)) %in% TRUE]
      related <- fits[vapply(fits, is_related, NA, terms = terms, j = gain)]
      loss <- c(fits[key[fits] == key[gain]], related)[1]
      if (is.na(loss)) next
      source[gain] <- loss
      room[loss] <- room[loss] - terms$rate[gain]
    }
  }
  terms$source <- source
  terms$left_over <- terms$sign < 0 &
    (!seq_along(source) %in% source | (room > 1e-9 * abs(terms$rate)) %in% TRUE)
  terms
}

# A factor such as exp(-I) - 1 is negative, and so turns a loss into a gain.
oriented <- function(terms, compiled, time) {
  ids <- unique(abs(unlist(terms$moving)))
  points <- outer(generic_point(length(compiled$states)), c(1e-6, 1, 1e3))
  values <- graph_values(compiled, as.integer(ids), points, time)
  negative <- ids[(rowSums(values < 0) == ncol(points)) %in% TRUE]
  flipped <- vapply(terms$moving, function(own) sum(abs(own) %in% negative) %% 2 == 1, NA)
  terms$rate[flipped] <- -terms$rate[flipped]
  terms$sign[flipped] <- -terms$sign[flipped]
  terms
}

matched_terms <- function(compiled, time = 0) {
  terms <- oriented(model_terms(compiled, time, keep_complements = TRUE), compiled, time)
  terms$parameters <- factor_leaves(compiled$system$graph, terms$constant, "parameter")
  match_terms(terms, is_sink(compiled))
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

# Takes each branch as it is at `state`, so that the terms inside it show.
with_branches_taken <- function(compiled, state, time) {
  graph <- compiled$system$graph
  ids <- which(graph$op == op_code[["select"]])
  taken <- graph_values(compiled, graph$a[ids], just_inside(state), time) != 0
  ids <- ids[!is.na(taken)]
  graph$a[ids] <- ifelse(taken[!is.na(taken)], graph$b[ids], graph$c[ids])
  graph$b[ids] <- graph$c[ids] <- 0L
  graph$op[ids] <- op_code[["+"]]
  compiled$system$graph <- graph
  compiled
}

# At 0, a guard such as max(I, 0) must be read from the side where states live.
just_inside <- function(state) replace(state, state == 0, 1e-300)
