# R0 for many sets of values at once, with the structural analysis done only once.

max_batch_cells <- 2e6

# A function that gives some nodes of `x` as columns along the `rows` of the sets. `states` has a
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
    found <- .Call(
      C_evaluate_runs, list(graph = graph_of(x), nodes = as.integer(nodes)),
      still_model(x, c(compiled$values, 0), compiled$initial),
      list(
        n_runs = length(rows), parameters = slots,
        initial = list(places = seq_len(ncol(states)), columns = matrix_columns(move(states)))
      )
    )
    matrix(as.double(unlist(found$columns)), length(rows), length(nodes))
  }
}

matrix_columns <- function(x) lapply(seq_len(ncol(x)), function(j) as.double(x[, j]))

# The next-generation number of each set, or NA where F is negative or V is not an M-matrix.
# `values` has a row for each set and a column for each entry. The entries add up to V on top of F.
batch_numbers <- function(order, rows, columns, values) {
  .Call(C_generation, as.integer(order), as.integer(rows), as.integer(columns), values)
}

# The `rows` and `columns` of the entries that batch_numbers() takes, and a function that gives
# their `values` from a batch_evaluator(). `split` has its slope nodes.
generation_entries <- function(split) {
  m <- length(split$infected)
  slopes <- split$slopes
  kept <- which(slopes$cells[, 2] %in% split$infected)
  rows <- slopes$cells[kept, 1]
  columns <- match(slopes$cells[kept, 2], split$infected)
  is_new <- rows <= m
  # V is F less the slopes of the whole rates.
  list(
    rows = c(rows[is_new], rows[is_new] + m, rows[!is_new] - m),
    columns = c(columns[is_new], columns[is_new], columns[!is_new]),
    values = function(at) {
      entries <- at(slopes, slopes$nodes[kept])
      cbind(entries[, rep(which(is_new), 2), drop = FALSE], -entries[, !is_new, drop = FALSE])
    }
  )
}

# Whether each set of a batch_evaluator() takes another branch of a switch than those `taken`.
leaves_branches <- function(compiled, at, taken) {
  tests <- at(compiled, node_operands(compiled, branch_nodes(compiled), 1), just_inside)
  colSums(t(tests != 0) != taken, na.rm = TRUE) > 0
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
# A frozen model's `compiled` form knows the day that its Dates count from, even with no start.
run_values <- function(setup, compiled = NULL) {
  runs <- with_future_steps(setup$runs %||% matrix(0, 1, 0), setup$model$compiled)
  origin <- if (is.null(compiled$date_slot)) setup$start else compiled$values[compiled$date_slot]
  days <- lapply(runs, function(x) {
    if (is_date(x)) as.double(x) - as.double(origin) else as.double(plain_column(x))
  })
  matrix(as.double(unlist(days, use.names = FALSE)), nrow(runs), dimnames = list(NULL, names(runs)))
}

# Whether the sets differ in anything that the disease-free state depends on.
moves_rest <- function(compiled, setup, sets) {
  rules <- compiled$initial_rules
  used <- graph_leaves(setup$reduced, rate_nodes(setup$reduced), "parameter")
  if (!is.null(rules)) used <- c(used, graph_leaves(rules, rules$nodes, "parameter"))
  anyNA(sets$places$slot) || any(sets$places$slot %in% c(used, compiled$input_slots))
}

# The disease-free state of each set, as rows. NA where it needs the whole analysis.
batch_rests <- function(compiled, parts, sets) {
  states <- matrix(parts$rest$state, nrow(sets$values), length(compiled$states), byrow = TRUE)
  if (is.null(parts$setup)) {
    return(states)
  }
  if (!moves_rest(compiled, parts$setup, sets)) {
    return(states)
  }
  reduced <- parts$setup$reduced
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

# R0 for each row of `values`, whose columns are named as locate_values() takes them. `parts` is
# the analysis of `compiled`. NA for a set on another branch of a switch or with another kind of
# answer.
r0_values <- function(compiled, parts, values) {
  parts <- with_slope_nodes(parts)
  sets <- read_sets(compiled, values)
  states <- batch_rests(compiled, parts, sets)
  entries <- generation_entries(parts)
  r0 <- in_chunks(seq_len(nrow(states)), 2 * length(entries$rows), function(own) {
    at <- batch_evaluator(compiled, sets, own, states[own, , drop = FALSE], parts$time)
    r0 <- batch_numbers(length(parts$infected), entries$rows, entries$columns, entries$values(at))
    replace(r0, leaves_branches(compiled, at, parts$reading$taken), NA)
  })
  replace(r0, is.na(rowSums(states)), NA)
}
