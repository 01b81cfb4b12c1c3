# The formulas of epi_equilibria(symbolic = TRUE), and their checks.
#
# R evaluates each formula as it was written. At the model's values it must give the point and its
# eigenvalues. At other values, the point that it gives must balance the rates, and its polynomial
# must be that of the Jacobian there.

max_symbolic_states <- 30
max_symbolic_points <- 32
point_steps <- 4e7
checked_spreads <- c(0.004, 0.3, 0.6)

# `scope` with the `parts`, each of which is evaluated when it is first needed.
with_parts <- function(scope, parts) {
  scope <- new.env(parent = scope)
  for (name in names(parts)) do.call(delayedAssign, list(name, parts[[name]], scope, scope))
  scope
}

# The names that all of a face's formulas may use.
face_parts <- function(face, r0 = NULL) {
  sizes <- lapply(face$sizes, `[[`, "value")
  c(leaving_rates(face$algebra)$code, face$algebra$shares, sizes, R0 = r0$code)
}

# The state that the `codes` of a point give in `scope`. Where there is no formula for the root, the
# real one nearest to the face's own is taken.
formula_state <- function(face, point, codes, scope) {
  scope <- with_parts(scope, c(point$coefficients, codes))
  if (!is.null(point$coefficients)) {
    assign(point$last, envir = scope, value = if (is.null(point$root)) {
      nearest_root(code_values(point$coefficients, scope), point$value)
    } else {
      code_values(list(point$root), scope)
    })
  }
  own <- intersect(face$positive, face$free)
  replace(face$state, own, code_values(lapply(face$compiled$states[own], as.name), scope))
}

nearest_root <- function(coefficients, near) {
  if (!all(is.finite(coefficients))) {
    return(NaN)
  }
  roots <- polyroot(rev(coefficients) * near^(seq_along(coefficients) - 1))
  roots <- Re(roots[abs(Im(roots)) <= 1e-7 * Mod(roots)])
  c(near * roots[which.min(abs(roots - 1))], NaN)[1]
}

are_near <- function(x, y) isTRUE(all(abs(x - y) <= 1e-6 * abs(y) + 1e-11 * max(abs(y), 0)))

is_at_rest <- function(face, compiled, state) {
  nodes <- compartment_rates(compiled)[face$free]
  rates <- graph_magnitudes(compiled, nodes, state, face$symbols$time)
  totals <- face$laws %*% (state - compiled$initial[seq_along(state)])
  isTRUE(all(abs(rates$values) <= 1e-7 * rates$magnitudes)) &&
    all(abs(totals) <= 1e-7 * abs(face$laws) %*% abs(state))
}

has_same_switches <- function(face, compiled, state) {
  switches <- frozen_switches(compiled)
  taken <- function(compiled, state) graph_values(compiled, switches, state, face$symbols$time)
  identical(taken(compiled, state), taken(face$compiled, face$state))
}

abort_unmatched <- function() {
  abort_no_formula("the one that was derived does not match the numbers at other values.")
}

# The `trials`, each a model with its `scope`, that have the point; and its `state` in each. The
# first has the model's own values.
checked_point <- function(face, point, trials) {
  trials <- lapply(trials, function(trial) {
    c(trial, list(state = formula_state(face, point, point$shown, trial$scope)))
  })
  if (!are_near(trials[[1]]$state, face$state)) abort_unmatched()
  trials <- Filter(function(trial) {
    all(is.finite(trial$state)) && has_same_switches(face, trial$compiled, trial$state)
  }, trials)
  holds <- vapply(trials, function(trial) {
    is_at_rest(face, trial$compiled, trial$state) &&
      are_near(formula_state(face, point, point$plain, trial$scope), trial$state)
  }, NA)
  if (length(trials) < 2 || !all(holds)) abort_unmatched()
  trials
}

trial_scope <- function(trial) with_parts(trial$scope, setNames(trial$state, trial$compiled$states))

