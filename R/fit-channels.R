# From the rows of a solve to expected observations. A channel is one series in one
# group. Its mean is usually an output of the solve, read at one row. Where it uses
# covariates, or an incidence over several rows, the solve gives only its `terms`,
# and a small graph of its own joins them: that graph's states are the terms, and
# then the covariates.

# The `nodes` of each side, named by element. Covariates are states after the model's own.
trace_sides <- function(compiled, sides, formulas) {
  graph <- compiled$system$graph
  known <- c(state_nodes(compiled), compiled$system$outputs)
  names(known) <- c(compiled$states, compiled$incidence, compiled$outputs)
  known <- c(as.list(known), compiled$symbols)
  codes <- lapply(sides, `[[`, "code")
  if (all(vapply(codes, is.name, NA))) {
    plain <- known[vapply(codes, as.character, "")]
    if (all(lengths(plain) > 0)) {
      return(list(compiled = compiled, nodes = lapply(unname(plain), as_column)))
    }
  }
  slots <- which(graph$op == op_code[["parameter"]])
  known <- c(known, setNames(as.list(slots), compiled$slot_names[graph$value[slots] + 1]))
  known <- known[!duplicated(names(known))]
  used <- names(known) %in% unlist(lapply(codes, all.vars))
  tracer <- new_tracer(TRUE, graph)
  at_start <- c(0, graph_values(compiled, seq_along(graph$op), compiled$initial))
  known[used] <- lapply(known[used], function(ids) as_traced(graph, ids, at_start[ids + 1]))
  count <- length(compiled$initial)
  nodes <- Map(function(side, formula) {
    columns <- lapply(side$covariates, function(covariate) {
      width <- covariate_width(covariate)
      count <<- count + width
      traced_leaves(tracer, "state", rep(1, width), count - width + seq_len(width))
    })
    with_context(function() quoted(code_text(formula[[3]])), {
      value <- operand(tracer, side$code, new_scope(emptyenv(), c(columns, known)))
      if (!is_numeric_like(value) || length(value) == 0) {
        refuse("It must give numbers, not ", describe(value), ".")
      }
      setNames(as.integer(node_ids(tracer, value)), names(as_column(value)))
    })
  }, sides, formulas)
  wide <- replace(compiled, "initial", list(numeric(count)))
  compiled <- replace(with_new_nodes(wide, tracer), "initial", list(compiled$initial))
  list(compiled = compiled, nodes = nodes)
}

# Marks each node that uses one of the `leaves`.
nodes_using <- function(graph, leaves) {
  marked <- c(FALSE, seq_along(graph$op) %in% leaves)
  repeat {
    wider <- marked | c(FALSE, marked[graph$a + 1L] | marked[graph$b + 1L] | marked[graph$c + 1L])
    if (identical(wider, marked)) {
      return(marked[-1])
    }
    marked <- wider
  }
}

states_after <- function(graph, count) which(graph$op == op_code[["state"]] & graph$value >= count)

uses_incidence <- function(compiled, nodes) {
  length(compiled$incidence) > 0 && any(
    graph_leaves(compiled$system$graph, nodes, "state") %in%
      (length(compiled$states) + seq_along(compiled$incidence))
  )
}

# The `channels` for the `roots`, the model with their terms as its only outputs,
# and which terms are `summed` over the rows of a window.
new_channels <- function(compiled, roots, n_covariates, spans_rows) {
  if (n_covariates == 0 && !spans_rows) {
    compiled$system$outputs <- roots
    channels <- lapply(seq_along(roots), function(k) list(terms = k))
    return(list(compiled = compiled, channels = channels, summed = logical(length(roots))))
  }
  graph <- compiled$system$graph
  covariates <- states_after(graph, length(compiled$initial))
  totals <- if (spans_rows) setdiff(states_after(graph, length(compiled$states)), covariates)
  late <- nodes_using(graph, c(covariates, totals))
  late[totals] <- FALSE
  channels <- lapply(roots, function(root) {
    if (root == 0 || !late[root]) {
      return(list(terms = root))
    }
    joining_graph(graph, root, late, length(compiled$initial), n_covariates)
  })
  terms <- unique(unlist(lapply(channels, `[[`, "terms")))
  for (i in seq_along(channels)) channels[[i]]$terms <- match(channels[[i]]$terms, terms)
  # The solver knows no covariates.
  unknown <- nodes_using(graph, covariates)
  graph$op[unknown] <- op_code[["constant"]]
  for (column in c("a", "b", "c", "value", "depends")) graph[[column]][unknown] <- 0L
  compiled$system[c("graph", "outputs")] <- list(graph, terms)
  list(compiled = compiled, channels = channels, summed = terms %in% totals)
}

