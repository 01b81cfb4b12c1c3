# The centre manifold's `a` and `b` as formulas (Castillo-Chavez and Song 2004), where infection
# invades an equilibrium that has a closed form. They are scaled as epi_bifurcation()'s numbers are.

# `x` without the named rates that hold the parameter.
with_open_parameter <- function(x, parameter) {
  algebra <- algebra_of(x)
  moving <- Filter(function(own) holds_symbols(own$rate, parameter), algebra$leaving)
  substituted(x, match(names(moving), algebra$names), lapply(moving, `[[`, "rate"))
}

# The Jacobian of all the free states at the point.
centre_jacobian <- function(face, closed, parameter) {
  free <- face$free
  cells <- face_slopes(face, free)[, free, drop = FALSE]
  linear <- lapply(face$linear, function(x) x[free, free])
  cells[] <- Map(function(cell, written, named) {
    x <- at_point(face, cell - written + named, closed) %||% abort_long_formula()
    with_open_parameter(x, parameter)
  }, cells, linear$written, linear$named)
  cells
}

# The solution of `cells` x = 0 that has 1 in place `pivot`, without that place's own equation.
pivoted_null_vector <- function(cells, pivot) {
  one <- list(number_ratio(algebra_of(cells[[1]]), 1))
  if (nrow(cells) == 1) {
    return(one)
  }
  rest <- solve_ratios(cells[-pivot, -pivot, drop = FALSE], cells[-pivot, pivot, drop = FALSE])
  append(lapply(lapply(rest %||% abort_zero_divisor(), `-`), simplest), one, pivot - 1)
}

# The `right` and `left` null vectors among the free states, and the `polynomial` in the
# parameter that is 0 there.
centre_vectors <- function(face, cells, parameter) {
  absent <- which(face$state[face$free] == 0)
  if (length(absent) == 0) abort_no_formula("no state invades there.")
  block <- cells[absent, absent, drop = FALSE]
  numbers <- eigen_pair(array(vapply(block, ratio_number, 0), dim(block)), 0)
  pivot <- which(numbers$right * numbers$left > 1e-9)[1]
  left <- rep(list(number_ratio(face$algebra, 0)), nrow(cells))
  left[absent] <- pivoted_null_vector(t(block), pivot)
  laws <- face$laws[, face$free, drop = FALSE]
  cells[match(face$fixed, face$free), ] <- ratio_matrix(face$algebra, laws)
  right <- pivoted_null_vector(cells, absent[pivot])
  growth <- with_open_parameter(simplest(ratio_dot(cells[absent[pivot], ], right)), parameter)
  p <- vanishing_factor(growth, parameter)
  if (is.null(p)) abort_no_formula("the threshold is no root of a polynomial.")
  list(right = right, left = left, absent = absent, polynomial = p)
}

# The sum of v_k w_i w_j times the second derivative of rate k by states i and j.
centre_curvature <- function(face, closed, v, w) {
  rows <- which(are_filled(v))
  first <- graph_jacobian(face$compiled, compartment_rates(face$compiled)[face$free[rows]])
  second <- graph_jacobian(face$compiled, first$nodes, graph = first)
  cells <- first$cells[second$cells[, 1], , drop = FALSE]
  i <- match(cells[, 2], face$free)
  j <- match(second$cells[, 2], face$free)
  own <- which(i %in% which(are_filled(w)) & j %in% which(are_filled(w)))
  terms <- Map(function(x, k, i, j) {
    (at_point(face, x, closed) %||% abort_long_formula()) * v[[k]] * w[[i]] * w[[j]]
  }, face_nodes(face, second, second$nodes[own]), rows[cells[own, 1]], i[own], j[own])
  ratio_sum(face$algebra, terms)
}

# Some `ratios` as `symbols`, but for those that are plain numbers, and the `codes` of all but 0.
named_ratios <- function(ratios, names) {
  symbols <- Map(function(x, name) {
    if (is_constant_ratio(x)) x else symbol_ratio(algebra_of(x), as.name(name), ratio_number(x))
  }, ratios, names)
  list(symbols = symbols, codes = lapply(setNames(ratios, names)[are_filled(ratios)], ratio_code))
}

