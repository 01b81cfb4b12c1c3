# The log prior as a graph, which gives its exact derivatives. The graph's parameters
# are the fit's quantities: the estimates, and then the dispersions, on the natural scale.

# The dispersions' `names`, `kinds` and `series`. A lone one is plain `size` or `sd`.
dispersion_names <- function(task) {
  kinds <- family_trait(task$families, "dispersion")
  series <- setdiff(which(!is.na(kinds)), which(!is.na(task$fixed)))
  kinds <- kinds[series]
  full <- paste(kinds, task$labels[series], sep = ".")
  compiled <- task$problem$compiled
  taken <- c(compiled$slot_names, names(compiled$source$parameters), compiled$states)
  is_plain <- !kinds %in% c(taken, kinds[duplicated(kinds)])
  list(names = ifelse(is_plain, kinds, full), full = full, kinds = kinds, series = series)
}

# Each name that a prior may use, with its value. `quantities` may be traced.
prior_scope <- function(task, quantities) {
  compiled <- task$problem$compiled
  own <- seq_along(task$names)
  slots <- slots_of(compiled)
  elements <- setNames(
    c(compiled$initial[seq_along(compiled$states)], compiled$values[slots]),
    c(compiled$states, compiled$slot_names[slots])
  )
  elements[task$names] <- quantities[own]
  values <- c(compiled$source$initial, compiled$source$parameters)
  wholes <- whole_values(values, elements, model_strata(compiled))
  dispersions <- dispersion_names(task)
  spreads <- quantities[-own]
  known <- c(
    wholes, as.list(elements), setNames(as.list(spreads), dispersions$full),
    split(setNames(spreads, task$labels[dispersions$series]), dispersions$kinds)
  )
  known[!duplicated(names(known))]
}

# The vectors, matrices and inputs among `values`, filled from their named `elements`.
whole_values <- function(values, elements, strata) {
  wholes <- Map(function(given, name) {
    value <- if (is_input(given)) given$value else given
    if (is_date(value) && is_along(value, strata)) value <- unclass(value)
    if (!is.numeric(value) || length(value) == 1 && !is_along(value, strata)) {
      return(NULL)
    }
    if (is_input(given) && isTRUE(given$has_strata)) dimnames(value)$time <- seq_len(nrow(value))
    at <- match(element_names(given, name, seq_along(value), strata), names(elements))
    replace(value, !is.na(at), elements[at[!is.na(at)]])
  }, values, names(values))
  Filter(length, wholes)
}

# `guess` holds the quantities, with names. In the result, `density` is the node of the log
# prior; `left` has a node for each number that has a prior, and `lower` and `upper` hold
# its support, or are infinite where that moves with the estimates.
trace_priors <- function(formulas, task, guess) {
  tracer <- new_tracer(TRUE, strata = prior_strata(task$problem$compiled))
  leaves <- traced_leaves(tracer, "parameter", unname(guess), seq_along(guess))
  scope <- new_scope(emptyenv(), prior_scope(task, leaves))
  groups <- task$problem$compiled$layout$groups
  terms <- lapply(formulas, function(formula) {
    label <- prior_label(formula)
    formula[[2]] <- aligned_code(formula[[2]], groups)
    for (i in which(!vapply(formula[[3]], is.atomic, NA))[-1]) {
      formula[[3]][[i]] <- aligned_code(formula[[3]][[i]], groups)
    }
    with_context(function() paste("the prior", quoted(label)), trace_prior(tracer, formula, scope))
  })
  gather <- function(name) unlist(lapply(terms, `[[`, name), use.names = FALSE)
  total <- call_builtin(tracer, "sum", list(c(0, gather("density"))), scope)
  sizes <- list(state = 0L, parameter = length(guess))
  tiers <- Filter(length, setNames(lapply(terms, `[[`, "tier"), seq_along(terms)))
  parts <- unname(do.call(c, lapply(tiers, `[[`, "nodes")))
  traced <- finish_trace(tracer, c(list(total, c(0, gather("left"))), parts), sizes)
  if (length(traced$pinned) > 0) {
    abort(
      "prior", "A prior uses ", quoted(names(guess)[traced$pinned[1]]),
      " as an index, or in a function that has no derivative here."
    )
  }
  c(still_model(traced, guess), list(
    density = as.vector(traced$roots[[1]]), left = as.vector(traced$roots[[2]])[-1],
    lower = gather("lower"), upper = gather("upper"), labels = gather("label"),
    tiers = finished_tiers(tiers, traced$roots[-(1:2)])
  ))
}

