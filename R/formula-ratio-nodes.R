# Nodes of the graph as ratios. What is not arithmetic becomes an opaque symbol, whose code is the
# call and whose operands the algebra keeps.

# The parameter slots that can stand as symbols.
symbolic_slots <- function(compiled) slots_of(compiled, "parameter")

# The nodes of the model's inputs, by name.
input_nodes <- function(compiled) {
  unlist(compiled$symbols[names(Filter(is_input, compiled$source$parameters))])
}

# What turns a model's nodes into ratios. The parameters' symbols come in the order in which the
# equations use them, but those of the nodes `first` come first, as a product is usually written.
new_symbols <- function(compiled, time = 0, first = NULL, algebra = new_algebra()) {
  slots <- symbolic_slots(compiled)
  code <- slot_expressions(compiled)
  inputs <- input_nodes(compiled)
  algebra$taken <- c(compiled$layout$name, names(compiled$slots), names(compiled$symbols))
  for (name in names(inputs)) {
    value <- c(graph_values(compiled, inputs[[name]], compiled$initial, time))
    symbol_id(algebra, as.name(name), value)
  }
  roots <- c(first, compartment_rates(compiled))
  used <- intersect(slots, graph_leaves(compiled, roots, "parameter"))
  leading <- graph_leaves(compiled, first, "parameter")
  for (slot in used[order(!used %in% leading)]) {
    symbol_id(algebra, code[[slot]], compiled$values[slot])
  }
  list(algebra = algebra, compiled = compiled, time = time, slots = slots, code = code)
}

# The `roots` of `x` as ratios, where state `i` is `state(i)` and has the value `point[i]`. The
# `inputs` are nodes that stand as their names. A `local` ratio holds only near the point: what is
# 0 there is 0, and a switch on the states or on time is taken as it stands.
symbolic_nodes <- function(symbols, x, roots, point, state, inputs = NULL, local = TRUE) {
  algebra <- symbols$algebra
  numbers <- c(0, node_values(symbols$compiled, point, symbols$time, x))
  ids <- all_nodes(x)
  kinds <- node_kind(x, ids)
  states <- leaf_number(x, ids, "state")
  slots <- leaf_number(x, ids, "parameter")
  moves <- node_depends(x, ids, on_time + on_state)
  is_step <- kinds %in% c("<", "==", "floor", "interval", "lookup", "slot")
  is_void <- local & numbers[-1] %in% 0 & (moves | !is_step)
  known <- c(list(number_ratio(algebra, 0)), vector("list", length(ids)))
  ratio_of <- function(id) {
    if (is.null(known[[id + 1]])) known[[id + 1]] <<- if (is_void[id]) known[[1]] else opened(id)
    known[[id + 1]]
  }
  opened <- function(id) {
    number <- numbers[id + 1]
    operands <- node_operands(x, id)
    if (id %in% inputs) {
      symbol_ratio(algebra, as.name(names(inputs)[match(id, inputs)]), number)
    } else if (!is.na(states[id])) {
      state(states[id])
    } else if (slots[id] %in% symbols$slots) {
      symbol_ratio(algebra, symbols$code[[slots[id]]], number)
    } else if (kinds[id] %in% c("constant", "parameter")) {
      number_ratio(algebra, number)
    } else if (local && kinds[id] == "select" && node_depends(x, operands[1], on_time + on_state)) {
      ratio_of(operands[if (isTRUE(numbers[operands[1] + 1] != 0)) 2 else 3])
    } else if (local && (!is.finite(number) || moves[id] && (is_step[id] || kinds[id] == "time"))) {
      number_ratio(algebra, number)
    } else {
      operation_ratio(symbols, x, id, number, lapply(operands, ratio_of))
    }
  }
  lapply(roots, ratio_of)
}

operation_ratio <- function(symbols, x, id, number, operands) {
  kind <- node_kind(x, id)
  a <- operands[[1]]
  b <- operands[[2]]
  if (kind %in% c("+", "-", "*", "/")) {
    arithmetic_ratio(kind, list(a, b))
  } else if (kind == "negate") {
    -a
  } else if (kind == "^" && is_whole_power(b)) {
    a^ratio_number(b)
  } else if (kind == "select" && is_constant_ratio(a)) {
    operands[[2 + is_zero(a)]]
  } else if (kind == "select" && b == operands[[3]]) {
    b
  } else if (has_plain_value(kind, operands)) {
    number_ratio(symbols$algebra, number)
  } else {
    opaque_ratio(symbols, x, id, number, operands)
  }
}

has_plain_value <- function(kind, operands) {
  !kind %in% c("time", "slot", "lag") && all(vapply(operands, is_constant_ratio, NA)) ||
    kind == "^" && operands[[1]] == 1
}

opaque_ratio <- function(symbols, x, id, number, operands) {
  algebra <- symbols$algebra
  written <- lapply(operands, ratio_code)
  leaves <- list(parameter = symbols$code, time = quote(t))
  code <- node_expression(x, id, written[[1]], written[[2]], written[[3]], leaves)
  symbol <- symbol_id(algebra, as_extreme(code), number)
  algebra$operands[[symbol]] <- operands
  algebra$kinds[symbol] <- node_kind(x, id)
  id_ratio(algebra, symbol)
}

# The graph holds max() and min() as choices.
as_extreme <- function(code) {
  if (!is_call_to(code, "ifelse") || !is_call_to(code[[2]], "<")) {
    return(code)
  }
  compared <- as.list(code[[2]])[-1]
  chosen <- as.list(code)[3:4]
  if (identical(compared, chosen)) {
    as.call(c(quote(min), chosen))
  } else if (identical(compared, rev(chosen))) {
    as.call(c(quote(max), compared))
  } else {
    code
  }
}

# The symbols that `x` holds, and those inside its opaque ones.
inner_symbols <- function(x) {
  ids <- ratio_symbols(x)
  operands <- algebra_of(x)$operands
  inside <- do.call(c, operands[ids[ids <= length(operands)]])
  union(ids, unlist(lapply(inside, inner_symbols)))
}

# A model's `rates` as ratios that hold everywhere, the ids of its `states` and `parameters`, and a
# table of the `opaque` symbols. `of()` gives the ratios of other nodes.
model_ratios <- function(compiled, algebra = new_algebra()) {
  symbols <- new_symbols(compiled, algebra = algebra)
  parameters <- seq_along(algebra$names)
  states <- vapply(seq_along(compiled$states), function(i) {
    symbol_id(algebra, as.name(compiled$states[i]), compiled$initial[i])
  }, 0L)
  of <- function(nodes, graph = compiled) {
    state <- function(i) id_ratio(algebra, states[i])
    symbolic_nodes(symbols, graph, nodes, compiled$initial, state, input_nodes(compiled), FALSE)
  }
  rates <- of(compartment_rates(compiled))
  ids <- which(lengths(algebra$operands) > 0)
  uses <- function(wanted) {
    vapply(ids, function(id) any(inner_symbols(id_ratio(algebra, id)) %in% wanted), NA)
  }
  timed <- c(which(algebra$kinds %in% "time"), match(names(input_nodes(compiled)), algebra$names))
  opaque <- data.frame(
    id = ids, kind = algebra$kinds[ids], on_state = uses(states), on_time = uses(timed)
  )
  list(
    algebra = algebra, rates = rates, states = states, parameters = parameters, opaque = opaque,
    of = of
  )
}
