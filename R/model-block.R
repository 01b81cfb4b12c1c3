# From a block of equations to a graph.

time_names <- c("t", "time")

read_block <- function(code) {
  if (is.character(code) && !anyNA(code)) {
    code <- tryCatch(
      parse(text = code, keep.source = FALSE),
      error = function(problem) {
        abort("model", "The equations are not valid R: ", conditionMessage(problem))
      }
    )
  }
  if (!is.expression(code) && !is.call(code)) {
    abort_argument(
      "equations", "a braced block, the block as text, or a function", code
    )
  }
  statements <- if (is.expression(code)) {
    do.call(c, lapply(code, statements_of))
  } else {
    statements_of(code)
  }
  as.call(c(list(as.name("{")), statements))
}

abort_statement <- function(statement, ...) {
  abort("model", ..., "\n  In `", code_text(statement), "`")
}

read_statement <- function(statement) {
  if (!is_call_to(statement, c("<-", "="), 2)) {
    abort_statement(
      statement, "Each statement must be an assignment.",
      if (is_call_to(statement, "if")) " Write `x <- if (test) a else b`."
    )
  }
  target <- statement[[2]]
  if (is_call_to(target, "flow")) {
    return(read_flow(statement))
  }
  kinds <- c("deriv", "output", "incidence")
  kind <- "helper"
  order <- if (is_call_to(target, "deriv", 2)) target[[3]]
  if (is_call_to(target, kinds, 1) || !is.null(order)) {
    kind <- as.character(target[[1]])
    target <- target[[2]]
  }
  if (!is.name(target)) {
    abort_statement(
      statement, "The left side must be a name, or one inside `deriv()`, ",
      "`output()` or `incidence()`; or `flow(from, to)`.",
      if (is.call(target)) suggestion(code_text(target[[1]]), c(kinds, "flow"))
    )
  }
  list(kind = kind, name = as.character(target), code = statement[[3]], order = order)
}

# `order` is NULL but for a Caputo derivative; `from` and `to` are for flows.
block_statements <- function(block) {
  statements <- as.list(block)[-1]
  parts <- lapply(statements, read_statement)
  fields <- setNames(nm = c("kind", "name", "code", "order", "from", "to"))
  block <- lapply(fields, function(field) lapply(parts, `[[`, field))
  block[c("kind", "name")] <- lapply(block[c("kind", "name")], as.character)
  c(list(whole = statements), block)
}

check_block_names <- function(block, parameters, states) {
  derived <- union(block$name[block$kind == "deriv"], flow_states(block, states))
  if (length(derived) == 0) {
    abort("model", "The equations have no `deriv()` statement, and no `flow()`.")
  }
  given <- c(states, parameters)
  reserved <- intersect(c(given, block$name), time_names)
  if (length(reserved) > 0) {
    abort("model", quoted(reserved[1]), " is time, so it can name nothing else.")
  }
  role <- ifelse(block$kind %in% c("output", "incidence"), "column", block$kind)
  # Two states may have several flows between them.
  repeated <- anyDuplicated(paste(role, ifelse(role == "flow", seq_along(role), block$name)))
  if (repeated > 0) {
    abort_statement(
      block$whole[[repeated]], quoted(block$name[repeated]), " is defined twice."
    )
  }
  check_known(states, derived, "initial", "a state")
  unset <- setdiff(derived, states)
  if (length(unset) > 0) {
    abort("argument", "`initial` has no value for ", listing(quoted(unset)), ".")
  }
  if (anyDuplicated(given)) {
    abort(
      "model", quoted(given[anyDuplicated(given)]),
      " is both a state and a parameter."
    )
  }
  clash <- which(block$kind == "helper" & block$name %in% given)[1]
  if (!is.na(clash)) {
    abort_statement(
      block$whole[[clash]], quoted(block$name[clash]),
      " is a state or a parameter, so it cannot also be a helper."
    )
  }
}

# Which statements give their name a meaning in other statements. A column may
# repeat a helper's or a parameter's name; the name then means the latter.
defining_statements <- function(block, given) {
  taken <- c(given, block$name[block$kind == "helper"])
  block$kind == "helper" | (block$kind %in% c("output", "incidence") & !block$name %in% taken)
}

# An order in which each piece of `code` follows those whose `names` it uses, or with `users_first`
# comes before them. It leaves out the pieces that a circle holds up.
definition_order <- function(code, names, users_first = FALSE) {
  used <- lapply(code, all.vars)
  pairs <- list(match(unlist(used), names), rep(seq_along(used), lengths(used)))
  if (users_first) pairs <- rev(pairs)
  .Call(C_topological_order, length(code), pairs[[1]], pairs[[2]])
}

statement_order <- function(block, defines) {
  names <- replace(block$name, !defines, NA)
  sorted <- definition_order(block$code, names)
  if (length(sorted) < length(names)) {
    stuck <- setdiff(seq_along(names), c(sorted, definition_order(block$code, names, TRUE)))
    abort_statement(
      block$whole[[stuck[1]]], "The definition of ", listing(quoted(names[stuck])), " is circular."
    )
  }
  sorted
}

# The constant `pi`, if this block may use it.
block_constants <- function(equations, given) {
  functions <- setdiff(all.names(equations), all.vars(equations))
  if (any(c("sin", "cos") %in% functions) && !"pi" %in% given) list(pi = pi)
}

# Splits a flat vector into the shapes of a list's elements.
in_shapes <- function(flat, shapes) {
  ends <- cumsum(lengths(shapes))
  Map(function(shape, end) {
    piece <- flat[end - length(shape) + seq_along(shape)]
    attributes(piece) <- attributes(shape)
    piece
  }, shapes, ends)
}

