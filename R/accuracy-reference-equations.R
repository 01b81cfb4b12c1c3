# The model's own equations as R evaluates them, for the reference. Nothing here uses
# the graph's operations.

# A function of some code, which gives a function of time and the states: the list of
# that code's values. `past` gives the `parameters` and the `state` at any time so far.
code_evaluator <- function(model, compiled, past) {
  block <- if (!is.function(model$equations)) block_statements(plain_block(model))
  defines <- defining_statements(block, c(names(model$initial), names(model$parameters)))
  sorted <- if (!is.null(block)) statement_order(block, defines)
  strata <- model_strata(compiled)
  functions <- asNamespace("stats")
  if (!is.null(strata)) functions <- strata_functions(strata, functions)
  lag_codes <- lag_values <- list()
  lagged <- function(code, time, state) {
    i <- match(TRUE, vapply(lag_codes, identical, NA, code), length(lag_codes) + 1)
    if (i > length(lag_codes)) {
      lag_codes[[i]] <<- code
      lag_values[[i]] <<- evaluator(list(code))
    }
    lag_values[[i]](time, state, past$parameters(time))[[1]]
  }
  evaluator <- function(code) {
    used <- unlist(lapply(code, all.vars))
    for (i in rev(sorted)) {
      if (defines[i] && block$name[i] %in% used) used <- c(used, all.vars(block$code[[i]]))
    }
    steps <- sorted[defines[sorted] & block$name[sorted] %in% used]
    program <- as.call(c(
      quote(`{`), state_assignments(model$initial, compiled$states, used),
      lapply(steps, function(i) call("<-", as.name(block$name[i]), block$code[[i]])),
      as.call(c(list, code))
    ))
    present <- NULL
    lag <- function(x, tau, before = NULL) {
      code <- substitute(x)
      value_at <- function(delay) {
        lagged(code, scope$t - delay, if (delay == 0) present else past$state(scope$t - delay))
      }
      is_early <- if (!is.null(before)) scope$t < compiled$values[compiled$start_slot] + tau
      if (!is.null(strata)) {
        return(lag_along(functions, tau, value_at, is_early, before))
      }
      value <- at_each_delay(tau, value_at)
      if (is.null(before)) {
        return(value)
      }
      ifelse(rep_len(is_early, max(length(value), length(before))), before, value)
    }
    scope <- new.env(parent = list2env(list(lag = lag), parent = functions))
    inputs <- Filter(is_input, model$parameters[names(model$parameters) %in% used])
    walks <- stepping_walks(model$parameters)
    assigned <- NULL
    function(time, state, parameters = past$parameters(Inf)) {
      present <<- state
      if (!identical(parameters, assigned) || length(walks) > 0) {
        list2env(values_at(parameters, time, compiled), scope)
        assigned <<- parameters
      } else if (length(inputs) > 0 && time != scope$t) {
        list2env(values_at(inputs, time, compiled), scope)
      }
      scope$t <- scope$time <- time
      scope$`the states` <- state
      eval(program, scope)
    }
  }
  evaluator
}

# Code that names the states and elements that are `used`, and gives each state its shape.
state_assignments <- function(shapes, element_names, used) {
  is_bare <- lengths(shapes) == 1 & lengths(lapply(shapes, attributes)) == 0
  wholes <- names(shapes)[!is_bare & names(shapes) %in% used]
  elements <- lapply(which(element_names %in% setdiff(used, wholes)), function(i) {
    bquote(.(as.name(element_names[i])) <- `the states`[[.(i)]])
  })
  places <- in_shapes(seq_along(element_names), shapes)
  c(elements, lapply(wholes, function(name) {
    at <- as.vector(places[[name]])
    bquote(.(as.name(name)) <- .(`[<-`)(.(shapes[[name]]), TRUE, .(`[`)(`the states`, .(at))))
  }))
}

# Each element may have a delay of its own.
at_each_delay <- function(tau, value_at) {
  value <- value_at(tau[1]) + numeric(length(tau))
  for (delay in setdiff(tau, tau[1])) {
    value[tau == delay] <- rep_len(value_at(delay), length(value))[tau == delay]
  }
  value
}

# A function of time and the states, giving the rates.
own_rates <- function(model, compiled, past = list(parameters = function(time) model$parameters)) {
  if (is.function(model$equations)) {
    calling <- model$calling
    func <- model$equations
    history <- if (isTRUE(compiled$calls_lagvalue)) list2env(list(past = past$state, start = -Inf))
    if (!is.null(history)) func <- reading_past(func, history)
    return(function(time, state) {
      parms <- as_parms(values_at(past$parameters(Inf), time, compiled), calling)
      if (!is.null(history)) parms <- reading_past(parms, history)
      unlist(func(time, as_y(state, compiled$states, calling), parms)[[1]])
    })
  }
  block <- block_statements(plain_block(model))
  is_rate <- block$kind == "deriv"
  derivs <- block$code[is_rate][match(names(model$initial), block$name[is_rate])]
  rates <- code_evaluator(model, compiled, past)(derivs)
  sizes <- lengths(model$initial)
  function(time, state) {
    found <- rates(time, state)
    if (!is.null(model[["strata"]])) {
      is_short <- !mapply(identical, lapply(found, dimnames), lapply(model$initial, dimnames))
      found[is_short] <- Map(function(rate, state) {
        spread_like(rate, state, model$strata, "A rate", "its state")
      }, found[is_short], model$initial[is_short])
    }
    if (any(lengths(found) != sizes)) found <- Map(rep_len, found, sizes)
    as.double(unlist(found, FALSE, FALSE))
  }
}
