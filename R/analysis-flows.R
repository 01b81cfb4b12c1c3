# A model's flows: who moves where, and at what rate. R0, the diagram and the random runs all
# start here.
#
# `flow()` statements are taken as given. The rest of each rate is multiplied out into terms
# (analysis-flows-terms.R), and gains are matched with losses (analysis-flows-match.R). What a
# state loses beyond what others gain from it goes to the outside.

# The terms' sizes, with a column for each of many times if they vary.
sizes_in_time <- function(terms, compiled, time) {
  if (!any(node_depends(compiled, abs(terms$constants), on_time))) {
    return(cbind(terms$size))
  }
  times <- c(time, probe_times())
  states <- matrix(1, length(compiled$initial), length(times))
  ids <- factor_nodes(terms$constants)
  values <- graph_values(compiled, ids, states, times)
  factors <- sign(terms$constants) * match(abs(terms$constants), ids, 0)
  matrix(apply(values, 2, row_products, factors), length(terms$row)) * terms$weight
}

# The terms of each flow, with its `from` and `to`. `term` is the matched term behind each.
flow_parts <- function(terms) {
  gains <- which(terms$is_gain)
  moved <- gains[!is.na(terms$source[gains])]
  out <- c(which(!terms$is_gain), moved)
  from <- c(terms$row[!terms$is_gain], terms$source[moved])
  alike <- group_ids(from, terms$shape[out], terms$rate[out])
  weight <- -group_totals(terms$weight[out], alike)
  left <- !duplicated(alike) &
    !(abs(weight) <= 1e-13 * group_totals(abs(terms$weight[out]), alike)) %in% TRUE
  # Shares that add up to 1 only at these values leave nothing over.
  shaped <- group_ids(from, terms$shape[out], terms$is_spent[out])
  sizes <- terms$sizes[out, , drop = FALSE]
  is_off <- abs(rowsum(sizes, shaped)) > same_size_within * rowsum(abs(sizes), shaped)
  is_tied <- terms$is_spent[out] & (rowSums(is_off) == 0)[shaped] %in% TRUE
  list(
    term = c(gains, out[left]), weight = c(terms$weight[gains], weight[left]),
    from = c(terms$source[gains], from[left]), to = c(terms$row[gains], rep(NA, sum(left))),
    is_tied = c(logical(length(gains)), is_tied[left])
  )
}

# A node for each flow: the user's own where one has that value, since it keeps their guards.
flow_nodes <- function(compiled, parts, flow, time) {
  n <- max(flow, 0)
  added <- add_totals(compiled, parts, flow, n)
  ids <- c(added$nodes, all_nodes(compiled))
  keys <- fingerprint_keys(fingerprints(added$compiled, ids))
  same <- match(keys[seq_len(n)], keys[-seq_len(n)], incomparables = NA)
  found <- which(!is.na(same))
  # A tiny literal can hide at generic values, and still count at the model's own scale.
  point <- max(abs(compiled$initial), 1) * generic_point(length(compiled$initial))
  values <- matrix(
    graph_values(added$compiled, c(added$nodes[found], same[found]), point, time),
    ncol = 2
  )
  found <- found[!(abs(values[, 1] - values[, 2]) > 1e-11 * abs(values[, 1])) %in% TRUE]
  added$nodes[found] <- same[found]
  added
}

inferred_flows <- function(compiled, found, is_new, edges, time) {
  terms <- found$terms
  terms$sizes <- sizes_in_time(terms, compiled, time)
  parts <- flow_parts(terms)
  parts$factors <- terms$factors[parts$term, , drop = FALSE]
  parts$infection <- is_new[parts$term] & !is.na(parts$to)
  parts <- subset_terms(parts, order(parts$is_tied, pmin(parts$from, parts$to, na.rm = TRUE)))
  flow <- group_ids(parts$from, parts$to, parts$infection, parts$is_tied)
  added <- flow_nodes(compiled, parts, flow, time)
  flows <- subset_terms(parts[c("from", "to", "infection", "is_tied")], !duplicated(flow))
  flows$node <- added$nodes
  infecting <- which(parts$infection)
  pairs <- equal_pairs(terms$lead[parts$term[infecting]], edges$lead)
  flows$drivers <- lapply(
    unname(split(edges$from[pairs$j], factor(flow[infecting][pairs$i], seq_along(flows$node)))),
    function(states) sort(unique(states))
  )
  flows$given <- vector("list", length(flows$node))
  list(
    compiled = added$compiled, flows = subset_terms(flows, !flows$is_tied),
    assumed_zero = flows$node[flows$is_tied]
  )
}