fit_to_state <- function(rate, name, state, strata = NULL) {
  if (!is.null(strata)) rate <- spread_like(rate, state, strata, "The derivative", quoted(name))
  if (length(rate) != length(state) && length(rate) != 1) {
    refuse(
      "The derivative has ", shape_text(rate), ", but the state ", quoted(name),
      " has ", shape_text(state), ".",
      if (length(state) == 1) " Give values that change in time by `epi_input()`."
    )
  }
  rep_len(as.vector(rate), length(state))
}

# Accumulators are numbered in the order of their statements, which is known
# only once every incidence has a length. So they are traced last but for the
# outputs that use them.
trace_statements <- function(tracer, block, defines, scope, n_states) {
  sorted <- statement_order(block, defines)
  integrated <- which(block$kind == "incidence")
  late <- logical(length(sorted))
  late_names <- block$name[intersect(integrated, which(defines))]
  for (i in if (length(late_names) > 0) sorted) {
    late[i] <- any(all.vars(block$code[[i]]) %in% late_names)
    if (late[i] && block$kind[i] %in% c("deriv", "flow", "incidence")) {
      abort_statement(
        block$whole[[i]], "An incidence depends on the output times, so only ",
        "outputs can use it. Put its rate in a helper, and use that."
      )
    }
    if (late[i] && defines[i]) late_names <- c(late_names, block$name[i])
  }
  values <- vector("list", length(sorted))
  trace_each <- function(indices) {
    for (i in indices) {
      tracer$statement <- i
      value <- traced_numbers(tracer, block$code[[i]], scope, "The statement")
      name <- block$name[i]
      if (block$kind[i] == "deriv") value <- fit_to_state(value, name, scope[[name]], tracer$strata)
      if (defines[i]) assign(name, value, scope)
      values[[i]] <<- value
    }
  }
  trace_each(sorted[!late[sorted]])
  size <- sum(lengths(values[integrated]))
  totals <- traced_leaves(tracer, "state", numeric(size), n_states + seq_len(size))
  totals <- setNames(in_shapes(totals, values[integrated]), block$name[integrated])
  list2env(totals[defines[integrated]], scope)
  trace_each(sorted[late[sorted]])
  list(values = setNames(values, block$name), totals = totals)
}

checked_block <- function(equations, parameters, initial) {
  block <- block_statements(equations)
  check_block_names(block, names(parameters), names(initial))
  check_values(parameters, "parameters")
  check_values(initial, "initial")
  block
}

# The names that a block starts with. The start's slot follows those of the parameters.
block_scope <- function(begun, block, equations) {
  begun$tracer$start_slot <- length(begun$values) + 1
  taken <- c(names(begun$shapes), names(begun$parameters), block$name)
  new_scope(emptyenv(), c(
    list(t = begun$time, time = begun$time), in_shapes(begun$states, begun$shapes),
    begun$parameters, block_constants(equations, taken)
  ))
}

compile_block <- function(equations, parameters, initial, strata = NULL) {
  block <- checked_block(equations, parameters, initial)
  given <- c(names(initial), names(parameters))
  begun <- begin_trace(TRUE, parameters, initial, strata)
  scope <- block_scope(begun, block, equations)
  where <- function() quoted(code_text(block$whole[[begun$tracer$statement]]))
  traced <- with_context(where, trace_statements(
    begun$tracer, block, defining_statements(block, given), scope, length(begun$states)
  ))
  values <- traced$values
  motion <- with_context(where, trace_motion(begun, block, values, initial, scope))
  if (isTRUE(begun$tracer$reads_start)) {
    # Until a run gives its start, that is long ago.
    begun$values <- c(begun$values, -Inf)
    begun$rows <- Map(c, begun$rows, hidden_row("start"))
  }
  is_column <- block$kind %in% c("output", "incidence")
  symbols <- as.list(scope, all.names = TRUE, sorted = TRUE)
  symbols[names(traced$totals)] <- traced$totals
  states <- if (is.null(strata)) initial else lapply(initial, as_column, strata)
  compiled <- end_trace(
    begun, motion$rates, names(unlist(states)), values[is_column],
    block$kind[is_column] == "incidence", c(symbols, motion$kept)
  )
  kept <- compiled$symbols[-seq_along(symbols)]
  compiled$symbols <- compiled$symbols[seq_along(symbols)]
  compiled$statements <- vapply(block$whole, code_text, "")
  compiled$orders <- kept$orders
  if (!is.null(motion$flows)) {
    flows <- motion$flows
    compiled$flows <- list(
      from = flows$from, to = flows$to, node = kept$flow_rates, statement = flows$statement,
      label = block$code[flows$statement]
    )
    compiled$flows$cell <- flows$cell
    compiled$deriv_rates <- kept$deriv_rates
  }
  compiled$held_lags <- held_lags(compiled)
  model_orders(compiled)
  check_allocation(compiled, equations)
  check_streams(compiled)
  if (!is.null(strata)) check_element_names(compiled)
  check_columns(compiled)
}

# The states' `rates`, the `flows`, and the other traced values whose nodes are `kept`.
trace_motion <- function(begun, block, values, initial, scope) {
  rates <- lapply(initial, function(state) numeric(length(state)))
  rates[block$name[block$kind == "deriv"]] <- values[block$kind == "deriv"]
  rates <- unlist(rates, use.names = FALSE)
  kept <- list()
  kept$orders <- trace_orders(begun$tracer, block, initial, scope)
  if (!"flow" %in% block$kind) {
    return(list(rates = rates, kept = kept))
  }
  flows <- trace_flows(begun, block, values, scope)
  list(
    rates = with_flows(begun$tracer, rates, flows), flows = flows,
    kept = c(kept, list(flow_rates = flows$rate, deriv_rates = rates))
  )
}