# The Jacobian within the totals, in numbers.
trial_jacobian <- function(face, trial) {
  slopes <- graph_jacobian(trial$compiled, compartment_rates(trial$compiled))
  values <- jacobian_values(trial$compiled, slopes, trial$state, face$symbols$time)
  reduction <- face_reduction(face)
  values[reduction$kept, face$free, drop = FALSE] %*% reduction$basis[face$free, , drop = FALSE]
}

# The coefficients of the whole polynomial, which has a root of 0 for each idle eigenvalue.
checked_polynomial <- function(face, blocks, trials, eigenvalues, parts) {
  whole <- polynomial_product_code(lapply(blocks, function(block) c(1, block$plain)))
  whole <- c(whole, rep(list(0), max(length(eigenvalues) + 1 - length(whole), 0)))
  whole <- as_expression(whole, parts)
  for (i in seq_along(trials)) {
    scope <- trial_scope(trials[[i]])
    jacobian <- trial_jacobian(face, trials[[i]])
    if (!all(is.finite(jacobian))) abort_no_formula("the rates have no derivatives there.")
    idle <- numeric(length(whole) - 1 - nrow(jacobian))
    roots <- if (i == 1) eigenvalues else c(spectrum(jacobian), idle)
    if (!has_roots(code_values(whole, scope), roots)) abort_unmatched()
    for (block in Filter(function(block) !is.null(block$shown), blocks)) {
      shown <- code_values(block$shown, with_parts(scope, block$entries))
      own <- polyroot(rev(c(1, code_values(block$plain, scope))))
      if (!has_roots(c(1, shown), own)) abort_unmatched()
    }
  }
  whole
}

# The slots that may have to stay as they are: first only those that keep a total constant, then
# those at 0 too, and then the `ones`, which may be shares.
held_choices <- function(frozen, search, state) {
  compiled <- frozen$compiled
  rates <- compartment_rates(compiled)
  slots <- intersect(symbolic_slots(compiled), graph_leaves(compiled, rates, "parameter"))
  slopes <- graph_jacobian(compiled, rates, "parameter")
  effects <- jacobian_values(compiled, slopes, state, frozen$time)
  effects[!is.finite(effects)] <- 0
  moves <- abs(search$laws %*% effects) > 1e-9 * abs(search$laws) %*% abs(effects)
  balanced <- intersect(slots, which(colSums(moves) > 0))
  zero <- slots[compiled$values[slots] == 0]
  ones <- setdiff(slots[compiled$values[slots] == 1], balanced)
  c(
    unique(list(list(slots = balanced), list(slots = union(balanced, zero)))),
    if (length(ones) > 0) list(list(slots = c(union(balanced, zero), ones), ones = ones))
  )
}

new_trials <- function(frozen, held, parts) {
  moved <- Map(moved_model, list(frozen), checked_spreads, seq_along(checked_spreads), list(held))
  lapply(c(list(frozen$compiled), moved), function(compiled) {
    list(compiled = compiled, scope = with_parts(formula_scope(compiled, frozen$time), parts))
  })
}

# The most general formulas of a point that pass their checks: its `face`, `r0`, `point` and
# `trials`, and what is `held`. `point` may only give a `reason`.
general_point <- function(frozen, search, state, r0_formula) {
  attempt <- function(held) {
    face <- new_face(frozen, search, state, held, point_steps)
    r0 <- within_steps(face$algebra, optional_steps, face_r0(face, r0_formula))
    point <- or_reason({
      if (!is.null(search$transit)) abort_no_formula("its total counts those who are in a delay.")
      point_formulas(face, r0)
    })
    trials <- new_trials(frozen, held, face_parts(face, r0))
    checked <- if (is.null(point$reason)) or_reason(checked_point(face, point, trials)) else point
    if (is.null(checked$reason)) trials <- checked else point <- checked
    list(face = face, r0 = r0, point = point, trials = trials, held = held)
  }
  for (held in held_choices(frozen, search, state)) {
    found <- attempt(held)
    if (is.null(found$point$reason)) {
      return(found)
    }
    # To hold more only helps a formula that failed its check.
    if (!grepl("match|divide|solved", found$point$reason)) break
  }
  found$trials <- lapply(found$trials, c, list(state = state))
  found$trials <- Filter(function(x) has_same_switches(found$face, x$compiled, state), found$trials)
  found
}

