# The flow diagram of a model with strata: rates with indices, loops, and a key to the levels.

indexed_boxes <- function(indexer, boxes) {
  lapply(boxes, function(name) {
    sides <- code_sides(indexer, as.name(name))
    subscripted(as.name(name), sides, fresh_indices(indexer, sides))
  })
}

# Gives each arrow its rate with indices. One that does not join whole boxes also gets its `parts`,
# each from indexed_flow(). `groups` has the flows of each arrow, and the stated ones come first.
indexed_arrows <- function(arrows, groups, flows, model, indexer) {
  statements <- model$compiled$flows$statement
  block <- indexer$block
  boxes <- indexed_boxes(indexer, names(model$initial))
  terms <- if (length(flows$node) > length(statements)) deriv_terms(model, block, flows)
  Map(function(arrow, own) {
    parts <- lapply(unique(statements[own[own <= length(statements)]]), function(i) {
      indexed_flow(indexer, block$from[[i]], block$to[[i]], block$code[[i]])
    })
    inferred <- own[own > length(statements)]
    if (length(inferred) > 0) {
      parts <- c(parts, list(inferred_part(inferred, arrow, flows, terms, model, indexer)))
    }
    is_whole <- vapply(parts, function(part) {
      length(part$where) == 0 && identical(part$from, boxes[[arrow$from]]) &&
        identical(part$to, boxes[[arrow$to]])
    }, NA)
    arrow$code <- sum_expression(lapply(parts, `[[`, "code"))
    if (!all(is_whole) || identical(arrow$from, arrow$to)) arrow$parts <- parts
    arrow
  }, arrows, groups)
}

# The terms of a sum, with products multiplied out: each has its `code` and its `sign`.
signed_terms <- function(code, sign = 1) {
  code <- without_brackets(code)
  if (is_call_to(code, c("+", "-"))) {
    last <- signed_terms(code[[length(code)]], if (is_call_to(code, "-")) -sign else sign)
    return(c(if (length(code) == 3) signed_terms(code[[2]], sign), last))
  }
  if (!is_call_to(code, c("*", "/"))) {
    return(list(list(code = code, sign = sign)))
  }
  whole <- list(list(code = code[[3]], sign = 1))
  rights <- if (is_call_to(code, "*")) signed_terms(code[[3]]) else whole
  do.call(c, lapply(signed_terms(code[[2]], sign), function(a) {
    lapply(rights, function(b) {
      list(code = as.call(list(code[[1]], a$code, b$code)), sign = a$sign * b$sign)
    })
  }))
}

# A row for each node, with its values at scattered points.
scattered_values <- function(compiled, nodes) {
  times <- c(0, probe_times())
  states <- 0.5 + scattered_numbers(length(compiled$initial), 0.2)
  graph_values(
    with_steady_past(compiled), nodes, matrix(states, length(states), length(times)), times,
    values = 0.1 + 0.4 * scattered_numbers(length(compiled$values), 0.3)
  )
}

# The `terms` of each state's `deriv()`, with their `values` in each cell, and those of the `flows`.
deriv_terms <- function(model, block, flows) {
  terms <- do.call(c, lapply(which(block$kind == "deriv"), function(i) {
    lapply(utils::head(signed_terms(block$code[[i]]), 40), c, state = block$name[i])
  }))
  names <- paste("term", seq_along(terms))
  # Adding 0 times the state spreads a term over the state's cells.
  helpers <- Map(function(term, name) {
    call("<-", as.name(name), call("+", term$code, call("*", 0, as.name(term$state))))
  }, terms, names)
  compiled <- suppressWarnings(suppressMessages(new_model(
    as.call(c(as.list(model$equations), helpers)), model$parameters, model$initial,
    strata = model$strata
  )))$compiled
  terms <- Map(function(term, name) {
    c(term, list(values = scattered_values(compiled, as.integer(compiled$symbols[[name]]))))
  }, terms, names)
  list(terms = terms, flows = scattered_values(flows$compiled, flows$node))
}

