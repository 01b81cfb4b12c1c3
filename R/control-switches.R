# Switches under a control. Those on time become breaks in the mesh. One on the states may bend
# the rates, as min() does. If it makes them jump, the adjoints would have to jump too.

# The `nodes` of min(), max() and abs() among the `support`, and whether each takes the `larger`.
kinks_among <- function(compiled, support) {
  nodes <- nodes_of_kind(compiled, "select", support)
  nodes <- nodes[node_kind(compiled, node_operands(compiled, nodes, 1)) == "<"]
  compared <- matrix(node_operands(compiled, node_operands(compiled, nodes, 1), 1:2), ncol = 2)
  branches <- matrix(node_operands(compiled, nodes, 2:3), ncol = 2)
  # abs(x) chooses between x and -x as x passes 0.
  is_negated <- node_kind(compiled, branches) == "negate" &
    node_operands(compiled, branches, 1) == branches[, 2:1]
  branches[is_negated] <- 0
  is_larger <- rowSums(compared == branches[, 2:1]) == 2
  is_kink <- is_larger | rowSums(compared == branches) == 2
  list(nodes = nodes[is_kink], larger = is_larger[is_kink])
}

# The comparisons and steps that the roots need, but for those of kinks.
jumping_nodes <- function(compiled, roots) {
  support <- graph_support(compiled, roots)
  tests <- nodes_of_kind(compiled, c("<", "==", "floor", "interval"), support)
  if (length(tests) == 0) {
    return(tests)
  }
  kinks <- kinks_among(compiled, support)$nodes
  used <- c(node_operands(compiled, setdiff(support, kinks)), node_operands(compiled, kinks, 2:3))
  intersect(tests, c(used, roots))
}

# For each node, as src/core/drivers/control/kinks.h wants it, from what a search has `found`. NULL
# if no kink moves with the states or the controls.
kink_widths <- function(task, found) {
  compiled <- task$compiled
  support <- graph_support(compiled, c(rate_nodes(compiled), output_nodes(compiled)))
  kinks <- kinks_among(compiled, support)
  kinks <- lapply(kinks, `[`, node_depends(compiled, kinks$nodes, on_state))
  if (length(kinks$nodes) == 0) {
    return(NULL)
  }
  points <- rbind(found$fresh$knots, found$knots$controls)
  branch <- function(i) {
    graph_values(compiled, node_operands(compiled, kinks$nodes, i), points, found$knots$time)
  }
  sizes <- apply(abs(branch(2) - branch(3)), 1, max)
  replace(numeric(node_count(compiled)), kinks$nodes, ifelse(kinks$larger, sizes, -sizes))
}

# When the switches that read only the time flip.
clock_switch_times <- function(traced, problem) {
  compiled <- traced$compiled
  support <- graph_support(compiled, running_roots(traced))
  switches <- support[is_switch(compiled, support) & !node_depends(compiled, support, on_state)]
  if (length(switches) == 0) {
    return(numeric())
  }
  # The states stand still, and each switch is the rate of one more.
  rates <- c(0 * rate_nodes(compiled), switches)
  compiled <- with_rates(add_leaves(compiled, "state", 0 * switches)$compiled, rates)
  if (length(event_slots(compiled)) == 0) compiled <- with_event_table(compiled, NULL)
  compiled$simplexes <- NULL
  problem$compiled <- compiled
  run_log(problem, "switches")$time
}

# The model of a traced goal, whose solve also integrates the cost and follows these nodes.
with_cost_state <- function(traced, followed = NULL) {
  rates <- c(rate_nodes(traced$compiled), traced$cost, followed)
  added <- add_leaves(traced$compiled, "state", numeric(1 + length(followed)))
  with_rates(added$compiled, rates)
}

# A jump that is not reached, such as a guard against dividing by 0, does no harm.
refuse_crossed_jumps <- function(traced, problem) {
  compiled <- traced$compiled
  jumps <- jumping_nodes(compiled, c(running_roots(traced), traced$final, traced$limits$node))
  jumps <- jumps[node_depends(compiled, jumps, on_state) & is_switch(compiled, jumps)]
  if (length(jumps) == 0) {
    return(invisible())
  }
  problem$compiled <- with_cost_state(traced, jumps)
  run <- try_adaptive(problem, list(kind = "switches", probe = 0L))
  # A state that starts at 0 may leave it at once.
  span <- range(problem$times)
  is_crossed <- run$log$node %in% jumps & run$log$time > span[1] + 1e-9 * diff(span)
  is_sliding <- run$cause %in% c("chattering", "events pile up")
  crossed <- c(run$log$node[is_crossed], if (is_sliding) jumps)
  if (length(crossed) > 0) {
    abort(
      "unsupported", "`epi_control()` does not take a switch at which a rate or a cost jumps, ",
      "such as ", quoted(node_text(compiled, crossed[1])), ". Smooth it, as `plogis()` can, or ",
      "make it a constraint.",
      fields = list(feature = "switches")
    )
  }
}