# Whether each term is an infection: a new one, or any contact that an infected state drives,
# such as a reinfection or the infection of a dead-end host.
is_infection <- function(found, search) {
  if (length(search$infected) == 0) {
    return(logical(length(found$terms$row)))
  }
  edges <- search$edges
  contacts <- edges$lead[edges$from %in% search$infected & edges$evidence <= evidence[["shared"]]]
  are_new_infections(found, edges, search$infected) | found$terms$lead %in% contacts
}

# The flows of `flow()` statements. Each is an infection if the whole rates show one there.
stated_flows <- function(compiled, found, search) {
  stated <- compiled$flows
  terms <- found$terms
  edges <- search$edges
  edges <- subset_terms(edges, is_infection(found, search)[edges$lead])
  drivers <- lapply(seq_along(stated$node), function(i) {
    source <- terms$source[edges$lead]
    from <- stated$from[i]
    is_same <- source %in% from | (is.na(source) & !from %in% search$infected)
    states <- edges$from[edges$to %in% stated$to[i] & is_same]
    if (length(states) == 0) {
      return(integer())
    }
    sort(intersect(states, graph_leaves(compiled, stated$node[i], "state")))
  })
  list(
    from = stated$from, to = stated$to, infection = lengths(drivers) > 0, node = stated$node,
    drivers = drivers, given = stated$label
  )
}

# For each flow: `from` and `to` (NA is the outside), the `node` of its rate in `compiled`,
# whether it is an `infection`, and the infected states that are its `drivers`. Also the
# `infected` states, a sentence for each `doubt`, and the nodes of flows that were left out because
# they are 0 at these values (`assumed_zero`), as 1 - p - q is where p + q = 1.
derive_flows <- function(compiled, time = 0) {
  readable <- with_steady_past(compiled, length(delay_nodes(compiled)) > 0)
  found <- flow_terms(readable, time)
  search <- find_infected(found, readable)
  stated <- NULL
  if (!is.null(compiled$flows)) {
    stated <- stated_flows(readable, found, search)
    found <- flow_terms(readable, time, compiled$deriv_rates)
    search$edges <- without_host_edges(driver_edges(found, readable), compiled$initial)
  }
  inferred <- inferred_flows(readable, found, is_infection(found, search), search$edges, time)
  fields <- c("from", "to", "node", "infection", "drivers", "given")
  flows <- inferred$flows[fields]
  if (!is.null(stated)) flows <- Map(c, stated[fields], flows)
  flows$drivers <- lapply(flows$drivers, intersect, search$infected)
  c(flows, list(
    compiled = with_steady_past(inferred$compiled, FALSE), infected = search$infected,
    assumed_zero = inferred$assumed_zero, doubt = flow_doubts(found$terms, compiled)
  ))
}

# A sentence for each reading of the equations that could have been another.
flow_doubts <- function(terms, compiled) {
  is_lead <- terms$lead == seq_along(terms$row)
  loose <- which(
    is_lead & terms$is_gain & is.na(terms$source) & terms$n_carriers > 0 & !terms$is_birth &
      !terms$is_saturated & !terms$is_own
  )
  losses <- which(is_lead & !terms$is_gain)
  pairs <- equal_pairs(terms$shape[loose], terms$shape[losses])
  gain <- loose[pairs$i]
  loss <- losses[pairs$j]
  could_move <- terms$row[gain] != terms$row[loss] & (
    are_related(terms, gain, loss) | terms$room[loss] >= terms$size[gain] |
      terms$n_carriers[gain] > 1
  )
  has_loss <- terms$row %in% terms$row[!terms$is_gain & terms$is_own]
  is_joined <- terms$sign != terms$sign[terms$lead] & is.na(terms$source) &
    (terms$is_saturated | (terms$is_own & is.na(terms$opposite))) & !(terms$in_bracket & has_loss)
  is_repeated <- is_lead & !terms$is_gain & terms$room > 0 & terms$n_carriers > 1 &
    !is.na(terms$source[terms$opposite])
  say <- function(which, text) {
    which <- utils::head(unique(which), 3)
    if (length(which) == 0) {
      return(character())
    }
    shown <- list(weight = abs(terms$weight[which]), factors = terms$factors[which, , drop = FALSE])
    sprintf(
      "%s in the rate of %s %s.", quoted(sum_text(compiled, shown, seq_along(which))),
      quoted(compiled$states[terms$row[which]]), text
    )
  }
  c(
    say(gain[could_move], "may come from another state, or from the outside"),
    say(which(terms$is_guess), "may be a share of another state's loss, or come from the outside"),
    say(which(is_joined), "may be a flow of its own, or make another one smaller"),
    say(which(is_repeated), "is lost by two states, and gained by one")
  )
}
