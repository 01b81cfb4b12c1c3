# Initial values given as formulas. They are traced into a small graph of their own,
# `initial_rules`, in the parameters and the initial values that were given as
# numbers. So they follow any change in those, and have exact derivatives.

is_formula <- function(x) inherits(x, "formula")

# The formulas among the initial values, each after those that it uses; or NULL.
initial_formulas <- function(initial, parameters) {
  formulas <- Filter(is_formula, initial)
  for (name in names(formulas)) {
    if (length(formulas[[name]]) != 2) {
      abort("argument", "The formula for ", quoted(name), " must be one-sided, as in `~ N - I`.")
    }
    check_formula_names(formulas[[name]], name, names(initial), parameters)
    # It reads nothing from where it was written, so a saved model need not hold that.
    environment(formulas[[name]]) <- baseenv()
  }
  sorted <- definition_order(formulas, names(formulas))
  stuck <- setdiff(names(formulas), names(formulas)[sorted])
  if (length(stuck) > 0) {
    abort("argument", "The initial value of ", listing(quoted(stuck)), " is circular.")
  }
  if (length(sorted) > 0) formulas[sorted]
}

check_formula_names <- function(formula, name, states, parameters) {
  known <- c(states, names(parameters))
  unknown <- setdiff(all.vars(formula), known)[1]
  if (!is.na(unknown)) {
    abort(
      "argument", "The formula for ", quoted(name), " uses ", quoted(unknown),
      ", which is neither a parameter nor a state.", suggestion(unknown, known)
    )
  }
  changing <- c(names(Filter(is_input, parameters)), walk_names(parameters))
  inputs <- intersect(all.vars(formula), changing)
  if (length(inputs) > 0) {
    abort(
      "argument", "The formula for ", quoted(name), " uses ", quoted(inputs[1]),
      ", which changes in time."
    )
  }
}

# `known` holds the states and the parameters, traced or not. Returns each formula's value.
trace_formulas <- function(tracer, formulas, known) {
  scope <- new_scope(emptyenv(), known)
  Map(function(formula, name) {
    where <- function() paste("the initial value", quoted(paste(name, "=", code_text(formula))))
    with_context(where, {
      value <- traced_numbers(tracer, formula[[2]], scope, "The formula")
      value <- if (is_along(value, tracer$strata)) {
        formula_along(value, tracer$strata)
      } else if (length(value) == 1) {
        unname(c(value))
      } else {
        as_column(value)
      }
      assign(name, value, scope)
      value
    })
  }, formulas, names(formulas))
}

# The levels that a formula leaves out are 0.
formula_along <- function(value, strata) {
  own <- sides_of(value, strata)
  check_sides(setNames(own, side_strata(own)), function(...) refuse("The formula ", ...))
  if (length(paired_strata(own)) > 0) refuse("A state lies along each stratum only once.")
  filled_array(array_cells(value, own, strata), strata)
}

# The initial values with numbers in place of the formulas.
initial_numbers <- function(initial, formulas, parameters, strata = NULL, is_probing = FALSE) {
  given <- initial[!names(initial) %in% names(formulas)]
  check_values(given, "initial")
  tracer <- new_tracer(TRUE, strata = strata)
  tracer$is_probing <- is_probing
  values <- trace_formulas(tracer, formulas, c(given, parameters))
  initial[names(formulas)] <- lapply(values, `+`, 0)
  initial
}

# `strict` says how the model's own trace gave out the slots.
with_initial_formulas <- function(compiled, formulas, parameters, initial, strict) {
  begun <- begin_trace(strict, parameters, initial, model_strata(compiled))
  begun$tracer$strict <- TRUE
  known <- c(in_shapes(begun$states, initial), begun$parameters)
  values <- unlist(trace_formulas(begun$tracer, formulas, known), use.names = FALSE)
  traced <- finish_trace(begun$tracer, list(values), model_sizes(compiled))
  states <- in_shapes(seq_along(compiled$states), initial)[names(formulas)]
  compiled$initial_rules <- list(
    graph = graph_of(traced), states = unlist(states, use.names = FALSE), nodes = traced$roots[[1]]
  )
  compiled$pinned <- union(compiled$pinned, traced$pinned)
  compiled
}

# Recomputes the initial values that are formulas.
follow_rules <- function(compiled) {
  rules <- compiled$initial_rules
  if (!is.null(rules)) {
    compiled$initial[rules$states] <-
      graph_values(compiled, rules$nodes, compiled$initial, graph = rules)
  }
  compiled
}

check_ruled_values <- function(compiled) {
  bad <- which(!is.finite(compiled$initial))[1]
  if (!is.na(bad)) {
    abort(
      "argument", "The formula for the initial value of ", quoted(compiled$states[bad]),
      " gives ", compiled$initial[bad], "."
    )
  }
  compiled
}

# The derivatives of the ruled initial values, a column for each of the `places`.
rule_slopes <- function(compiled, places) {
  rules <- compiled$initial_rules
  slopes_by <- function(kind) {
    jacobian <- graph_jacobian(compiled, rules$nodes, kind, rules)
    jacobian_values(compiled, jacobian, compiled$initial)
  }
  slopes <- matrix(0, length(rules$states), length(places$slot))
  is_slot <- !is.na(places$slot)
  if (any(is_slot)) slopes[, is_slot] <- slopes_by("parameter")[, places$slot[is_slot]]
  if (!all(is_slot)) slopes[, !is_slot] <- slopes_by("state")[, places$state[!is_slot]]
  slopes
}

# A sweep's settings, with a column for each ruled initial value.
with_initial_rules <- function(settings, compiled) {
  rules <- compiled$initial_rules
  if (is.null(rules) || settings$n_runs == 0) {
    return(settings)
  }
  values <- .Call(C_evaluate_runs, rules, compiled, settings)
  settings$initial <- list(
    places = c(settings$initial$places, rules$states),
    columns = c(settings$initial$columns, values$columns)
  )
  settings
}
