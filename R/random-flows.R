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
  if (!is_stated) refuse_running_totals(flows, problem$start)
  doubt <- c(flows$doubt, unbalanced_rows(flows, rows))
  if (length(doubt) > 0) {
    abort(
      "flows", "Random runs need to know who moves where, and the equations leave doubt. ",
      paste(first_few(doubt, 3), collapse = " "), flow_advice(flows, problem$start)
    )
  }
  if (length(flows$node) == 0) abort("flows", "The model has no flows, so nothing is random.")
  with_counted_flows(problem, flows)
}

# The lines to write, unless a rate is negative at some whole counts of the model's own size.
flow_advice <- function(flows, time) {
  initial <- flows$compiled$initial
  shares <- matrix(generic_point(8 * length(initial))^4, length(initial))
  counts <- round(cbind(initial, max(sum(initial), 10) * proportions(shares, 2)))
  rates <- matrix(graph_values(flows$compiled, flows$node, counts, rep(time, 9)), ncol = 9)
  is_empty <- counts[flows$from, , drop = FALSE] %in% 0
  c(
    " A flow moves one individual, so no jump can take or make several at once. ",
    if (any(rates < 0 & !is_empty, na.rm = TRUE)) {
      "Write the model as `flow()` statements, with rates that are never negative."
    } else {
      c(
        "If these are the flows, write them in place of the `deriv()` statements:\n",
        paste0("  ", first_few(flow_lines(flows)), collapse = "\n")
      )
    }
  )
}

# `deriv(C) <- infection` is meant to count a flow, but would get jumps of its own.
refuse_running_totals <- function(flows, time) {
  compiled <- flows$compiled
  read <- c(flows$from, graph_leaves(compiled, flows$node, "state"))
  is_inferred <- seq_along(flows$node) > length(compiled$flows$node)
  arrivals <- is.na(flows$from) & is_inferred & !flows$to %in% read
  suspects <- which(arrivals & node_depends(compiled, flows$node, on_state))
  if (length(suspects) > 0) {
    abort(
      "flows", quoted(compiled$states[flows$to[suspects[1]]]), " looks like a running total, ",
      "but in random runs its jumps would be independent of the flows that it adds up. To count ",
      "those, use `incidence()`.", flow_advice(flows, time)
    )
  }
}

# Flows may balance only at the model's own values, as `p` and `q` do that sum to 1.
unbalanced_rows <- function(flows, rows) {
  compiled <- flows$compiled
  used <- graph_leaves(compiled, flows$assumed_zero, "parameter")
  changed <- intersect(used, c(rows$parameters$places, event_slots(compiled)))
  if (length(changed) > 0) {
    paste0(
      "The equations balance only at the present value of ",
      listing(quoted(compiled$slot_names[changed])), ", which `runs` or `events` can change."
    )
  }
}

# The flows come with `tallies`: for each, a `flow`, the accumulator's `state`, and the `node` of
# the part of that flow's rate that it counts.
with_counted_flows <- function(problem, flows) {
  compiled <- flows$compiled
  states <- length(compiled$states) + seq_along(compiled$incidence)
  nodes <- rate_nodes(compiled)[states]
  flow <- vapply(nodes, scaled_flow, 0L, compiled, flows$node)
  is_whole <- !is.na(flow)
  tallies <- list(flow = flow[is_whole], state = states[is_whole], node = nodes[is_whole])
  if (!all(is_whole)) {
    parts <- incidence_parts(flows, nodes[!is_whole], states[!is_whole])
    compiled <- parts$compiled
    tallies <- Map(c, tallies, parts[names(tallies)])
  }
  problem$compiled <- compiled
  problem$flows <- lapply(flows[c("from", "to", "node")], as.integer)
  problem$flows$tallies <- lapply(tallies, function(x) as.integer(x[order(tallies$flow)]))
  problem
}

# The one flow whose rate the node is, or is a multiple of as written; or NA.
scaled_flow <- function(node, compiled, rates) {
  while (node > 0 && !node %in% rates) {
    operands <- node_operands(compiled, node, 1:2)
    on_states <- node_depends(compiled, operands, on_state)
    is_scaled <- switch(node_kind(compiled, node),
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
  sums <- expand_sums(compiled, c(nodes, flows$node))
  owner <- rep(seq_along(sums), lengths(lapply(sums, `[[`, "weight"))) - length(nodes)
  terms <- join_sums(sums)
  on_states <- lapply(terms$factors, function(ids) node_depends(compiled, abs(ids), on_state))
  shape <- term_keys(Map(`[`, terms$factors, on_states))
  constants <- Map(function(ids, on) abs(ids[!on]), terms$factors, on_states)
  slots_of <- function(i) graph_leaves(compiled, constants[[i]], "parameter")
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