trace_prior <- function(tracer, formula, scope) {
  label <- prior_label(formula)
  density <- prior_densities[[as.character(formula[[3]][[1]])]]
  left <- operand(tracer, with_traced_differences(formula[[2]], tracer, scope), scope)
  x <- c(left)
  if (!any(tags_of(x) > 0)) {
    estimated <- Filter(function(name) any(tags_of(scope[[name]]) > 0), names(scope))
    abort_no_estimate(formula[[2]], label, estimated)
  }
  arguments <- lapply(as.list(formula[[3]])[-1], function(code) {
    value <- density_argument(tracer, code, scope, left, formula)
    if (any(tags_of(value) > 0)) value else plain_value(value)
  })
  check_density_arguments(arguments, density, length(x), label)
  # The elements of a vector that are not estimated have no prior.
  free <- tags_of(x) > 0
  arguments <- lapply(arguments, function(value) if (length(value) > 1) value[free] else value)
  x <- unname(x[free])
  ends <- if (is.null(density$support)) list(-Inf, Inf) else do.call(density$support, arguments)
  ends <- lapply(ends, rep_len, length(x))
  check_guess_is_inside(plain_value(x), lapply(ends, plain_value), label)
  value <- call_function(tracer, density$log_density, c(list(x), arguments), scope)
  value <- rep_len(value, length(x))
  # The bounds of a plain quantity keep it within a fixed support.
  is_bounded <- is.name(formula[[2]]) && !is.complex(unlist(ends))
  if (!is_bounded && any(is.finite(plain_value(unlist(ends))))) {
    value <- call_function(tracer, within_support, c(list(value, x), ends), scope)
  }
  steady <- function(end, otherwise) ifelse(tags_of(end) > 0, otherwise, plain_value(end))
  list(
    left = x, density = value, lower = steady(ends[[1]], -Inf), upper = steady(ends[[2]], Inf),
    label = rep(label, length(x)),
    tier = trace_tier(tracer, density, x, arguments, value, isTRUE(attr(formula, "is_walk")), scope)
  )
}

# A density's argument, as a plain vector in the order of the `left` side.
density_argument <- function(tracer, code, scope, left, formula) {
  strata <- tracer$strata
  elements <- names(if (is_along(left, strata)) as_column(left, strata) else c(left))
  by_name <- function(x) in_order_of_left(x, elements, formula[[2]], prior_label(formula))
  value <- operand(tracer, code, scope)
  is_by_element <- !is.null(elements) &&
    setequal(names(value), paste0(all.vars(formula[[2]])[1], ".", elements))
  if (is_along(left, strata) && !is_by_element) {
    value <- along_left(value, left, strata)
  } else if (is_along(value, strata)) {
    value <- by_name(as_column(value, strata))
  } else if (is.atomic(code)) {
    value <- by_name(value)
  }
  as.vector(value)
}

# Named numbers go to the elements of those names, which may be written as in coef().
in_order_of_left <- function(value, elements, left, label) {
  if (is.null(elements) && is_call_to(left, "c")) elements <- as.character(left)[-1]
  if (length(value) < 2 || is.null(names(value)) || length(elements) != length(value)) {
    return(value)
  }
  for (wanted in list(elements, paste0(all.vars(left)[1], ".", elements))) {
    if (setequal(wanted, names(value)) && !anyDuplicated(wanted)) {
      return(value[wanted])
    }
  }
  warn(
    "prior", "In the prior ", quoted(label), ", the names ", listing(quoted(names(value))),
    " are not those of the left side, ", listing(quoted(elements)), ", so they go by position."
  )
  value
}

