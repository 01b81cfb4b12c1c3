# Which terms are new infections.

terms_with_carriers <- function(compiled, time) {
  terms <- matched_terms(compiled, time)
  above <- lapply(terms$moving, function(ids) ids[ids > 0])
  terms$carriers <- factor_leaves(compiled$system$graph, above, "state")
  terms
}

# Whether each term is part of the new infections.
is_new_infection <- function(terms, infected) {
  inside <- terms$row %in% infected
  gain <- inside & terms$sign > 0 & !terms$row[terms$source] %in% infected
  by_contact <- vapply(terms$carriers, function(own) !all(own %in% infected), NA)
  own_growth <- mapply(identical, terms$carriers, terms$row)
  losses_of <- split(
    which(inside & terms$sign < 0), factor(terms$row, infected)[inside & terms$sign < 0]
  )
  # Losses like -b * y * z beside a gain b * y: the gain is really b * y * (1 - z).
  saturations <- function(i) {
    Filter(function(j) {
      length(terms$moving[[j]]) > length(terms$moving[[i]]) && !j %in% terms$source &&
        all(terms$moving[[i]] %in% terms$moving[[j]]) && is_related(terms, i, j)
    }, losses_of[[as.character(terms$row[i])]])
  }
  candidates <- which(inside & terms$sign > 0 & (gain | terms$row[terms$source] == terms$row))
  companions <- lapply(candidates, saturations)
  new <- gain & (by_contact | own_growth)
  new[c(candidates[lengths(companions) > 0], unlist(companions))] <- TRUE
  if (any(new)) new else gain
}

# Terms that only cancel each other without infection are neither gains nor losses.
check_terms_vanish <- function(compiled, terms, state, time) {
  added <- add_terms(compiled, terms)
  left <- which(graph_values(added$compiled, added$nodes, state, time) != 0)[1]
  if (!is.na(left)) {
    abort(
      "analysis", "The term ", quoted(terms_text(added$compiled, added$nodes[left])),
      " is not 0 without infection, so new infections cannot be told from transfers. ",
      "Give `new_infections`."
    )
  }
}

# A node for the new infections into each infected state.
infection_nodes <- function(frozen, compiled, infected, given, state) {
  if (is.null(given)) {
    terms <- terms_with_carriers(compiled, frozen$time)
    check_terms_vanish(compiled, subset_terms(terms, terms$row %in% infected), state, frozen$time)
    new <- which(is_new_infection(terms, infected))
    new <- new[order(match(terms$row[new], infected))]
    return(
      add_terms(compiled, subset_sum(terms, new), match(terms$row[new], infected), length(infected))
    )
  }
  is_formula <- function(x) inherits(x, "formula") && length(x) == 2
  if (!is.list(given) || !all(vapply(given, is_formula, NA))) {
    abort_argument("new_infections", "a named list of one-sided formulas", given)
  }
  groups <- state_groups(frozen$model, check_all_named(given, "new_infections"), "new_infections")
  check_known(
    compiled$states[unlist(groups)], compiled$states[infected], "new_infections",
    "an infected state"
  )
  extended <- extend_model(compiled, lapply(given, `[[`, 2), lengths(groups))
  extended$nodes <- replace(
    integer(length(infected)), match(unlist(groups), infected), unlist(extended$nodes)
  )
  extended
}
