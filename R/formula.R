# R0 in symbols, with F, V and the disease-free state.
#
# The numerical analysis is repeated at a reference point close to the model's values, where no
# two of them agree by accident, and the same steps are then taken in exact algebra. The written
# formulas are evaluated by R, and must match the numerical answers at the model's own values and
# at random ones.

max_formula_infected <- 30
max_formula_states <- 80
max_formula_parameters <- 250
near_spread <- 0.004
far_spread <- 0.6

# The model with its values lowered at random, which keeps shares below 1. Those that are 0 are
# raised instead. The `held` slots stay, and then so do initial values of 0.
scattered_model <- function(frozen, spread, draw, held) {
  compiled <- frozen$compiled
  scatter <- function(x, skip, zero) {
    shares <- spread * (0.1 + 0.9 * scattered_numbers(length(x), draw + skip))
    ifelse(x == 0, shares * zero, x * (1 - shares))
  }
  slots <- setdiff(symbolic_slots(compiled), c(held$slots, compiled$pinned))
  compiled$values[slots] <- scatter(compiled$values, 0.15, 1e-2)[slots]
  own <- seq_along(compiled$states)
  zero <- if (isTRUE(held$empty)) 0 else 1e-2 * max(abs(compiled$initial))
  compiled$initial[own] <- scatter(compiled$initial, 0.65, zero)[own]
  frozen$compiled <- follow_rules(compiled)
  frozen
}

# The slots whose values are special: those at 0, and those that must balance for the population
# to keep its size.
special_slots <- function(parts) {
  compiled <- parts$compiled
  used <- graph_leaves(compiled, compartment_rates(compiled), "parameter")
  slots <- intersect(symbolic_slots(compiled), used)
  zero <- slots[compiled$values[slots] == 0]
  free <- parts$setup$free
  projector <- if (length(free) > 0) null_projector(free_slopes(parts))
  if (is.null(projector)) {
    return(zero)
  }
  reduced <- parts$setup$reduced
  by_slot <- graph_jacobian(reduced, rate_nodes(reduced)[free], "parameter")
  effects <- t(t(jacobian_values(reduced, by_slot, parts$rest$state, parts$time)) * reduced$values)
  moves_total <- colSums(abs(projector %*% effects)) > 1e-9 * max(abs(effects), 0)
  union(zero, intersect(slots, which(moves_total)))
}

# `parts` is the numerical analysis at the reference point. Where R0 has no formula but F and V do,
# `reason` says why.
written_formula <- function(parts) {
  symbols <- new_symbols(parts$compiled, parts$time, parts$nodes)
  algebra <- symbols$algebra
  algebra$taken <- c(algebra$taken, start_names(parts$compiled))
  state <- resting_ratios(symbols, parts)
  slopes <- parts$slopes
  m <- length(parts$infected)
  nodes <- replace(matrix(0L, 2 * m, slopes$n_columns), slopes$cells, slopes$nodes)
  both <- matrix(symbolic_nodes(
    symbols, slopes, c(nodes[, parts$infected]), parts$rest$state, function(i) state[[i]],
    input_nodes(parts$compiled)
  ), 2 * m)
  new <- both[seq_len(m), , drop = FALSE]
  other <- matrix(Map(`-`, new, both[-seq_len(m), ]), m)
  states <- parts$compiled$states
  diag(other) <- Map(leaving_rate, diag(other), states[parts$infected])
  as_code <- function(cells) {
    names <- states[parts$infected]
    matrix(lapply(cells, ratio_code), m, dimnames = list(names, names))
  }
  formula <- list(
    F = as_code(new), V = as_code(other),
    disease_free = lapply(Filter(length, setNames(state, states)), ratio_code),
    rates = leaving_rates(algebra)
  )
  c(formula, or_reason(radius_outline(algebra, parts, new, other)))
}

# An environment in which the formulas' names have a model's values.
formula_scope <- function(compiled, time) {
  whole <- lapply(Filter(length, compiled$slots), function(place) {
    replace(array(0, place$dim), place$cells, compiled$values[place$slots])
  })
  for (name in names(whole)) {
    given <- compiled$source$parameters[[name]]
    if (is.array(given) && identical(dim(given), dim(whole[[name]]))) {
      dimnames(whole[[name]]) <- dimnames(given)
    }
  }
  inputs <- input_nodes(compiled)
  list2env(c(
    setNames(as.list(compiled$values), compiled$slot_names), whole[lengths(whole) > 1],
    setNames(as.list(compiled$initial[seq_along(compiled$states)]), start_names(compiled)),
    lapply(inputs, function(id) c(graph_values(compiled, id, compiled$initial, time)))
  ), parent = asNamespace("stats"))
}

code_values <- function(codes, scope) {
  suppressWarnings(vapply(codes, function(code) as.double(eval(code, scope)), 0))
}

matches_numbers <- function(formula, parts) {
  scope <- formula_scope(parts$compiled, parts$time)
  agree <- function(code, numbers) {
    values <- code_values(lapply(code, filled_outline, formula$rates$code), scope)
    isTRUE(all(abs(values - numbers) <= 1e-8 * abs(numbers) + 1e-12 * max(abs(numbers))))
  }
  shown <- match(names(formula$disease_free), parts$compiled$states)
  agree(formula$F, parts$new) && agree(formula$V, parts$other) &&
    agree(formula$disease_free, parts$rest$state[shown]) &&
    (!is.null(formula$reason) ||
      agree(list(filled_outline(formula$outline, formula$parts)), parts$r0))
}

