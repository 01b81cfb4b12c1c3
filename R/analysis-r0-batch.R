# R0 for many sets of values at once, with the structural analysis done only once.
#
# A batch of matrices is a list matrix: each cell holds a vector with an element for each set, or
# NULL where it is 0 in all. So the arithmetic runs along the sets.

max_batch_cells <- 2e6
max_batch_order <- 40 # Larger matrices are quicker one at a time.

# A function that gives some nodes of `x` as vectors along the `rows` of the sets. `states` has a
# row for each of those, and `move` can change them.
batch_evaluator <- function(compiled, sets, rows, states, time) {
  clock <- length(compiled$values) + 1L
  varied <- which(!is.na(sets$places$slot))
  values <- sets$values[pmin(rows, nrow(sets$values)), varied, drop = FALSE]
  slots <- list(
    places = c(as.integer(sets$places$slot[varied]), clock),
    columns = matrix_columns(cbind(values, rep_len(time, length(rows))))
  )
  function(x, nodes, move = identity) {
    if (uses_time(x, nodes)) x <- with_leaves(x, nodes_of_kind(x, "time"), "parameter", clock)
    .Call(
      C_evaluate_runs, list(graph = graph_of(x), nodes = as.integer(nodes)),
      still_model(x, c(compiled$values, 0), compiled$initial),
      list(
        n_runs = length(rows), parameters = slots,
        initial = list(places = seq_len(ncol(states)), columns = matrix_columns(move(states)))
      )
    )$columns
  }
}

matrix_columns <- function(x) lapply(seq_len(ncol(x)), function(j) as.double(x[, j]))

# Adds vectors into the cells of a batch.
batch_matrix <- function(order, rows, columns, values) {
  cells <- matrix(list(), order, order)
  for (i in seq_along(values)) {
    cells[[rows[i], columns[i]]] <- plus(cells[[rows[i], columns[i]]], values[[i]])
  }
  cells
}

plus <- function(a, b) if (is.null(a)) b else a + b

filled_cells <- function(cells) which(lengths(cells) > 0)

# F V^-1 by elimination on the columns of both. An M-matrix needs no pivoting, and has positive
# pivots: where one is not, the set is not `valid`.
batch_generation <- function(new, other, n_sets) {
  order <- nrow(other)
  both <- rbind(other, new)
  valid <- rep(TRUE, n_sets)
  for (k in seq_len(order)) {
    pivot <- plus(both[[k, k]], 0)
    valid <- valid & pivot > 0
    rows <- setdiff(filled_cells(both[, k]), seq_len(k))
    for (i in rows) both[[i, k]] <- both[[i, k]] / pivot
    for (j in setdiff(filled_cells(both[k, ]), k)) {
      for (i in rows) both[[i, j]] <- plus(both[[i, j]], -both[[i, k]] * both[[k, j]])
    }
  }
  k <- both[-seq_len(order), , drop = FALSE]
  born <- which(rowSums(matrix(lengths(k), order)) > 0)
  list(k = k[born, born, drop = FALSE], valid = valid)
}

one_of_batch <- function(cells, set) {
  filled <- filled_cells(cells)
  replace(matrix(0, nrow(cells), ncol(cells)), filled, vapply(cells[filled], `[`, 0, set))
}

# The spectral radii of matrices with no negative entries. For a positive x, the least and the
# greatest of K x / x enclose it (Collatz and Wielandt), and close in as x is multiplied by K.
batch_radius <- function(k, n_sets) {
  cell <- function(i, j) plus(k[[i, j]], numeric(n_sets))
  if (nrow(k) <= 1) {
    return(if (nrow(k) == 1) cell(1, 1) else numeric(n_sets))
  }
  if (nrow(k) == 2) {
    gap <- (cell(1, 1) - cell(2, 2))^2 + 4 * cell(1, 2) * cell(2, 1)
    return((cell(1, 1) + cell(2, 2) + sqrt(pmax(gap, 0))) / 2)
  }
  x <- rep(list(rep(1, n_sets)), nrow(k))
  for (pass in seq_len(if (n_sets > 50) 100 else 1)) {
    y <- lapply(seq_along(x), function(i) {
      Reduce(`+`, Map(`*`, k[i, filled_cells(k[i, ])], x[filled_cells(k[i, ])]), numeric(n_sets))
    })
    ratios <- Map(`/`, y, x)
    radius <- do.call(pmax, ratios)
    open <- which(radius - do.call(pmin, ratios) > 1e-11 * radius | is.nan(radius))
    if (length(open) <= n_sets / 100) break
    # Keeping some of x stops a cycle of hosts and vectors from swinging for ever.
    x <- Map(function(x, y) x / 4 + y / pmax(radius, 1e-300), x, y)
  }
  radius[open] <- vapply(open, function(set) finite_radius(one_of_batch(k, set)), 0)
  radius
}

finite_radius <- function(k) if (all(is.finite(k))) generation_radius(k) else NA_real_