# The `threshold` of the parameter in `slot`, if it has a closed form, and the `coefficients` of its
# polynomial; the null vectors `w` and `v`, and their `scales`; and the `terms` a and b.
centre_codes <- function(face, closed, slot) {
  algebra <- face$algebra
  parameter <- symbol_id(algebra, face$symbols$code[[slot]])
  cells <- centre_jacobian(face, closed, parameter)
  null <- centre_vectors(face, cells, parameter)
  labels <- function(letters) {
    paste(free_letter(algebra, letters), face$compiled$states[face$free], sep = "_")
  }
  w <- named_ratios(null$right, labels(c("w", "u", "r")))
  v <- named_ratios(null$left, labels(c("v", "l", "y")))
  scales <- named_ratios(
    list(ratio_sum(algebra, w$symbols[null$absent]), ratio_dot(v$symbols, w$symbols)),
    c(part_name(algebra, c("W", "U", "Y")), part_name(algebra, c("Q", "Z", "G")))
  )
  slopes <- array(lapply(cells, ratio_slope, parameter), dim(cells))
  a <- centre_curvature(face, closed, v$symbols, w$symbols) / scales$symbols[[1]]
  b <- ratio_dot(v$symbols, ratio_matrix_product(slopes, cbind(w$symbols)))
  ids <- unlist(lapply(c(w$symbols, v$symbols), ratio_symbols))
  values <- Filter(Negate(is_constant_ratio), c(null$right, null$left))
  k <- ratio_coefficients(null$polynomial, parameter)
  threshold <- if (length(k) <= 3) polynomial_root(null$polynomial, parameter)
  opened <- function(x) {
    x <- with_open_parameter(substituted(x, ids, values), parameter)
    if (is.null(threshold)) x else substituted(x, parameter, threshold)
  }
  terms <- lapply(lapply(list(a, b), `/`, scales$symbols[[2]]), function(x) {
    whole <- optional_code(face, opened(x), most = 20)
    cheapest(list(whole), short_formula_cost) %||% ratio_code(x)
  })
  list(
    threshold = if (!is.null(threshold)) ratio_code(threshold),
    coefficients = lapply(rev(k), ratio_code), w = w$codes, v = v$codes,
    scales = scales$codes, terms = terms
  )
}

# `a` and `b` at the threshold of other values, by the `formulas` and by the `numbers`; or NULL if
# the point is not there.
centre_trial <- function(found, codes, slot, trial, parts) {
  face <- found$face
  at <- function(value) {
    trial$compiled$values[slot] <- value
    trial$compiled <- follow_rules(trial$compiled)
    trial$scope <- with_parts(formula_scope(trial$compiled, face$symbols$time), parts)
    replace(trial, "state", list(formula_state(face, found$point, found$point$shown, trial$scope)))
  }
  value <- if (is.null(codes$threshold)) {
    nearest_root(code_values(codes$coefficients, trial$scope), face$compiled$values[slot])
  } else {
    code_values(list(codes$threshold), trial$scope)
  }
  sides <- lapply(value * (1 + c(0, -1e-4, 1e-4)), at)
  there <- sides[[1]]
  is_finite <- all(is.finite(c(value, there$state)))
  if (!is_finite || !has_same_switches(face, there$compiled, there$state)) {
    return(NULL)
  }
  jacobians <- lapply(sides, trial_jacobian, face = face)
  pair <- eigen_pair(jacobians[[1]], 0)
  is_singular <- pair$gaps[1] <= 1e-3 * max(abs(jacobians[[3]] - jacobians[[2]]))
  if (!is_singular || !is_at_rest(face, there$compiled, there$state)) abort_unmatched()
  reduction <- face_reduction(face)
  right <- c(reduction$basis %*% pair$right)
  size <- sum(right[face$state == 0])
  null <- list(right = right / size, left = replace(0 * right, reduction$kept, pair$left * size))
  member <- list(
    compiled = there$compiled, time = face$symbols$time,
    jacobian = graph_jacobian(there$compiled, compartment_rates(there$compiled))
  )
  b <- sum(pair$left * (jacobians[[3]] - jacobians[[2]]) %*% pair$right) / (2e-4 * value)
  list(
    formulas = code_values(codes$terms, with_parts(there$scope, c(codes$w, codes$v, codes$scales))),
    numbers = c(quadratic_term(member, there$state, null)$a, b)
  )
}

