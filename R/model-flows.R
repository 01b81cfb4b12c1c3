# `flow(from, to)` statements: what they add to each state's rate.

read_flow <- function(statement) {
  ends <- matched_arguments(function(from, to) NULL, as.list(statement[[2]])[-1])
  if (length(ends) != 2) {
    abort_statement(statement, "Write `flow(from, to)`, with `NULL` for the outside.")
  }
  if (is.null(ends$from) && is.null(ends$to)) {
    abort_statement(statement, "At least one end of a flow must be a state.")
  }
  if (identical(ends$from, ends$to)) {
    abort_statement(statement, "A flow must join two different ends.")
  }
  for (end in Filter(Negate(is.null), ends)) {
    if (is.na(end_state(end))) {
      abort_statement(
        statement, "Each end of a flow must be a state, elements of one such as `S[1]`, or `NULL`."
      )
    }
  }
  end_text <- function(end) if (is.null(end)) "outside" else code_text(end)
  list(
    kind = "flow", name = paste(end_text(ends$from), "->", end_text(ends$to)),
    code = statement[[3]], from = ends$from, to = ends$to
  )
}

# The name of the state that an end is in; NA for the outside, or for anything else.
end_state <- function(end) {
  if (is_call_to(end, c("[", "[["))) end <- end[[2]]
  if (is.name(end)) as.character(end) else NA_character_
}

# The names of the states that the flows touch, checked.
flow_states <- function(block, states) {
  touched <- character()
  for (i in which(block$kind == "flow")) {
    own <- setdiff(c(end_state(block$from[[i]]), end_state(block$to[[i]])), NA)
    unknown <- setdiff(own, states)[1]
    if (!is.na(unknown)) {
      abort_statement(
        block$whole[[i]], quoted(unknown), " has no value in `initial`, so it is not a state.",
        suggestion(unknown, states)
      )
    }
    touched <- c(touched, own)
  }
  unique(touched)
}

# An entry for each scalar flow: its traced `rate`, its ends and its `statement`.
trace_flows <- function(begun, block, values, scope) {
  tracer <- begun$tracer
  state_tags <- tags_of(begun$states)
  state_numbers <- function(end) {
    if (is.null(end)) {
      return(NA_integer_)
    }
    picked <- operand(tracer, end, new_scope(scope))
    found <- match(tags_of(picked), state_tags)
    if (length(found) == 0 || anyNA(found)) {
      refuse(quoted(code_text(end)), " must pick fixed elements of the state.")
    }
    with_sides(found, sides_of(picked, tracer$strata))
  }
  flows <- lapply(which(block$kind == "flow"), function(i) {
    tracer$statement <- i
    parts <- list(
      from = state_numbers(block$from[[i]]), to = state_numbers(block$to[[i]]),
      rate = values[[i]]
    )
    if (!is.null(tracer$strata)) parts <- flow_cells(parts, tracer$strata)
    parts <- c(lapply(parts, as.vector), statement = i)
    size <- max(lengths(parts[c("from", "to")]))
    if (!all(lengths(parts) %in% c(1, size))) {
      refuse(
        "The rate has ", shape_text(values[[i]]), ", and the ends have lengths ",
        length(parts$from), " and ", length(parts$to), ". Only scalars recycle."
      )
    }
    lapply(parts, rep_len, size)
  })
  do.call(Map, c(list(function(...) c(...)), flows))
}

with_flows <- function(tracer, rates, flows) {
  total_by <- function(ends) {
    inside <- order(ends, na.last = NA)
    sum_groups(tracer, flows$rate[inside], ends[inside], length(rates))
  }
  gained <- trace_binary(tracer, "+", rates, total_by(flows$to))
  trace_binary(tracer, "-", gained, total_by(flows$from))
}

# The model's block with its flows written into `deriv()` statements, for R to evaluate.
plain_block <- function(model) {
  flows <- model$compiled$flows
  if (is.null(flows)) {
    return(model$equations)
  }
  block <- block_statements(model$equations)
  numbers <- in_shapes(seq_along(model$compiled$states), model$initial)
  derivs <- lapply(names(numbers), function(name) {
    own <- which(block$kind == "deriv" & block$name == name)
    rate <- if (length(own) > 0) block$code[[own]] else 0
    for (i in which(block$kind == "flow")) {
      own_flows <- flows$statement == i
      ends <- lapply(flows[c("from", "to")], `[`, own_flows)
      shares <- if (!is.null(flows$cell)) {
        function(ends) flow_sharer(flows$cell[own_flows], ends, numbers[[name]], model$strata)
      }
      rate <- with_flow_term(rate, "+", block$code[[i]], ends$to, numbers[[name]], shares)
      rate <- with_flow_term(rate, "-", block$code[[i]], ends$from, numbers[[name]], shares)
    }
    order <- if (length(own) > 0) block$order[[own]]
    call("<-", as.call(c(quote(deriv), as.name(name), order)), rate)
  })
  as.call(c(as.name("{"), block$whole[!block$kind %in% c("deriv", "flow")], derivs))
}

with_flow_term <- function(rate, sign, code, ends, states, shares = NULL) {
  if (!any(ends %in% states)) {
    return(rate)
  }
  if (!is.null(shares)) {
    code <- as.call(list(shares(ends), code))
  } else if (!identical(ends, as.vector(states))) {
    reaches <- outer(as.vector(states), ends, "==") + 0
    code <- bquote(c(.(reaches) %*% rep_len(.(code), .(length(ends)))))
  }
  if (!identical(rate, 0)) call(sign, rate, code) else if (sign == "-") call("-", code) else code
}