# The next-generation number of each set, or NA where F is negative or V is not an M-matrix.
batch_numbers <- function(new, other, n_sets) {
  if (nrow(other) > max_batch_order) {
    return(vapply(seq_len(n_sets), function(set) {
      matrices <- list(new = one_of_batch(new, set), other = one_of_batch(other, set))
      matrices$stay <- solved(matrices$other, diag(nrow(other)))
      is_valid <- !anyNA(unlist(matrices)) && is.null(split_fault(matrices))
      if (is_valid) finite_radius(matrices$new %*% matrices$stay) else NA_real_
    }, 0))
  }
  found <- batch_generation(new, other, n_sets)
  rounding <- 1e-9 * do.call(pmax, lapply(diag(other), function(x) abs(plus(x, 0))))
  for (x in new[filled_cells(new)]) found$valid <- found$valid & x >= -rounding
  diag(other) <- list(NULL)
  for (x in other[filled_cells(other)]) found$valid <- found$valid & x <= rounding
  replace(pmax(batch_radius(found$k, n_sets), 0), !found$valid %in% TRUE, NA)
}

# Calls `work` on runs of the sets that are short enough to hold `width` numbers for each.
in_chunks <- function(sets, width, work) {
  size <- max(1, max_batch_cells %/% max(width, 1))
  starts <- seq(1, by = size, length.out = ceiling(length(sets) / size))
  as.double(unlist(lapply(starts, function(i) work(sets[i:min(i + size - 1, length(sets))]))))
}

# The sets' `values` as a matrix, with their `places`.
read_sets <- function(compiled, values) {
  list(values = values, places = locate_values(compiled, as.character(colnames(values)), "values"))
}

# A set-up's runs as a matrix, in which a Date is days since the start. A lone run has no columns.
run_values <- function(setup) {
  runs <- setup$runs %||% matrix(0, 1, 0)
  days <- lapply(runs, function(x) as.double(if (is_date(x)) x - setup$start else x))
  matrix(as.double(unlist(days, use.names = FALSE)), nrow(runs), dimnames = list(NULL, names(runs)))
}

r0_plan <- function(frozen, infected = NULL, new_infections = NULL, at = NULL) {
  parts <- with_slope_nodes(next_generation(frozen, infected, new_infections, at))
  list(frozen = frozen, parts = parts, new_infections = new_infections, at = at)
}

# The disease-free state of each set, as rows. NA where it needs the whole analysis.
batch_rests <- function(plan, sets) {
  parts <- plan$parts
  compiled <- plan$frozen$compiled
  states <- matrix(parts$rest$state, nrow(sets$values), length(compiled$states), byrow = TRUE)
  if (is.null(parts$setup)) {
    return(states)
  }
  reduced <- parts$setup$reduced
  rules <- compiled$initial_rules
  used <- c(
    graph_leaves(reduced, rate_nodes(reduced), "parameter"), compiled$input_slots,
    if (!is.null(rules)) graph_leaves(rules, rules$nodes, "parameter")
  )
  if (!anyNA(sets$places$slot) && !any(sets$places$slot %in% used)) {
    return(states)
  }
  is_still <- all(rate_nodes(reduced)[parts$setup$free] == 0)
  for (set in seq_len(nrow(states))) {
    own <- with_places(compiled, sets$places, sets$values[set, ])
    states[set, ] <- if (is_still) {
      wholly_susceptible(parts$setup$returns, own$initial[seq_len(ncol(states))])
    } else {
      rest <- tryCatch(
        disease_free_state(parts$setup, own, parts$time, quickly = TRUE),
        episeries_error_analysis = function(problem) NULL
      )
      if (identical(rest$growth != 0, parts$rest$growth != 0)) rest$state else NA
    }
  }
  states
}

# R0 for each row of `values`, whose columns are named as locate_values() takes them. NA where a
# set has none.
r0_values <- function(plan, values) {
  parts <- plan$parts
  compiled <- plan$frozen$compiled
  sets <- read_sets(compiled, values)
  states <- batch_rests(plan, sets)
  m <- length(parts$infected)
  slopes <- parts$slopes
  kept <- which(slopes$cells[, 2] %in% parts$infected)
  rows <- slopes$cells[kept, 1]
  columns <- match(slopes$cells[kept, 2], parts$infected)
  r0 <- in_chunks(seq_len(nrow(states)), length(kept) + m^2, function(own) {
    at <- batch_evaluator(compiled, sets, own, states[own, , drop = FALSE], parts$time)
    entries <- at(slopes, slopes$nodes[kept])
    is_new <- rows <= m
    entries[!is_new] <- lapply(entries[!is_new], `-`)
    r0 <- batch_numbers(
      batch_matrix(m, rows[is_new], columns[is_new], entries[is_new]),
      batch_matrix(m, (rows - 1) %% m + 1, columns, entries), length(own)
    )
    tests <- at(compiled, node_operands(compiled, parts$switches, 1), just_inside)
    for (k in seq_along(tests)) r0[which((tests[[k]] != 0) != parts$reading$taken[k])] <- NA
    r0
  })
  for (set in which(is.na(r0 + rowSums(states)))) r0[set] <- lone_r0(plan, sets, set)
  r0
}

# The whole analysis, for a set on another branch of a switch or with another kind of answer.
lone_r0 <- function(plan, sets, set) {
  frozen <- plan$frozen
  frozen$compiled <- with_places(frozen$compiled, sets$places, sets$values[set, ])
  infected <- frozen$compiled$states[plan$parts$infected]
  tryCatch(
    suppressMessages(next_generation(frozen, infected, plan$new_infections, plan$at))$r0,
    episeries_error_analysis = function(problem) NA_real_
  )
}
