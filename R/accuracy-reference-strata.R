# R does not match strata by name. So the reference reads a block with functions that do, on plain
# numbers. They share the rules of R/trace-strata.R, but none of the graph.

# An environment of those functions, inside `parent`.
strata_functions <- function(strata, parent) {
  tracer <- new_tracer(TRUE, strata = strata)
  named <- Filter(function(name) !is.null(strata_rule(name)), names(function_kinds))
  functions <- rules_for(named, function(name) planned_function(tracer, name))
  # The value has the strata of both branches, whichever is taken.
  functions[["if"]] <- function(test, yes, no = NULL) {
    has_strata <- function(x) is_along(named_along(x, strata), strata)
    is_value <- !missing(no) && !any(assigning %in% all.names(sys.call()))
    if (is_value && suppressWarnings(has_strata(yes) || has_strata(no))) {
      return(functions$ifelse(as.vector(test), yes, no))
    }
    if (test) yes else no
  }
  list2env(functions, parent = parent)
}

# The function keeps a plan for each shape of arguments that it meets, since matching is slow.
planned_function <- function(tracer, name) {
  shapes <- plans <- list()
  is_pick <- name %in% subscripting
  function(...) {
    args <- if (is_pick) subscript_arguments(sys.call(), parent.frame()) else list(...)
    shape <- c(lapply(args, attributes), lengths(args), if (is_pick) args[-1], args[["over"]])
    for (i in seq_along(shapes)) {
      if (identical(shapes[[i]], shape)) {
        return(plans[[i]](args))
      }
    }
    plan <- new_plan(tracer, name, args)
    if (name != "[<-" && length(shapes) < 100) {
      shapes <<- c(shapes, list(shape))
      plans <<- c(plans, plan)
    }
    plan(args)
  }
}

subscript_arguments <- function(call, frame) {
  args <- as.list(call)[-1]
  is_given <- !is_blank(args)
  args[is_given] <- lapply(args[is_given], eval, frame)
  args
}

# A function of arguments that are shaped as `args` are.
new_plan <- function(tracer, name, args) {
  matched <- function(args) call_along_strata(tracer, name, args, NULL)
  plain <- original_function(name)
  first <- matched(args)
  if (is.null(first)) {
    return(function(args) do.call(plain, args))
  }
  numbered <- lapply(args[!is_blank(args)], function(x) {
    if (is_numeric_like(x)) named_along(replace(x, TRUE, seq_along(x)), tracer$strata)
  })
  sides <- sides_of(first, tracer$strata)
  cells <- if (identical(strata_rule(name), call_on_cells)) {
    cellwise_plan(name, numbered, sides, tracer$strata)
  } else if (name %in% c("[", "[[", "t")) {
    at <- as.vector(matched(replace(args, 1, numbered[1])))
    function(args) as.vector(args[[1]])[at]
  } else if (name %in% c("sum", "%*%") && is.numeric(args[[1]])) {
    sum_plan(name, Filter(length, numbered), sides, tracer$strata)
  }
  shape <- attributes(first)
  if (is.null(cells)) matched else function(args) `attributes<-`(cells(args), shape)
}

# Each of the `numbered` arguments holds the places of its own cells.
cellwise_plan <- function(name, numbered, sides, strata) {
  plain <- original_function(name)
  spread <- which(lengths(numbered) > 1 | name == "ifelse")
  at <- lapply(numbered[spread], function(x) spread_over(x, sides_of(x, strata), sides))
  function(args) {
    args <- lapply(args, as.vector)
    for (k in seq_along(spread)) args[[spread[k]]] <- args[[spread[k]]][at[[k]]]
    do.call(plain, args)
  }
}

# For a sum of one value, or a matrix times a value that is none. Otherwise NULL.
sum_plan <- function(name, numbered, sides, strata) {
  own <- lapply(unname(numbered), sides_of, strata)
  paired <- lapply(own, paired_strata)
  if (name == "%*%" && identical(lengths(paired), 1:0)) {
    names(own[[2]])[names(own[[2]]) == paired[[1]]] <- column_side(paired[[1]])
  } else if (name == "%*%" || length(own) != 1) {
    return(NULL)
  }
  inner <- own[[1]][!names(own[[1]]) %in% names(sides)]
  at <- Map(spread_over, numbered, own, list(c(inner, sides)))
  function(args) {
    terms <- as.vector(args[[1]])[at[[1]]]
    if (length(at) == 2) terms <- terms * as.vector(args[[2]])[at[[2]]]
    .colSums(terms, prod(lengths(inner)), prod(lengths(sides)))
  }
}

# `lag()` with the strata of its delay too. `value_at` gives the lagged value for one delay.
lag_along <- function(functions, tau, value_at, is_early, before) {
  delays <- unique(c(tau))
  value <- functions[["+"]](value_at(delays[[1]]), 0 * tau)
  for (delay in delays[-1]) value <- functions$ifelse(tau == delay, value_at(delay), value)
  if (is.null(before)) value else functions$ifelse(is_early, before, value)
}

# The `held` states and parameters, once an event has set `name` to `value`.
with_event_value <- function(held, name, value, compiled) {
  strata <- model_strata(compiled)
  target <- event_target(compiled, name)
  value <- spread_like(value, target$old, strata, "The new value", quoted(name))
  held[[target$value]][target$cells] <- value
  held
}
