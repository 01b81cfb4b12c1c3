# A state has the strata of its initial value and of its rate, and rates are made from states. So
# the block is probed: traced roughly, statement by statement, until no state gains a stratum.

# The initial values as numbers, each along all of its state's strata.
stratified_initial <- function(equations, parameters, initial, formulas, strata) {
  numbers <- initial_numbers(initial, formulas, parameters, strata, is_probing = TRUE)
  block <- checked_block(equations, parameters, numbers)
  found <- probed_strata(block, equations, parameters, numbers, strata)
  for (name in names(found)) {
    subject <- paste("The initial value of", quoted(name))
    why <- paste0("It has them from `", code_text(block$whole[[found[[name]]$statement]]), "`.")
    if (name %in% names(formulas)) {
      own <- sides_of(numbers[[name]], strata)
      lacking <- strata[setdiff(found[[name]]$strata, names(own))]
      abort_unplaced_state(numbers[[name]], own, lacking, subject, why)
    }
    numbers[[name]] <- state_along(numbers[[name]], found[[name]]$strata, strata, subject, why)
  }
  followed <- initial_numbers(numbers, formulas, parameters, strata)
  for (name in names(formulas)) {
    own <- sides_of(numbers[[name]], strata)
    lacking <- strata[setdiff(names(sides_of(followed[[name]], strata)), names(own))]
    if (length(lacking) > 0) {
      subject <- paste("The initial value of", quoted(name))
      abort_unplaced_state(0, own, lacking, subject, "A state in its formula has them.")
    }
  }
  warn_of_spread_people(formulas, c(numbers, parameters), strata)
  followed
}

# In `~ N - I`, a population by age is counted in full at each dose, which is seldom meant.
warn_of_spread_people <- function(formulas, values, strata) {
  for (name in names(formulas)) {
    first <- formulas[[name]][[2]]
    while (is_call_to(first, c("+", "-"), 2)) first <- first[[2]]
    own <- if (is.name(first)) sides_of(values[[as.character(first)]], strata)
    lacking <- strata[setdiff(names(sides_of(values[[name]], strata)), names(own))]
    if (length(own) > 0 && length(lacking) > 0 && prod(lengths(lacking)) > 1) {
      warn(
        "strata", "The formula for ", quoted(name), " puts all of ", quoted(code_text(first)),
        " at each level of ", strata_text(lacking), ". To share it out, multiply it by each ",
        "level's share."
      )
    }
  }
}

# For each state that gains any: its `strata`, and the last `statement` that gave it one.
probed_strata <- function(block, equations, parameters, initial, strata) {
  held <- lapply(initial, function(x) names(sides_of(x, strata)))
  if (all(lengths(held) == length(strata))) {
    return(list())
  }
  begun <- begin_trace(TRUE, parameters, initial, strata)
  scope <- block_scope(begun, block, equations)
  tracer <- begun$tracer
  tracer$is_probing <- TRUE
  defines <- defining_statements(block, c(names(initial), names(parameters)))
  sorted <- statement_order(block, defines)
  reads <- Map(function(...) unlist(lapply(list(...), all.vars)), block$code, block$from, block$to)
  users <- split(rep(seq_along(reads), lengths(reads)), as.character(unlist(reads)))
  is_stale <- rep(TRUE, length(sorted))
  failures <- vector("list", length(sorted))
  found <- list()
  while (any(is_stale)) {
    i <- sorted[is_stale[sorted]][1]
    is_stale[i] <- FALSE
    gains <- tryCatch(
      probe_statement(tracer, block, i, defines[i], scope),
      episeries_error_model = identity
    )
    failures[i] <- list(if (inherits(gains, "error")) gains)
    if (inherits(gains, "error")) next
    if (defines[i]) is_stale[users[[block$name[i]]]] <- TRUE
    for (name in names(gains)[!mapply(function(a, b) all(a %in% b), gains, held[names(gains)])]) {
      held[[name]] <- union(held[[name]], gains[[name]])
      found[[name]] <- list(strata = held[[name]], statement = i)
      sides <- strata[names(strata) %in% held[[name]]]
      assign(name, with_sides(spread_over(begun$states[1], NULL, sides), sides), scope)
      is_stale[users[[name]]] <- TRUE
    }
  }
  for (failure in failures[sorted]) if (!is.null(failure)) stop(failure)
  found
}

# The strata that a statement gives to states, by state. People take theirs with them in a flow.
probe_statement <- function(tracer, block, i, defines, scope) {
  strata_in <- function(x) intersect(names(sides_of(x, tracer$strata)), names(tracer$strata))
  with_context(function() quoted(code_text(block$whole[[i]])), {
    value <- traced_numbers(tracer, block$code[[i]], scope, "The statement")
    if (defines) assign(block$name[i], value, scope)
    gains <- setNames(list(), character())
    carried <- strata_in(value)
    if (block$kind[i] == "deriv") gains[[block$name[i]]] <- carried
    for (end in c(block$from[[i]], block$to[[i]])) {
      tracer$lacked <- NULL
      own <- strata_in(operand(tracer, end, new_scope(scope)))
      gains[[end_state(end)]] <- c(gains[[end_state(end)]], carried, tracer$lacked)
      carried <- c(carried, own)
    }
    gains
  })
}
