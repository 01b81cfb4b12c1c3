# Rt: the next-generation number at a state that has infection in it.
#
# There, derivatives would mix in the effect of the infected on N and on the susceptible share.
# So F and V hold rates per head instead: each term is given to the infected state that drives
# it, and F x and V x are the new infections and the transfers themselves. Without infection, these
# are the F and V of R0.

# Below this size, a factor such as 1 - exp(-b * I) is taken as linear, since it is mostly rounding.
linear_below <- 1e-8

# For each term, the column of the factor that drives it, or NA. A loss is driven by its own state
# and a move by its source, and a saturation by what drives its gain.
driving_columns <- function(terms, needs) {
  score <- matrix(0, length(terms$row), ncol(terms$moving))
  owner <- ifelse(terms$is_gain, terms$source, terms$row)
  owned <- list(shape = needs$factor, state = needs$state)
  for (k in seq_len(ncol(score))) {
    factor <- terms$moving[, k]
    in_lead <- rowSums(terms$moving[terms$lead, , drop = FALSE] == factor) > 0
    score[, k] <- (factor %in% needs$factor) * (1 + in_lead + 2 * is_carrier(owned, factor, owner))
  }
  replace(max.col(cbind(score, numeric(nrow(score))), "first"), rowSums(score) == 0, NA)
}

# The matched `terms` that are `kept`, as sums of `cofactor` nodes times driving factors. Each entry
# gives a `row` and `column`, and the `slope` of its `factor` by that column's state.
per_head_entries <- function(compiled, terms, kept, infected, time) {
  moving <- terms$moving[kept, , drop = FALSE]
  needs <- factor_carriers(compiled, unique(moving[moving > 0]), time)
  needs <- subset_terms(needs, needs$state %in% infected)
  column <- replace(driving_columns(terms, needs), !kept, NA)
  rows <- which(!is.na(column))
  terms <- subset_terms(terms[c("row", "weight", "factors")], rows)
  cells <- cbind(seq_along(rows), column[rows])
  factor <- terms$factors[cells]
  terms$factors[cells] <- 0L
  slopes <- graph_jacobian(compiled, needs$factor)
  group <- group_ids(terms$row, factor)
  added <- add_totals(with_graph(compiled, slopes), terms, group, max(group, 0))
  first <- which(!duplicated(group))
  pairs <- equal_pairs(factor[first], needs$factor)
  own <- slopes$cells[, 2] == needs$state[slopes$cells[, 1]]
  slope <- replace(integer(length(needs$factor)), slopes$cells[own, 1], slopes$nodes[own])
  list(
    slopes = graph_of(added$compiled), group = pairs$i,
    row = match(terms$row[first], infected)[pairs$i],
    column = match(needs$state[pairs$j], infected), cofactor = added$nodes[pairs$i],
    factor = needs$factor[pairs$j], slope = slope[pairs$j]
  )
}

# A column for each entry, and a row for each point. `at` evaluates nodes there, and `heads` has a
# column for each infected state.
per_head_cells <- function(entries, at, heads) {
  curved <- which(node_kind(entries$slopes, entries$factor) != "state")
  cells <- at(entries$slopes, entries$cofactor)
  nodes <- c(entries$factor[curved], entries$slope[curved])
  values <- if (length(curved) > 0) at(entries$slopes, nodes)
  for (places in split(seq_along(curved), entries$group[curved])) {
    own <- curved[places]
    factor <- values[, places[1]]
    slopes <- values[, length(curved) + places, drop = FALSE]
    ratio <- factor / rowSums(slopes * heads[, entries$column[own], drop = FALSE])
    cells[, own] <- cells[, own] * slopes * replace(ratio, which(abs(factor) < linear_below), 1)
  }
  cells
}

# The entries of F and -V, with the model's switches on the branches `taken`.
rt_form <- function(plan, taken, time) {
  infected <- plan$infected
  reading <- read_branches(plan$compiled, taken, time, plan$reading)
  start <- cbind(replace(plan$compiled$initial, infected, 0))
  split <- lasting_split(plan$model, reading, infected, plan$new_infections, start, time)
  if (is.null(plan$new_infections)) {
    terms <- reading$found$terms
    edges <- reading$search$edges
    is_new <- are_new_infections(reading$found, edges, infected, split$has_new_births)
    form <- lapply(list(new = is_new, other = !is_new & terms$row %in% infected), function(kept) {
      per_head_entries(split$compiled, terms, kept, infected, time)
    })
  } else {
    form <- given_form(split, time)
  }
  matrices <- check_per_head(form, split, time)
  if (is.null(plan$told$choices)) inform_of_rt_choices(plan, reading, split, matrices)
  plan$told$choices <- TRUE
  form
}

