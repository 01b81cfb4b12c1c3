# Pontryagin's conditions as R expressions, from the derivatives of the graph that was searched.

most_written_states <- 150

# The `symbols` of the task's states; the `hamiltonian`; for each state, the `rates` of its adjoint
# and its `finals` value; and for each control, the `slopes` of the Hamiltonian and any `optima`.
control_conditions <- function(task, question) {
  compiled <- task$compiled
  if (length(compiled$initial) > most_written_states) {
    abort("limit", "The conditions are written for up to ", most_written_states, " states.")
  }
  limits <- lapply(task$traced$limits, `[`, !task$traced$limits$is_mirror)
  names <- condition_names(task, question)
  n <- length(compiled$initial) - length(task$lower)
  controls <- n + seq_along(task$lower)
  adjoints <- lapply(names$leaves$state[seq_len(n)], function(x) call("[", quote(lambda), x))
  roots <- c(task$traced$cost, rate_nodes(compiled)[seq_len(n)], limits$node[limits$is_cap])
  weights <- c(list(1), adjoints, numbered("eta", sum(limits$is_cap)))
  ends <- c(task$traced$final, limits$node[!limits$is_cap])
  end_weights <- c(list(1), numbered("nu", sum(!limits$is_cap)))
  code <- function(graph, nodes) {
    graph_expressions(graph, nodes, names$leaves, whole = names$whole, code = names$code)
  }
  slopes <- graph_jacobian(compiled, roots)
  end_slopes <- graph_jacobian(compiled, ends)
  by_state <- function(jacobian, weights, states, sign = 1) {
    entries <- code(jacobian, jacobian$nodes)
    lapply(states, function(i) {
      own <- jacobian$cells[, 2] == i
      weighted_terms(entries[own], weights[jacobian$cells[own, 1]], sign)
    })
  }
  list(
    symbols = names$leaves$state, adjoints = adjoints, controls = controls,
    helpers = names$helpers, roots = code(compiled, roots), ends = code(compiled, ends),
    weights = weights, rates = by_state(slopes, weights, seq_len(n), -1),
    finals = by_state(end_slopes, end_weights, seq_len(n)),
    slopes = by_state(slopes, weights, controls),
    shapes = lapply(controls, control_shape, compiled, slopes, controls, weights, code, names)
  )
}

numbered <- function(letter, count) {
  lapply(seq_len(count), function(i) call("[", as.name(letter), as.double(i)))
}

# How the Hamiltonian depends on the control that is state `i`: its `kind` is "linear", "quadratic"
# or "other". A quadratic's `optimum` is where its slope is 0.
control_shape <- function(i, compiled, slopes, controls, weights, code, names) {
  own <- slopes$cells[, 2] == i
  own_weights <- weights[slopes$cells[own, 1]]
  bends <- graph_jacobian(compiled, slopes$nodes[own], graph = slopes)
  is_own <- bends$cells[, 2] == i
  if (!any(is_own)) {
    return(list(kind = "linear"))
  }
  has_switches <- length(nodes_of_kind(bends, "select", graph_support(bends, bends$nodes[is_own])))
  if (has_switches || any(graph_leaves(bends, bends$nodes[is_own], "state") == i)) {
    return(list(kind = "other"))
  }
  at_zero <- lapply(code(slopes, slopes$nodes[own]), with_zero, names$leaves$state[[i]])
  list(kind = "quadratic", optimum = call(
    "/", weighted_terms(at_zero, own_weights, -1),
    weighted_terms(code(bends, bends$nodes[is_own]), own_weights[bends$cells[is_own, 1]])
  ))
}

# The `leaves` as symbols, and the `code` of nodes that are written `whole`: inputs, and sums of
# states that the model names, whose definitions are the `helpers`.
condition_names <- function(task, question) {
  compiled <- task$traced$compiled
  symbols_of <- function(rows) {
    unname(Map(function(name, value) {
      levels <- strsplit(substring(name, nchar(value) + 2), ".", fixed = TRUE)[[1]]
      if (!startsWith(name, paste0(value, ".")) || !all(nzchar(levels))) {
        return(if (grepl("^[[:alnum:]_.]+[[][0-9,]+[]]$", name)) str2lang(name) else as.name(name))
      }
      as.call(c(as.name("["), as.name(value), lapply(levels, as.name)))
    }, rows$name, rows$value))
  }
  parameters <- slot_expressions(compiled)
  rows <- layout_of(compiled, "parameter")
  is_level <- startsWith(rows$name, paste0(rows$value, "."))
  parameters[rows$place[is_level]] <- symbols_of(lapply(rows, `[`, is_level))
  totals <- if ("Z" %in% c(compiled$states, names(compiled$symbols))) "total" else "Z"
  leaves <- list(time = quote(t), parameter = parameters, state = c(
    symbols_of(layout_of(compiled, "state")), parameters[event_slots(compiled)],
    numbered(totals, length(task$traced$integrals)), parameters[task$slots[task$is_free]]
  ))
  named <- compiled$symbols[lengths(compiled$symbols) > 0]
  is_input <- names(named) %in% layout_of(compiled, "input")$value
  used <- graph_support(task$compiled, running_roots(task$traced))
  is_total <- vapply(named, function(nodes) {
    kinds <- node_kind(compiled, graph_support(compiled, nodes))
    all(nodes %in% used, node_kind(compiled, nodes) == "+", kinds %in% c("+", "state"))
  }, NA)
  elements <- function(values) {
    rows <- layout_rows(values, "parameter", strata = model_strata(compiled))
    symbols_of(rows)
  }
  totals <- elements(named[is_total])
  total_nodes <- unlist(named[is_total], use.names = FALSE)
  list(
    leaves = leaves, whole = c(unlist(named[is_input], use.names = FALSE), total_nodes),
    code = c(elements(named[is_input]), totals),
    helpers = list(
      left = totals, right = graph_expressions(task$compiled, as.integer(total_nodes), leaves),
      inputs = names(named)[is_input]
    )
  )
}
