# Switches hide terms from the flows, so R0 reads a model on the branches that it takes at the
# disease-free state.

# The switches that choose between expressions with states in them.
branch_nodes <- function(compiled) {
  ids <- nodes_of_kind(compiled, "select")
  moves <- node_depends(compiled, node_operands(compiled, ids, 2:3), on_state)
  ids[rowSums(matrix(moves, ncol = 2)) > 0]
}

# Whether each switch takes its first branch, with a row for each point. `at(nodes, move)` gives a
# column of values for each node. A guard such as max(I, 0) is read from the side where states live,
# unless it is there to prevent 0 / 0.
branches_taken <- function(compiled, at) {
  ids <- branch_nodes(compiled)
  if (length(ids) == 0) {
    return(logical())
  }
  operand <- function(k, move = identity) at(node_operands(compiled, ids, k), move)
  inside <- operand(1, just_inside) != 0
  chosen <- ifelse(inside & !is.na(inside), operand(2), operand(3))
  ifelse(is.finite(chosen), inside, operand(1) != 0)
}

branches_at <- function(compiled, state, time) {
  at <- function(nodes, move) c(graph_values(compiled, nodes, move(state), time))
  branches_taken(compiled, at)
}

# At 0, a guard such as max(I, 0) must be read from the side where states live.
just_inside <- function(state) replace(state, state == 0, 1e-300)

# The model's terms and what they say of infection, with its switches on the branches
# `taken`. The `last` reading is reused if it took the same ones.
read_branches <- function(compiled, taken, time, last = NULL) {
  if (identical(taken, last$taken)) {
    return(last)
  }
  ids <- branch_nodes(compiled)[!is.na(taken)]
  sides <- lapply(2:3, node_operands, x = compiled, ids = ids)
  chosen <- ifelse(taken[!is.na(taken)], sides[[1]], sides[[2]])
  if (length(ids) > 0) compiled <- with_aliases(compiled, ids, chosen)
  found <- flow_terms(compiled, time)
  list(compiled = compiled, taken = taken, found = found, search = find_infected(found, compiled))
}

read_at <- function(compiled, state, time, last = NULL) {
  read_branches(compiled, branches_at(compiled, state, time), time, last)
}