# The same for `new_infections` that the user gave.
given_form <- function(split, time) {
  operands <- list(rate = rate_nodes(split$compiled)[split$infected], new = split$nodes)
  added <- add_formula(split$compiled, quote(negate(new) + rate), operands)
  lapply(list(new = split$nodes, other = added$nodes), function(nodes) {
    roots <- replace(integer(length(split$compiled$states)), split$infected, nodes)
    terms <- flow_terms(added$compiled, time, roots)$terms
    per_head_entries(added$compiled, terms, rep(TRUE, length(terms$row)), split$infected, time)
  })
}

# Without infection, rates per head must be derivatives. This gives those, as split_matrices().
check_per_head <- function(form, split, time) {
  compiled <- split$compiled
  state <- replace(generic_point(length(compiled$initial)), split$infected, 0)
  at <- function(graph, nodes) t(graph_values(compiled, nodes, state, time, graph))
  cells <- c(per_head_cells(form$new, at, rbind(state[split$infected])))
  found <- summed_cells(rep(length(split$infected), 2), form$new$row, form$new$column, cells)
  wanted <- split_matrices(split, state, time)
  if (!wanted$is_fed && any(abs(found - wanted$new) > 1e-8 * abs(wanted$new), na.rm = TRUE)) {
    abort(
      "analysis", "Rt needs new infections as a product with a factor that is 0 without ",
      "infection, such as `S * (1 - exp(-b * I))`. Give them so in `new_infections`."
    )
  }
  wanted
}

rt_plan <- function(problem, infected, new_infections, by = NULL) {
  frozen <- list(model = problem$model, compiled = problem$compiled, time = problem$times[1])
  plan <- c(frozen, infected_states(frozen, infected), list(
    new_infections = new_infections, forms = new.env(), told = new.env()
  ))
  c(plan, list(groups = rt_groups(plan, problem, by), by = by))
}

# A corner's `rows` and their `weight`, split by the branches that they take, each with its `form`.
# `evaluator(rows)` gives a function as from batch_evaluator().
corner_pieces <- function(corner, plan, evaluator, times) {
  if (!is.null(corner$compiled)) {
    plan[c("compiled", "forms")] <- list(with_graph(plan$compiled, corner$compiled), new.env())
    plan$reading <- NULL
  }
  at <- evaluator(corner$rows)
  taken <- branches_taken(plan$compiled, function(...) at(plan$compiled, ...))
  taken <- matrix(taken %in% TRUE, length(corner$rows))
  patterns <- do.call(paste0, c(list(rep("p", nrow(taken))), matrix_columns(taken)))
  lapply(unique(patterns), function(pattern) {
    piece <- subset_terms(corner[c("rows", "weight")], patterns == pattern)
    if (is.null(plan$forms[[pattern]])) {
      first <- match(pattern, patterns)
      plan$forms[[pattern]] <- rt_form(plan, taken[first, ], times[corner$rows[first]])
    }
    c(piece, list(form = plan$forms[[pattern]]))
  })
}

# Rt for each row of `states`, at its element of `times` and with its row of `values`. Where a
# solution slides, F and V are mixed from those of the `corners`, as the rates are. NA where the
# infected states would not empty. There is a row for each of the plan's groups, or one.
rt_values <- function(plan, states, times, values, corners) {
  sets <- read_sets(plan$compiled, values)
  evaluator <- function(rows) {
    batch_evaluator(plan$compiled, sets, rows, states[rows, , drop = FALSE], times[rows])
  }
  known <- which(!is.na(rowSums(states)))
  plain <- setdiff(known, unlist(lapply(corners, `[[`, "rows")))
  if (length(plain) > 0) corners <- c(list(list(rows = plain, weight = 0 * plain + 1)), corners)
  pieces <- do.call(c, lapply(corners, corner_pieces, plan, evaluator, times))
  heads <- states[, plan$infected, drop = FALSE]
  sizes <- vapply(pieces, function(piece) length(c(piece$form$new$row, piece$form$other$row)), 0)
  rt <- in_chunks(known, 3 * sum(sizes), function(chunk) {
    rows <- columns <- values <- NULL
    for (piece in pieces) {
      own <- subset_terms(piece[c("rows", "weight")], piece$rows %in% chunk)
      if (length(own$rows) == 0) next
      at <- evaluator(own$rows)
      cells <- lapply(piece$form, per_head_cells, at, heads[own$rows, , drop = FALSE])
      block <- matrix(0, length(chunk), ncol(cells$new) + ncol(cells$other))
      block[match(own$rows, chunk), ] <- own$weight * cbind(cells$new, -cells$other)
      rows <- c(rows, piece$form$new$row + ncol(heads), piece$form$other$row)
      columns <- c(columns, piece$form$new$column, piece$form$other$column)
      values <- cbind(values, block)
    }
    entries <- list(order = ncol(heads), rows = rows, columns = columns, values = values)
    grouped_numbers(entries, heads[chunk, , drop = FALSE], plan)
  })
  found <- matrix(NA_real_, max(length(plan$groups), 1), nrow(states))
  found[, known] <- rt
  found
}