# The `late` nodes under the `root`, as a graph whose states are the nodes that they read.
joining_graph <- function(graph, root, late, n_states, n_covariates) {
  own <- graph_support(graph, root)
  own <- own[late[own]]
  read <- setdiff(c(graph$a[own], graph$b[own], graph$c[own]), c(0L, own))
  terms <- read[graph$op[read] != op_code[["constant"]]]
  kept <- sort(c(read, own))
  joined <- lapply(graph[c("a", "b", "c")], function(ids) {
    replace(match(ids[kept], kept, 0L), kept %in% terms, 0L)
  })
  joined[c("op", "value", "tables")] <- list(graph$op[kept], graph$value[kept], graph$tables)
  is_covariate <- joined$op == op_code[["state"]] & late[kept]
  joined$value[is_covariate] <- joined$value[is_covariate] - n_states + length(terms)
  joined$op[match(terms, kept)] <- op_code[["state"]]
  joined$value[match(terms, kept)] <- seq_along(terms) - 1
  root <- match(root, kept)
  inputs <- list(initial = numeric(length(terms) + n_covariates))
  list(terms = terms, graph = joined, root = root, slopes = graph_jacobian(inputs, root, , joined))
}

# The `cells` of a solve's outputs that the core reads, and the function to `join` those, unless
# each is an observation already. That gives a row for each observation, and a column for its
# mean and then for its derivative in each direction.
channel_reader <- function(task) {
  observed <- task$observed
  n_rows <- length(task$problem$times)
  n_terms <- length(task$summed)
  if (!any(task$summed) && all(lengths(task$channels) == 1)) {
    terms <- unlist(task$channels, use.names = FALSE)
    cells <- list(row = observed$at, term = terms[observed$channel], n_terms = n_terms)
    return(list(cells = cells))
  }
  cells <- list(
    row = rep(seq_len(n_rows), n_terms), term = rep(seq_len(n_terms), each = n_rows),
    n_terms = n_terms
  )
  members <- split(seq_along(observed$at), observed$channel)
  readers <- Map(function(channel, own) {
    joining_reader(channel, task$summed, n_rows, observed$first[own], observed$at[own],
      covariates = observed$covariates[own, , drop = FALSE]
    )
  }, task$channels[as.integer(names(members))], members)
  list(cells = cells, join = function(outputs) {
    found <- matrix(0, length(observed$at), ncol(outputs))
    if (n_terms == 0) outputs <- found
    for (i in seq_along(members)) found[members[[i]], ] <- readers[[i]](outputs)
    found
  })
}

joining_reader <- function(channel, summed, n_rows, first, at, covariates) {
  rows <- sequence(at - first + 1L, first)
  owner <- rep(seq_along(at), at - first + 1L)
  read_term <- function(term, outputs) {
    offset <- n_rows * (term - 1L)
    if (summed[term]) {
      rowsum(outputs[offset + rows, , drop = FALSE], owner, reorder = FALSE)
    } else {
      outputs[offset + at, , drop = FALSE]
    }
  }
  if (is.null(channel$graph)) {
    return(function(outputs) read_term(channel$terms, outputs))
  }
  by_term <- which(channel$slopes$cells[, 2] <= length(channel$terms))
  roots <- c(channel$root, channel$slopes$nodes[by_term])
  moving <- channel$slopes$cells[by_term, 2]
  inputs <- rbind(matrix(0, length(channel$terms), length(at)), t(covariates))
  shape <- list(initial = inputs[, 1], values = numeric())
  function(outputs) {
    terms <- lapply(channel$terms, read_term, outputs)
    for (k in seq_along(terms)) inputs[k, ] <- terms[[k]][, 1]
    values <- graph_values(shape, roots, inputs, graph = channel$slopes$graph)
    found <- matrix(0, length(at), ncol(outputs))
    for (j in seq_along(moving)) found <- found + values[j + 1, ] * terms[[moving[j]]]
    found[, 1] <- values[1, ]
    found
  }
}
