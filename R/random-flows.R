# The flows of random runs, and which of their jumps each incidence counts.
#
# An incidence and the flows are expanded into terms. A term of the incidence belongs
# to the flow that has a term with the same factors in the states. Where several
# have, as recovery and death do, the parameters decide.

# The problem with its `flows`, for src/boundary/random_calls.c.
with_random_flows <- function(problem, rows) {
  compiled <- problem$compiled
  is_stated <- !is.null(compiled$flows) && all(compiled$deriv_rates == 0)
  flows <- if (is_stated) {
    c(compiled$flows, list(compiled = compiled))
  } else {
    derive_flows(compiled, problem$start)
  }
  if (!is_stated) refuse_running_totals(flows)
  doubt <- c(flows$doubt, unbalanced_rows(flows, rows))
  if (length(doubt) > 0) {
    abort(
      "flows", "Random runs need to know who moves where, and the equations leave doubt. ",
      paste(first_few(doubt, 3), collapse = " "), " If these are the flows, write them in ",
      "place of the `deriv()` statements:\n",
      paste0("  ", first_few(flow_lines(flows)), collapse = "\n")
    )
  }
  if (length(flows$node) == 0) abort("flows", "The model has no flows, so nothing is random.")
  counted <- flow_tallies(flows)
  problem$compiled <- counted$compiled
  problem$flows <- list(
    from = as.integer(flows$from), to = as.integer(flows$to), node = as.integer(flows$node),
    tallies = counted$tallies
  )
  problem
}

# `deriv(C) <- infection` is meant to count a flow, but would get jumps of its own.
refuse_running_totals <- function(flows) {
  compiled <- flows$compiled
  graph <- compiled$system$graph
  read <- c(flows$from, graph_leaves(graph, flows$node, "state"))
  is_inferred <- seq_along(flows$node) > length(compiled$flows$node)
  arrivals <- is.na(flows$from) & is_inferred & !flows$to %in% read
  suspects <- which(arrivals & node_depends(graph, flows$node, on_state))
  if (length(suspects) > 0) {
    abort(
      "flows", quoted(compiled$states[flows$to[suspects[1]]]), " looks like a running total, ",
      "but in random runs its jumps would be independent of the flows that it adds up. To count ",
      "those, use `incidence()`. If these are the flows, write them in place of the `deriv()` ",
      "statements:\n", paste0("  ", first_few(flow_lines(flows)), collapse = "\n")
    )
  }
}

# Flows may balance only at the model's own values, as `p` and `q` do that sum to 1.
unbalanced_rows <- function(flows, rows) {
  compiled <- flows$compiled
  graph <- compiled$system$graph
  used <- graph_leaves(graph, flows$assumed_zero, "parameter")
  changed <- intersect(used, c(rows$parameters$places, compiled$system$events$changes$slot))
  if (length(changed) > 0) {
    paste0(
      "The equations balance only at the present value of ",
      listing(quoted(compiled$slot_names[changed])), ", which `runs` or `events` can change."
    )
  }
}

flow_text <- function(problem, flow) {
  end_text <- function(state) if (is.na(state)) "NULL" else problem$compiled$states[state]
  flows <- problem$flows
  quoted(sprintf("flow(%s, %s)", end_text(flows$from[flow]), end_text(flows$to[flow])))
}

# The `tallies`: for each, a `flow`, the accumulator's `state`, and the `node` of the
# part of that flow's rate that it counts.
flow_tallies <- function(flows) {
  compiled <- flows$compiled
  states <- length(compiled$states) + seq_along(compiled$incidence)
  nodes <- compiled$system$rates[states]
  flow <- vapply(nodes, scaled_flow, 0L, compiled$system$graph, flows$node)
  is_whole <- !is.na(flow)
  tallies <- list(flow = flow[is_whole], state = states[is_whole], node = nodes[is_whole])
  if (!all(is_whole)) {
    parts <- incidence_parts(flows, nodes[!is_whole], states[!is_whole])
    compiled <- parts$compiled
    tallies <- Map(c, tallies, parts[names(tallies)])
  }
  list(compiled = compiled, tallies = lapply(tallies, function(x) {
    as.integer(x[order(tallies$flow)])
  }))
}

# The one flow whose rate the node is, or is a multiple of as written; or NA.
scaled_flow <- function(node, graph, rates) {
  while (node > 0 && !node %in% rates) {
    operands <- c(graph$a[node], graph$b[node])
    on_states <- node_depends(graph, operands, on_state)
    is_scaled <- switch(operations[graph$op[node] + 1],
      "*" = sum(on_states) == 1,
      "/" = on_states[1] && !on_states[2],
      FALSE
    )
    node <- if (is_scaled) operands[on_states] else 0
  }
  found <- which(rates == node & node > 0)
  if (length(found) == 1) found else NA_integer_
}

incidence_parts <- function(flows, nodes, states) {
  compiled <- flows$compiled
  graph <- compiled$system$graph
  sums <- expand_nodes(graph, c(nodes, flows$node))
  owner <- rep(seq_along(sums), lengths(lapply(sums, `[[`, "weight"))) - length(nodes)
  terms <- join_sums(sums)
  on_states <- lapply(terms$factors, function(ids) node_depends(graph, abs(ids), on_state))
  shape <- term_keys(Map(`[`, terms$factors, on_states))
  slots_of <- function(i) graph_leaves(graph, abs(terms$factors[[i]][!on_states[[i]]]), "parameter")
  counted <- which(owner <= 0)
  state <- states[owner[counted] + length(nodes)]
  alike <- split(which(owner > 0), paste("", shape[owner > 0]))
  flow <- unlist(Map(function(i, state) {
    candidates <- alike[[paste("", shape[i])]]
    is_sure <- length(unique(owner[candidates])) == 1 && sum(on_states[[i]]) > 1
    scores <- vapply(candidates, function(j) {
      term_likeness(slots_of(i), slots_of(j), terms$weight[i], terms$weight[j])
    }, 0)
    best <- unique(owner[candidates[scores == max(scores, 0) & (scores > 0 | is_sure)]])
    if (length(best) != 1) abort_uncounted(compiled, state, length(best))
    best
  }, counted, state))
  key <- paste(state, flow)
  first <- !duplicated(key)
  group <- match(key, key[first])
  sorted <- order(group)
  added <- add_terms(compiled, subset_sum(terms, counted[sorted]), group[sorted], sum(first))
  list(compiled = added$compiled, flow = flow[first], state = state[first], node = added$nodes)
}

# 0 for terms that share no parameter and no number; more, the more that they share.
term_likeness <- function(slots, other_slots, weight, other_weight) {
  shared <- length(intersect(slots, other_slots))
  is_numeric_rate <- length(other_slots) == 0
  shared / max(length(union(slots, other_slots)), 1) +
    1e-3 * (abs(weight) == abs(other_weight)) * (shared > 0 || is_numeric_rate) +
    1e-6 * (is_numeric_rate && abs(weight) < abs(other_weight))
}

abort_uncounted <- function(compiled, state, n_flows) {
  abort(
    "flows", "In random runs an incidence counts the jumps of flows, but ",
    quoted(compiled$incidence[state - length(compiled$states)]),
    if (n_flows == 0) " has a term that is in no flow" else " could count more than one flow",
    ". Give a flow's rate a name, and use that name in both statements."
  )
}