# The switches that a formula takes as they are, and does not write out.
frozen_switches <- function(compiled) {
  inputs <- input_nodes(compiled)
  ids <- graph_support(compiled, compartment_rates(compiled), inputs)
  steps <- nodes_of_kind(compiled, c("<", "==", "floor", "interval"), ids)
  tests <- node_operands(compiled, branch_nodes(compiled), 1)
  c(steps[node_depends(compiled, steps, on_time + on_state)], tests)
}

# What must stay the same for a formula to hold: which states are empty, and the switches.
formula_regime <- function(parts, switches) {
  state <- parts$rest$state
  taken <- graph_values(parts$compiled, switches, state, parts$time)
  list(state != 0, parts$rest$growth != 0, taken)
}

# `analyse` gives the numerical analysis of a model, and `own` is that of `frozen`.
verified_formula <- function(frozen, analyse, own, held) {
  reference <- analyse(scattered_model(frozen, near_spread, 0, held))
  formula <- written_formula(with_slope_nodes(reference))
  switches <- frozen_switches(frozen$compiled)
  far <- lapply(2:3, function(draw) {
    or_reason(analyse(scattered_model(frozen, far_spread, draw, held)))
  })
  far <- Filter(function(parts) {
    is.null(parts$reason) &&
      identical(formula_regime(parts, switches), formula_regime(reference, switches))
  }, far)
  for (parts in c(list(own, analyse(scattered_model(frozen, near_spread, 1, held))), far)) {
    if (!matches_numbers(formula, parts)) {
      abort_no_formula("the one that was derived does not match the numerical R0 at other values.")
    }
  }
  formula
}

# Sentences on where a formula holds.
formula_notes <- function(frozen, held) {
  compiled <- frozen$compiled
  slots <- setdiff(held$slots, held$ones)
  names <- compiled$slot_names[slots]
  is_zero <- compiled$values[slots] == 0
  c(
    if (length(held$ones) > 0) {
      paste0("This holds with ", listing(quoted(compiled$slot_names[held$ones])), " at 1.")
    },
    if (any(is_zero)) paste0("This holds with ", listing(quoted(names[is_zero])), " at 0."),
    if (!all(is_zero)) {
      balanced <- listing(quoted(names[!is_zero]))
      paste0("This holds while ", balanced, " keep the population's size constant.")
    },
    if (isTRUE(held$empty)) "This holds while the states that start empty do so.",
    if (uses_time(compiled)) "Whatever changes in time has its value at the given time.",
    if (length(frozen_switches(compiled)) > 0) {
      "This holds while the model's switches stay as they are."
    }
  )
}

check_formula_size <- function(infected, compiled) {
  sizes <- c(length(infected), length(compiled$states), length(symbolic_slots(compiled)))
  limits <- c(max_formula_infected, max_formula_states, max_formula_parameters)
  over <- which(sizes > limits)[1]
  if (!is.na(over)) {
    abort_no_formula(
      "the model has ", count_text(sizes[over]), " ",
      c("infected states", "states", "parameters")[over],
      ", and the limit for a formula is ", limits[over], "."
    )
  }
}

# R0 as an `outline` in named `parts`, or the `reason` that there is none; `F`, `V` and
# `disease_free`, if they could be written; the named `rates` and `inputs` that these use; `notes`;
# and the `scope` that gives names values.
model_r0_formula <- function(frozen, infected = NULL, new_infections = NULL, at = NULL) {
  check_formula_size(infected, frozen$compiled)
  analyse <- function(frozen) {
    suppressWarnings(
      suppressMessages(next_generation(frozen, infected, new_infections, at)), "episeries_warning"
    )
  }
  own <- analyse(frozen)
  special <- special_slots(own)
  # The most general formula is tried first.
  tries <- Map(list, slots = list(special[0], special, special), empty = c(FALSE, FALSE, TRUE))
  for (held in unique(tries)) {
    formula <- or_reason(verified_formula(frozen, analyse, own, held))
    is_last <- length(held$slots) == length(special) && !grepl("match", c(formula$reason, "")[1])
    if (is.null(formula$reason) || is_last) break
  }
  c(formula, list(
    notes = formula_notes(frozen, held),
    starts = start_names(own$compiled), inputs = input_formulas(own$compiled, own$time),
    scope = formula_scope(own$compiled, own$time)
  ))
}

# The same for an `epi_r0`.
r0_formula <- function(x) {
  or_reason({
    request <- attr(x, "request")
    if (!is.null(x$period)) abort_no_formula("the R0 of a periodic model has none in general.")
    if (is.null(request)) {
      abort_no_formula("this result does not hold its model. Call `epi_r0()` again.")
    }
    start <- if (!is.null(request$origin)) as_date(request$origin)
    frozen <- frozen_model(new_setup(use_model(request$model), start = start), request$time)
    model_r0_formula(frozen, x$infected, request$new_infections, request$at)
  })
}