check_centre <- function(found, codes, slot, parts, numbers) {
  checks <- lapply(found$trials, function(trial) centre_trial(found, codes, slot, trial, parts))
  if (is.null(checks[[1]]) || sum(lengths(checks) > 0) < 2) abort_unmatched()
  checks <- c(Filter(length, checks), list(replace(checks[[1]], "numbers", list(numbers))))
  # `a` may be 0 at one set of values, and is then judged by its size at the others.
  floor <- 1e-9 * do.call(pmax, lapply(checks, function(check) abs(check$numbers)))
  for (check in checks) {
    gaps <- abs(check$formulas - check$numbers)
    if (!isTRUE(all(gaps <= 1e-4 * abs(check$numbers) + floor))) abort_unmatched()
  }
}

# A passage on the transcritical point with these `values` of the states, at which a and b are the
# `numbers`.
centre_passage <- function(frozen, parameter, values, numbers) {
  if (length(values) > max_symbolic_states) abort_no_formula("the model has too many states.")
  if (!is.null(frozen$lagged)) abort_no_formula("the model has a delay.")
  search <- whole_search(frozen)
  state <- replace(numeric(length(values)), search$free, values[search$free])
  found <- general_point(frozen, search, state, NULL)
  if (is.null(found$point$closed)) abort_no_formula("the equilibrium there has no short one.")
  face <- found$face
  slot <- match(parameter, frozen$compiled$slot_names)
  if (!slot %in% face$symbols$slots) abort_no_formula("the parameter is one value of an input.")
  codes <- centre_codes(face, found$point$closed, slot)
  shown <- shown_parts(frozen, found)
  check_centre(found, codes, slot, shown$parts, numbers)
  labels <- paste0(c("a", "b"), if (any(c("a", "b") %in% face$algebra$taken)) "_CM")
  passage <- c(
    if (is.null(codes$threshold)) {
      polynomial <- falling_powers(codes$coefficients, face$symbols$code[[slot]])
      c("In general, the threshold solves", equation_block(list(`0` = polynomial)))
    } else {
      threshold <- setNames(list(codes$threshold), parameter)
      c("In general, the threshold is", equation_block(threshold, parameter))
    },
    sprintf(
      "There the Jacobian has the right null vector `%s` and the left one `%s`.",
      sub("_.*", "", names(codes$w)[1]), sub("_.*", "", names(codes$v)[1])
    ),
    "Their entries that are not 0 are",
    equation_block(c(codes$w, codes$v)),
    "Scale them so that the right one's invading entries add up to 1, and their product is 1.",
    "Then the centre manifold's coefficients (Castillo-Chavez and Song 2004) are",
    equation_block(c(setNames(codes$terms, labels), needed_parts(codes$terms, codes$scales))),
    values_sentence(setNames(numbers, labels), "At this point")
  )
  as.list(c(passage, parts_passage(passage, shown), shown$notes))
}

# The same for row `i` of the `points` of a bifurcation `x`.
transcritical_passage <- function(x, points, i, numbers) {
  parameter <- attr(x, "parameter")
  there <- laid_over(held_setup(x, "object"), setNames(list(points$value[i]), parameter))
  if (uses_time(without_history(there$model$compiled))) {
    abort_no_formula("the model depends on time.")
  }
  values <- vapply(unclass(points)[3 + seq_along(attr(x, "states"))], `[[`, 0, i)
  centre_passage(frozen_model(there, NULL), parameter, values, numbers)
}

# LaTeX for each point that has numbers for a and b, which are the two columns `terms`.
latex_centre_formulas <- function(x, points, terms, digits) {
  setup <- attr(x, "setup", exact = TRUE)
  unlist(lapply(if (!is.null(setup)) which(!is.na(terms[[1]] + terms[[2]])), function(i) {
    passage <- or_reason(transcritical_passage(x, points, i, vapply(terms, `[[`, 0, i)))
    if (!is.null(passage$reason)) {
      passage <- list(paste("`a` and `b` have no formulas there, since", passage$reason))
    }
    place <- quoted(c(attr(x, "parameter"), number(points$value[i], digits)))
    lead <- paste0("A transcritical point is at ", place[1], " = ", place[2], ".")
    c("", latex_passage(c(lead, passage), digits, setup$model$compiled$layout$name))
  }))
}
