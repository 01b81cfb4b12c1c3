# Nodes of the graph as R expressions.

table_entries <- function(graph, id) {
  offset <- graph$value[id] + 1
  graph$tables[offset + seq_len(graph$tables[offset])]
}

is_call_to <- function(expr, names, n_args = NULL) {
  is.call(expr) && is.name(expr[[1]]) && any(as.character(expr[[1]]) == names) &&
    (is.null(n_args) || length(expr) == n_args + 1)
}

# The `args` under their full names, or NULL if `fun` does not take them.
matched_arguments <- function(fun, args) {
  tryCatch(as.list(match.call(fun, as.call(c(quote(f), args))))[-1], error = function(problem) NULL)
}

# A product's sign sits on its first factor, where R needs no brackets for it.
is_negated <- function(expr) {
  while (is_call_to(expr, c("*", "/"))) expr <- expr[[2]]
  is_call_to(expr, "-", 1) || (is.numeric(expr) && isTRUE(expr < 0))
}

negated <- function(expr) {
  if (is.numeric(expr)) {
    return(-expr)
  }
  if (is_call_to(expr, c("*", "/"))) {
    expr[[2]] <- negated(expr[[2]])
    return(expr)
  }
  if (is_call_to(expr, "-", 1)) expr[[2]] else call("-", expr)
}

# Moves signs outwards, so that `a + -b * c` reads `a - b * c`.
tidy_call <- function(op, a, b) {
  if (op %in% c("+", "-") && is_negated(b)) {
    call(if (op == "+") "-" else "+", a, negated(b))
  } else if (op %in% c("*", "/") && is_negated(b)) {
    call(op, negated(a), negated(b))
  } else {
    call(op, a, b)
  }
}

node_expression <- function(x, id, a, b, c, leaves) {
  graph <- graph_of(x)
  op <- operations[graph$op[id] + 1]
  switch(op,
    constant = graph$value[id],
    parameter = ,
    state = leaves[[op]][[graph$value[id] + 1]],
    time = leaves$time,
    negate = negated(a),
    "^" = if (identical(b, 0.5)) call("sqrt", a) else call("^", bracket(a), b),
    logistic = bquote(1 / (1 + exp(.(negated(a))))),
    interval = call("findInterval", a, table_entries(graph, id)),
    lookup = call("[", table_entries(graph, id), a),
    slot = call("[", unlist(leaves$parameter[table_entries(graph, id) + 1]), a),
    select = call("ifelse", a, b, c),
    lag = call("lag", a, b),
    pair = as.call(c(quote(c), list(a), if (is.call(b)) as.list(b)[-1])),
    delayed = call("delayed", a, replace(b, 1, list(as.name(density_kinds[graph$value[id] + 1])))),
    "+" = ,
    "-" = ,
    "*" = ,
    "/" = ,
    "<" = ,
    "==" = tidy_call(op, a, b),
    call(op, a)
  )
}

bracket <- function(expr) if (is_negated(expr)) call("(", expr) else expr

# An element of a vector or matrix parameter is written as R would index it: by level, in a model
# with strata. Only the `wanted` slots are written.
slot_expressions <- function(compiled, wanted = seq_along(compiled$slot_names)) {
  is_wanted <- seq_along(compiled$slot_names) %in% wanted
  leaves <- vector("list", length(is_wanted))
  leaves[is_wanted] <- lapply(compiled$slot_names[is_wanted], as.name)
  for (i in seq_along(compiled$slots)) {
    place <- compiled$slots[[i]]
    if (length(place$cells) > 0 && prod(place$dim) > 1) {
      name <- as.name(names(compiled$slots)[i])
      own <- which(is_wanted[place$slots])
      at <- arrayInd(place$cells, place$dim)
      levels <- if (!is.null(compiled$layout[["strata"]])) {
        unname(dimnames(compiled$source$parameters[[i]]))
      }
      leaves[place$slots[own]] <- lapply(own, function(j) {
        index <- as.list(as.double(at[j, ]))
        if (length(levels) > 0 && all(lengths(levels) > 0)) index <- Map(`[`, levels, index)
        as.call(c(as.name("["), name, index))
      })
    }
  }
  # An input is written as its table of numbers.
  leaves[compiled$input_slots] <- compiled$values[compiled$input_slots]
  leaves
}

model_leaves <- function(compiled, ...) {
  list(
    state = lapply(c(compiled$states, compiled$incidence), as.name),
    parameter = slot_expressions(compiled, ...), time = quote(t)
  )
}

# A shared node is written out at each use, so the size is capped: past `most`
# operations an expression becomes `...` if `elide`, and an error otherwise.
# The nodes in `whole` are written as their `code`.
graph_expressions <- function(x, roots, leaves, most = 20000, elide = FALSE,
                              whole = NULL, code = list()) {
  graph <- graph_of(x)
  built <- vector("list", length(graph$op) + 1)
  built[[1]] <- 0
  size <- numeric(length(built))
  built[whole + 1] <- code
  size[whole + 1] <- 1
  for (id in setdiff(graph_support(graph, roots, whole), whole)) {
    at <- c(graph$a[id], graph$b[id], graph$c[id]) + 1
    size[id + 1] <- 1 + sum(size[at])
    if (size[id + 1] <= most) {
      built[[id + 1]] <- node_expression(
        graph, id, built[[at[1]]], built[[at[2]]], built[[at[3]]], leaves
      )
    } else if (elide) {
      built[[id + 1]] <- as.name("...")
    } else {
      abort(
        "limit", "An expression would have more than ", count_text(most),
        " operations, which is too long to write out."
      )
    }
  }
  built[roots + 1]
}

node_text <- function(compiled, ids) {
  vapply(graph_expressions(compiled, ids, model_leaves(compiled), 200, elide = TRUE), code_text, "")
}