# The code of a state that the search leaves out. A total may tie it to the others.
aside_code <- function(face, search, i, value) {
  laws <- search$all_states$laws
  if (is.na(value) || value == 0) {
    return(as.double(value))
  }
  first <- c(search$counters, setdiff(seq_along(face$state), search$counters))
  laws[, first] <- signif(echelon(laws[, first, drop = FALSE]), 12)
  weights <- laws[which(laws[, i] == 1)[1], ]
  others <- ratio_dot(face$states, ratio_matrix(face$algebra, replace(weights, i, 0)))
  ratio_code(initial_total(face, weights) - others)
}

# A row's `formula` and `polynomial`, and what is `shown` of them.
row_formulas <- function(frozen, search, values, eigenvalues, r0_formula) {
  state <- replace(0 * seq_along(values), search$free, values[search$free])
  found <- general_point(frozen, search, state, r0_formula)
  face <- found$face
  point <- found$point
  parts <- shown_parts(frozen, found)$parts
  linear <- or_reason({
    if (!is.null(search$lags)) abort_no_formula("the model has a delay.")
    face$algebra$steps <- point_steps
    linear <- characteristic_formulas(face, point$closed, found$r0)
    linear$whole <- checked_polynomial(face, linear$blocks, found$trials, eigenvalues, parts)
    linear
  })
  row <- list(shown = shown_point(frozen, search, found, linear))
  row$polynomial <- linear$whole
  if (is.null(point$reason) && length(point$coefficients) <= 3) {
    codes <- lapply(seq_along(values), function(i) {
      if (state[i] != 0) as.name(names(values)[i]) else aside_code(face, search, i, values[[i]])
    })
    root <- if (!is.null(point$root)) setNames(list(point$root), point$last)
    parts <- c(parts, point$plain, point$coefficients, root)
    formula <- as_expression(setNames(codes, names(values)), parts)
    given <- code_values(formula, formula_scope(frozen$compiled, frozen$time))
    if (are_near(given[!is.na(values)], values[!is.na(values)])) row$formula <- formula
  }
  row
}

check_symbolic_size <- function(n_states, n_points) {
  over <- which(c(n_states, n_points) > c(max_symbolic_states, max_symbolic_points))[1]
  if (!is.na(over)) {
    abort(
      "limit", "The model has ", c(n_states, n_points)[over], c(" states", " equilibria")[over],
      ", which is too many for formulas. The limit is ",
      c(max_symbolic_states, max_symbolic_points)[over], ". Use `symbolic = FALSE`."
    )
  }
}

# The table of equilibria with its two columns of formulas. What print() and toLatex() show of each
# row is in the attribute "formulas".
with_equilibrium_formulas <- function(result, frozen, search) {
  states <- frozen$compiled$states
  check_symbolic_size(length(states), nrow(result))
  clash <- intersect(states, c("formula", "polynomial"))
  if (length(clash) > 0) abort("model", "The result has its own column ", quoted(clash[1]), ".")
  r0 <- or_reason(model_r0_formula(frozen))
  rows <- lapply(seq_len(nrow(result)), function(i) {
    values <- vapply(.subset(result, states), `[[`, 0, i)
    row <- or_reason(row_formulas(frozen, search, values, result$eigenvalues[[i]], r0))
    shown <- row$shown %||% list(point = list(no_formula_sentence(row$reason)))
    sizes <- Mod(result$eigenvalues[[i]])
    is_flat <- isTRUE(sum(sizes <= 1e-7 * max(sizes)) > attr(result, "totals"))
    if (result$continuum[i] && is_flat && is.null(row$formula)) {
      shown$point <- no_formula_sentence("it is one point of a continuum.")
    }
    replace(row, "shown", list(c(shown, list(values = values))))
  })
  names <- c(formula = "formula", polynomial = "polynomial")
  columns <- lapply(names, function(name) lapply(rows, `[[`, name))
  kept <- attributes(result)
  kept$names <- c(kept$names, names(columns))
  `attributes<-`(c(unclass(result), columns), c(kept, list(formulas = lapply(rows, `[[`, "shown"))))
}
