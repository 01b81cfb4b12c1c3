# Points at which a solution rests by sliding on a switch. Neither branch balances there, so the
# search does not list them, and a message names them.

most_mixed_switches <- 3

# The switches on the states at which a rate may jump. min(), max() and abs() only make corners.
jumping_switches <- function(compiled) {
  used <- graph_support(compiled, compartment_rates(compiled))
  ids <- used[is_switch(compiled, used) & node_depends(compiled, used, on_state)]
  corners <- Filter(function(id) {
    operands <- node_operands(compiled, id)
    compared <- node_operands(compiled, operands[1], 1:2)
    is_abs <- all(compared == c(operands[3], 0)) && node_kind(compiled, operands[2]) == "negate"
    is_abs || setequal(operands[2:3], compared)
  }, nodes_of_kind(compiled, "select", used))
  # `N > 0` around a rate in N changes only on the boundary, which is searched. Around any other
  # rate, as in allocate(), it can hold N at 0.
  choices <- nodes_of_kind(compiled, "select", used)
  guards <- Filter(function(id) {
    total <- node_operands(compiled, id, 2)
    guarded <- node_operands(compiled, choices[node_operands(compiled, choices, 1) == id], 2)
    node_operands(compiled, id, 1) == 0 && length(guarded) > 0 &&
      all(node_kind(compiled, graph_support(compiled, total)) %in% c("state", "+")) &&
      all(node_uses(compiled, guarded, total))
  }, nodes_of_kind(compiled, "<", ids))
  setdiff(ids, c(node_operands(compiled, corners, 1), guards))
}

# The states at which some mix of the branches of these comparisons balances. Each comparison
# becomes a state, its branch's share, whose rate is the gap between the comparison's two sides.
mixed_rests <- function(search, switches) {
  compiled <- search$compiled
  sides <- lapply(c(a = 1, b = 2), node_operands, x = compiled, ids = switches)
  gaps <- add_formula(compiled, quote(b - a), sides)
  mixed <- with_outputs(with_rates(gaps$compiled, c(rate_nodes(compiled), gaps$nodes)), switches)
  choices <- nodes_of_kind(mixed, "select")
  choices <- choices[node_operands(mixed, choices, 1) %in% switches]
  if (length(choices) > 0) mixed <- rewrite_nodes(mixed, choices, quote(a * b + (1 - a) * c))
  shares <- length(compiled$initial) + seq_along(switches)
  mixed$initial[shares] <- 0.5
  mixed$states <- c(compiled$states, compiled$incidence, character(length(shares)))
  mixed <- with_leaves(mixed, output_nodes(mixed), "state", shares)
  kept <- repelling_totals(compiled)
  found <- find_roots(
    new_search(mixed, search$time, mixed$initial, c(search$free, shares), kept = kept)
  )
  is_between <- function(root) all(root$state[shares] > 1e-9 & root$state[shares] < 1 - 1e-9)
  lapply(Filter(is_between, found), function(root) root$state[seq_along(search$base)])
}

# A `state` that rests on some of the `switches`, or NULL.
sliding_rest <- function(search, switches) {
  for (code in seq_len(2^length(switches) - 1)) {
    own <- switches[bitwAnd(code, 2^(seq_along(switches) - 1)) > 0]
    rests <- suppressWarnings(mixed_rests(search, own), classes = "episeries_warning")
    if (length(rests) > 0) {
      return(list(switches = own, state = shown_state(search, rests[[1]])))
    }
  }
}

# Says so once, if it holds in any of the `searches`. Where the switches are too many to mix, or
# are not comparisons, the message can only say that it may hold.
inform_of_sliding <- function(searches) {
  for (search in searches) {
    compiled <- search$compiled
    switches <- if (length(search$free) > 0) jumping_switches(compiled)
    is_mixable <- length(switches) <= most_mixed_switches && is.null(search$transit) &&
      all(node_kind(compiled, switches) == "<")
    rest <- if (is_mixable) sliding_rest(search, switches)
    if (length(switches) == 0 || is_mixable && is.null(rest)) next
    return(inform(
      "sliding", if (length(searches) > 1) "At some values, a" else "A", " solution ",
      if (is_mixable) "can rest" else "may come to rest", " sliding on the switch at ",
      listing(quoted(node_text(compiled, rest$switches %||% switches))),
      if (is_mixable && length(searches) == 1) c(", at ", state_text(rest$state, compiled$states)),
      ". Such a point is not listed. `epi_solve()` shows whether solutions reach it."
    ))
  }
}