# The fewest terms at either end that add up to the `own` flows in every cell; or else one cell.
inferred_part <- function(own, arrow, flows, found, model, indexer) {
  states <- names(model$initial)
  cells <- in_shapes(seq_along(model$compiled$states), model$initial)
  levels <- layout_levels(model$compiled, "state")
  # An end can show the flows if the other end has no level that differs from its own.
  shows_flows <- function(end, other) {
    agrees <- function(x) {
      theirs <- x[flows[[other]][own]]
      all(is.na(theirs)) || identical(theirs, x[flows[[end]][own]])
    }
    !is.na(arrow[[end]]) && all(vapply(levels, agrees, NA))
  }
  ends <- lapply(arrow[c("from", "to")], function(box) if (!is.na(box)) as.name(states[box]))
  for (end in c("from", "to")[c(shows_flows("from", "to"), shows_flows("to", "from"))]) {
    is_there <- outer(c(cells[[arrow[[end]]]]), flows[[end]][own], "==")
    wanted <- is_there %*% found$flows[own, , drop = FALSE]
    is_candidate <- function(term) {
      term$state == states[arrow[[end]]] && term$sign == if (end == "to") 1 else -1
    }
    terms <- terms_adding_to(wanted, Filter(is_candidate, found$terms))
    if (length(terms) > 0) {
      return(indexed_flow(indexer, ends$from, ends$to, sum_expression(lapply(terms, `[[`, "code"))))
    }
  }
  elements <- element_code(model$compiled, lengths(model$initial))
  first <- own[flows$from[own] %in% flows$from[own[1]] & flows$to[own] %in% flows$to[own[1]]]
  code <- sum_expression(flow_labels(flows, first))
  list(
    from = elements[[flows$from[own[1]]]], to = elements[[flows$to[own[1]]]],
    code = do.call(substitute, list(code, setNames(elements, model$compiled$states))),
    is_example = length(first) < length(own)
  )
}

terms_adding_to <- function(wanted, terms) {
  for (size in seq_len(min(length(terms), 4))) {
    for (picked in utils::combn(min(length(terms), 12), size, simplify = FALSE)) {
      total <- Reduce(`+`, lapply(terms[picked], `[[`, "values"))
      if (isTRUE(any(wanted != 0) && all(abs(total - wanted) <= 1e-10 * abs(wanted)))) {
        return(terms[picked])
      }
    }
  }
}

# The key's lines for an arrow with `parts`.
part_lines <- function(name, parts) {
  lapply(parts, function(part) {
    ends <- lapply(list(part$from, part$to), function(end) plotmath(end %||% "outside"))
    call(
      "paste", name, ":  ", call("%->%", ends[[1]], ends[[2]]), "  at  ",
      plotmath(with_conditions(part$code, part$where)),
      if (isTRUE(part$is_example)) ", and likewise for other levels" else ""
    )
  })
}

index_lines <- function(letters, strata) {
  unname(Map(function(letter, stratum, levels) {
    if (length(levels) > 6) levels <- c(levels[1:3], "...", last_of(levels))
    call("paste", plotmath_word(letter), paste0(" is ", stratum, ": ", toString(levels)))
  }, letters, names(strata), strata))
}

# An arc around the corner of the arrow's box that is farthest from all else.
loop_route <- function(arrow, layout) {
  box <- layout$boxes[[arrow$from]]
  routes <- c(layout$routes, layout$dashes)
  labels <- lapply(Filter(length, lapply(routes, `[[`, "label")), function(x) {
    as.matrix(expand.grid(seq(x[1], x[3], length.out = 9), x[c(2, 4)]))
  })
  lines <- lapply(routes, function(route) {
    apply(route$points, 2, function(x) stats::approx(x, n = 60)$y)
  })
  others <- do.call(rbind, c(labels, lines, list(c(1e3, 1e3))))
  signs <- rbind(c(-1, 1), c(1, 1), c(-1, -1), c(1, -1))
  corners <- cbind(box[signs[, 1] + 2], box[signs[, 2] + 3])
  room <- apply(corners + 0.17 * signs, 1, function(point) min(colSums((t(others) - point)^2)))
  best <- which.max(pmin(room, 0.1))
  angles <- atan2(signs[best, 2], signs[best, 1]) + seq(0.75, -0.75, length.out = 40) * pi
  centre <- corners[best, ] + signs[best, ] * (0.13 + arrow$size / 2)
  list(
    points = sweep(0.15 * cbind(cos(angles), sin(angles)), 2, corners[best, ], "+"),
    label = c(centre - arrow$size / 2, centre + arrow$size / 2)
  )
}
