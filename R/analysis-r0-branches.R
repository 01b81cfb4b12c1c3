# Switches hide terms from the flows, so R0 reads a model on the branches that it takes at the
# disease-free state.

# The switches that choose between expressions with states in them.
branch_nodes <- function(compiled) {
  graph <- compiled$system$graph
  ids <- which(graph$op == op_code[["select"]])
  ids[node_depends(graph, graph$b[ids], on_state) | node_depends(graph, graph$c[ids], on_state)]
}

# Whether each switch takes its first branch at `state`. A guard such as max(I, 0) is read from
# the side where states live, unless it is there to prevent 0 / 0.
branches_at <- function(compiled, ids, state, time) {
  if (length(ids) == 0) {
    return(logical())
  }
  graph <- compiled$system$graph
  tests <- graph_values(compiled, graph$a[ids], cbind(just_inside(state), state), time) != 0
  chosen <- ifelse(tests[, 1] %in% TRUE, graph$b[ids], graph$c[ids])
  ifelse(is.finite(c(graph_values(compiled, chosen, state, time))), tests[, 1], tests[, 2])
}

# Replaces switches by the branches `taken`, so that the terms inside them show.
with_branches <- function(compiled, ids, taken) {
  graph <- compiled$system$graph
  ids <- ids[!is.na(taken)]
  graph$a[ids] <- ifelse(taken[!is.na(taken)], graph$b[ids], graph$c[ids])
  graph$b[ids] <- graph$c[ids] <- 0L
  graph$op[ids] <- op_code[["+"]]
  compiled$system$graph <- graph
  compiled
}

# At 0, a guard such as max(I, 0) must be read from the side where states live.
just_inside <- function(state) replace(state, state == 0, 1e-300)

# The model's terms and what they say of infection, with the switches `ids` on the branches
# `taken`. The `last` reading is reused if it took the same ones.
read_branches <- function(compiled, ids, taken, time, last = NULL) {
  if (identical(taken, last$taken)) {
    return(last)
  }
  compiled <- with_branches(compiled, ids, taken)
  found <- flow_terms(compiled, time)
  list(compiled = compiled, taken = taken, found = found, search = find_infected(found, compiled))
}