within_support <- function(value, x, lower, upper) ifelse(x < lower | x > upper, -Inf, value)

check_density_arguments <- function(arguments, density, size, label) {
  for (name in names(arguments)) {
    value <- plain_value(arguments[[name]])
    fault <- if (!is.numeric(value) || !all(is.finite(value))) {
      " must hold finite numbers."
    } else if (!length(value) %in% c(1, size)) {
      paste0(" has ", plural(length(value), "value"), ", but the left side has ", size, ".")
    } else if (name %in% density$positive && any(value <= 0)) {
      " must be above 0."
    } else if (name %in% density$fixed && is.complex(arguments[[name]])) {
      " cannot depend on an estimate."
    }
    if (!is.null(fault)) abort_prior(label, quoted(name), fault)
  }
}

check_guess_is_inside <- function(x, ends, label) {
  if (any(ends[[1]] >= ends[[2]])) abort_prior(label, "`min` must be below `max`.")
  bad <- which(!is.finite(x) | x < ends[[1]] | x > ends[[2]])[1]
  if (!is.na(bad)) {
    abort_prior(
      label, "At the guess, the left side is ", number(x[bad]), ", but the density runs from ",
      number(ends[[1]][bad]), " to ", number(ends[[2]][bad]), "."
    )
  }
}

# The values of some of the prior's nodes at the quantities `x`.
prior_values <- function(prior, nodes, x) c(graph_values(prior, nodes, numeric(), values = x))

# `limits`, a row for each quantity, narrowed to where the priors allow it to be.
supported_limits <- function(prior, limits) {
  slopes <- graph_jacobian(prior, prior$left, "parameter")$cells
  is_lone <- tabulate(slopes[, 1], length(prior$left)) == 1
  for (term in which(is_lone & (is.finite(prior$lower) | is.finite(prior$upper)))) {
    i <- slopes[slopes[, 1] == term, 2]
    ends <- c(prior$lower[term], prior$upper[term])
    if (node_kind(prior, prior$left[term]) != "parameter") {
      ends <- supported_range(prior, term, i, limits[i, ])
    }
    limits[i, ] <- c(max(limits[i, 1], ends[1]), min(limits[i, 2], ends[2]))
    if (limits[i, 1] >= limits[i, 2]) {
      abort_prior(
        prior$labels[term], "It leaves ", quoted(names(prior$values)[i]),
        " no room between its bounds."
      )
    }
  }
  limits
}

# The range of quantity `i` in which an expression in it alone, such as `1 / gamma`, has a
# density. Where a scan finds more than one such range, the `limits` stay.
supported_range <- function(prior, term, i, limits) {
  guess <- prior$values[[i]]
  is_inside <- function(x) {
    value <- prior_values(prior, prior$left[term], replace(prior$values, i, x))
    isTRUE(value >= prior$lower[term] && value <= prior$upper[term])
  }
  reach <- (abs(guess) + (guess == 0)) * 2^seq(-20, 20, by = 0.5)
  grid <- sort(unique(c(guess, guess - reach, guess + reach, reach, -reach)))
  grid <- grid[grid > limits[1] & grid < limits[2] | grid == guess]
  inside <- which(vapply(grid, is_inside, NA))
  if (any(diff(inside) > 1)) {
    return(limits)
  }
  edge <- function(good, bad) {
    for (halving in 1:60) {
      middle <- (good + bad) / 2
      if (is_inside(middle)) good <- middle else bad <- middle
    }
    good
  }
  first <- min(inside)
  last <- max(inside)
  c(
    if (first > 1) edge(grid[first], grid[first - 1]) else limits[1],
    if (last < length(grid)) edge(grid[last], grid[last + 1]) else limits[2]
  )
}
