# Series in terms of the parameters and the initial values.

max_symbolic_terms <- 2000

# The derivative of each moving factor along the solution, found when first needed.
new_flow <- function(compiled, plan) {
  list2env(list(
    compiled = compiled, rates = expand_sums(compiled, compartment_rates(compiled)),
    states = state_nodes(compiled)[seq_along(compiled$states)], slopes = list(), known = list(),
    is_homotopy = plan$kind == "homotopy"
  ))
}

# The derivatives of some nodes, as `sums` that belong in `cells`. They lengthen `flow`'s model.
slope_sums <- function(flow, ids, by) {
  slopes <- graph_jacobian(flow$compiled, ids, by)
  flow$compiled <- with_graph(flow$compiled, slopes)
  list(sums = expand_sums(flow$compiled, slopes$nodes), cells = slopes$cells)
}

add_slopes <- function(flow, ids) {
  ids <- ids[node_depends(flow$compiled, ids, varies) & !ids %in% names(flow$slopes)]
  if (length(ids) == 0) {
    return(invisible())
  }
  by_state <- slope_sums(flow, ids, "state")
  by_time <- slope_sums(flow, ids, "time")
  parts <- c(Map(multiply_sums, by_state$sums, flow$rates[by_state$cells[, 2]]), by_time$sums)
  owner <- factor(c(by_state$cells[, 1], by_time$cells[, 1]), seq_along(ids))
  flow$slopes[as.character(ids)] <- lapply(split(parts, owner), function(sums) {
    collect_terms(join_sums(sums))
  })
}

time_derivative <- function(x, flow) {
  ids <- unique(unlist(x$factors))
  add_slopes(flow, unique(abs(ids)))
  collect_terms(join_sums(lapply(ids[abs(ids) %in% names(flow$slopes)], function(id) {
    count <- vapply(x$factors, function(factors) sum(factors == id), 0)
    having <- subset_sum(scale_sum(x, count * sign(id)), count > 0)
    having$factors <- lapply(having$factors, join_factors, -abs(id))
    multiply_sums(having, flow$slopes[[as.character(abs(id))]])
  })))
}

# Coefficient k of a product of factors, given the states' `series` so far. They are kept, since
# each is asked for many times.
product_coefficient <- function(flow, factors, k) {
  # In a homotopy, anything that moves beside the states and explicit time is a conserved total.
  moving <- factors %in% flow$states |
    !flow$is_homotopy & node_depends(flow$compiled, abs(factors), varies)
  if (k == 0 || !any(moving)) {
    return(if (k == 0) new_sum(1, list(factors)) else new_sum())
  }
  key <- paste(c(k, factors), collapse = " ")
  if (is.null(flow$known[[key]])) {
    first <- which(moving)[1]
    flow$known[[key]] <- if (length(factors) == 1) {
      factor_coefficient(flow, factors, k)
    } else {
      convolve_sums(0:k, function(j) product_coefficient(flow, factors[first], j), function(j) {
        product_coefficient(flow, factors[-first], k - j)
      })
    }
  }
  flow$known[[key]]
}

convolve_sums <- function(indices, left, right) {
  collect_terms(join_sums(lapply(indices, function(j) multiply_sums(left(j), right(j)))))
}

sum_coefficient <- function(flow, x, k) {
  collect_terms(join_sums(Map(function(weight, factors) {
    scale_sum(product_coefficient(flow, factors, k), weight)
  }, x$weight, x$factors)))
}

factor_coefficient <- function(flow, id, k) {
  state <- match(id, flow$states)
  if (!is.na(state)) {
    return(flow$series[[k + 1]][[state]])
  }
  if (id < 0) {
    rest <- convolve_sums(1:k, function(j) product_coefficient(flow, -id, j), function(j) {
      product_coefficient(flow, id, k - j)
    })
    return(multiply_sums(rest, new_sum(-1, list(id))))
  }
  # The chain rule, in the homotopy's parameter.
  slopes <- slope_sums(flow, id, "state")
  collect_terms(join_sums(Map(function(slope, state) {
    convolve_sums(1:k, function(j) scale_sum(flow$series[[j + 1]][[state]], j / k), function(j) {
      sum_coefficient(flow, slope, k - j)
    })
  }, slopes$sums, slopes$cells[, 2])))
}

# Builds steps one by one, until the order or the limit. A step is a list of
# sums, one for each state.
grow_steps <- function(first, plan, next_step) {
  steps <- list(first)
  for (k in seq_len(plan$order)) {
    step <- tryCatch(next_step(steps), episeries_error_limit = function(problem) NULL)
    steps[[k + 1]] <- step
    n_terms <- sum(lengths(lapply(unlist(steps, FALSE), `[[`, "weight")))
    if (is.null(step) || n_terms > max_symbolic_terms) {
      abort_order(plan$asked, k - 1, "the formula would have too many terms")
    }
  }
  steps
}

# With explicit time, term k + 1 is the integral of the part of f that has
# degree k in the terms so far. `clock` is the factor that stands for t - start.
homotopy_step <- function(steps, flow, clock, start) {
  flow$series <- steps
  time <- collect_terms(new_sum(c(start, 1), list(integer(), clock)))
  lapply(flow$rates, function(rate) {
    source <- collect_terms(join_sums(Map(function(weight, factors) {
      part <- product_coefficient(flow, factors[factors != clock], length(steps) - 1)
      Reduce(multiply_sums, rep(list(time), sum(factors == clock)), scale_sum(part, weight))
    }, rate$weight, rate$factors)))
    new_sum(
      source$weight / (clock_powers(source, clock) + 1),
      lapply(source$factors, join_factors, clock)
    )
  })
}

clock_powers <- function(x, clock) vapply(x$factors, function(ids) sum(ids == clock), 0)

initial_names <- function(compiled) {
  names <- paste0(compiled$states, "_0")
  clash <- intersect(names, names(compiled$slots))
  if (length(clash) > 0) {
    abort(
      "series", "The parameter ", quoted(clash[1]), " has the name that the formula ",
      "needs for an initial value. Rename it."
    )
  }
  lapply(names, as.name)
}

# For each step and state, the coefficients of s^power / power!, named by power. A fractional
# model's are named as named_power() reads them.
symbolic_steps <- function(compiled, plan, start) {
  flow <- new_flow(compiled, plan)
  flow$leaves <- model_leaves(compiled)
  flow$leaves$state <- initial_names(compiled)
  flow$leaves$time <- start
  clock <- nodes_of_kind(compiled, "time")
  if (plan$kind == "fractional") {
    flow$gammas <- list()
    flow$clocks <- unlist(lapply(unique(compiled$orders), function(order) add_symbol(flow, 1)))
  }
  steps <- grow_steps(lapply(flow$states, factor_sum), plan, function(steps) {
    switch(plan$kind,
      polynomial = lapply(steps[[length(steps)]], time_derivative, flow),
      homotopy = homotopy_step(steps, flow, clock, start),
      fractional = fractional_step(steps, flow)
    )
  })
  written <- factor_expressions(flow$compiled, unlist(steps, FALSE), flow$leaves)
  Map(function(step, k) {
    setNames(nm = compiled$states, object = lapply(step, function(x) {
      powers <- clock_powers(x, clock)
      x <- scale_sum(x, if (plan$kind == "homotopy") factorial(powers) else start^powers)
      if (plan$kind == "polynomial") powers[] <- k
      if (plan$kind == "fractional") powers <- power_names(x, flow$clocks)
      x$factors <- lapply(x$factors, function(ids) ids[!ids %in% c(clock, flow$clocks)])
      parts <- lapply(split(seq_along(powers), powers), function(rows) {
        collect_terms(subset_sum(x, rows))
      })
      parts <- Filter(function(part) length(part$weight) > 0, parts)
      lapply(parts, collected_expression, written, flow$compiled)
    }))
  }, steps, seq_along(steps) - 1)
}
