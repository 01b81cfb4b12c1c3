# Tracing runs a model's R code on stand-ins, and records each operation as a
# node of the graph.
#
# A traced number is stored as a complex number. Its real part is its value at
# the starting point. Its imaginary part is a tag, 16 * node + flags, or 0 for a
# plain constant, plus a fraction that marks its type in R. So R's own `c()`, `[`,
# `matrix()` and the like rearrange traced and plain numbers alike, and only
# arithmetic needs rules.

is_logical_flag <- 8L
type_marks <- c(double = 0, integer = 0.25, logical = 0.5)
max_nesting <- 100
max_loop_passes <- 1e6

# A `strict` tracer reads a block. Whoever traces a function may also set:
# `pointwise`, if the graph is only ever evaluated, never expanded in series;
# `pins_branches`, to follow only the branches that the parameters choose;
# and `lag_value`, the rule for deSolve's lagvalue().
new_tracer <- function(strict, graph = NULL) {
  list2env(envir = new_writer(graph), list(
    strict = strict, pinned = NULL, reads = list(), labels = list(), depth = 0,
    passes = 0, n_branches = 0, guards = list(), pointwise = FALSE, pins_branches = FALSE
  ))
}

# The caller adds the statement in which this happened.
refuse <- function(...) abort("untraceable", ...)

is_numeric_like <- function(x) is.numeric(x) || is.logical(x) || is.complex(x)

tags_of <- function(x) {
  if (!is.complex(x)) {
    return(numeric(length(x)))
  }
  tags <- floor(as.double(Im(x)))
  if (anyNA(tags)) tags[is.na(tags)] <- 0
  tags
}

# What R itself would hold at the starting point.
plain_value <- function(x) {
  if (!is.complex(x)) {
    return(x)
  }
  value <- Re(x)
  type <- type_of(x)
  if (type != "double") storage.mode(value) <- type
  value
}

type_of <- function(x) {
  if (!is.complex(x)) {
    return(typeof(x))
  }
  if (is_surely_double(x)) {
    return("double")
  }
  marks <- Im(x) - floor(Im(x))
  marks <- marks[!is.na(marks)]
  if (length(marks) == 0) "double" else names(type_marks)[type_marks == min(marks)]
}

# A quick test: one double makes the whole vector double.
is_surely_double <- function(x) {
  first <- Im(unclass(x)[1])
  !is.na(first) && first == floor(first)
}

is_moving <- function(x) is.complex(x) && any(has_flag(x, on_time + on_state))

has_flag <- function(x, flag) bitwAnd(tags_of(x) %% 16, flag) > 0

is_traced <- function(x) {
  is.complex(x) || (is.list(x) && any(vapply(unclass(x), is_traced, NA)))
}

tagged <- function(value, tags) {
  if (!any(tags > 0)) {
    return(value)
  }
  tags <- tags - (tags %% 16 >= is_logical_flag) * is_logical_flag
  if (is.logical(value)) tags <- tags + (tags > 0) * is_logical_flag
  result <- complex(real = value, imaginary = tags + type_marks[[typeof(value)]])
  attributes(result) <- attributes(value)
  result
}

with_type <- function(x, type) {
  value <- plain_value(x)
  storage.mode(value) <- type
  tagged(value, tags_of(x))
}

# A piece of a traced vector may hold only constants.
settled <- function(x) if (is.complex(x) && !any(tags_of(x) > 0)) plain_value(x) else x

# `indices` count from 1.
traced_leaves <- function(tracer, kind, value, indices = 1) {
  flags <- switch(kind,
    state = varies + on_state,
    time = varies + on_time,
    0
  )
  ids <- add_nodes(tracer, kind, length(value), value = indices - 1)
  if (anyNA(value)) tracer$missing_leaves <- c(tracer$missing_leaves, ids[is.na(value)])
  tagged(value, 16 * ids + flags)
}

node_ids <- function(tracer, x) {
  ids <- tags_of(x) %/% 16
  value <- as.double(plain_value(x))
  plain <- ids == 0 & (is.na(value) | value != 0)
  if (any(plain)) {
    ids[plain] <- add_nodes(tracer, "constant", sum(plain), value = value[plain])
  }
  ids
}

# Records `op` for each element of `value` that has a traced operand.
record <- function(tracer, op, value, operands, table = 0, skip = FALSE) {
  n <- length(value)
  tags <- lapply(operands, function(x) rep_len(tags_of(x), n))
  live <- which(do.call(pmax.int, tags) > 0 & !skip)
  if (length(live) == 0) {
    return(value)
  }
  ids <- list(0, 0, 0)
  flags <- 0L
  for (i in seq_along(operands)) {
    x <- operands[[i]]
    ids[[i]] <- node_ids(tracer, x[(live - 1) %% length(x) + 1])
    flags <- bitwOr(flags, tags[[i]][live] %% 8)
  }
  if (op %in% c("<", "floor", "interval")) flags <- flags - flags %% 2
  result <- numeric(n)
  result[live] <- flags + 16 *
    add_nodes(tracer, op, length(live), ids[[1]], ids[[2]], ids[[3]], table)
  tagged(value, result)
}

# The plain value of something that sets the model's structure, such as an
# index. The parameters behind it are pinned: a new value means a new trace.
pin <- function(tracer, x, use) {
  if (is.list(x) && is_traced(x)) {
    return(map_list(x, pin, tracer = tracer, use = use))
  }
  if (!is.complex(x)) {
    return(x)
  }
  if (is_moving(x)) refuse(use, " cannot depend on time or on the states.")
  tracer$pinned <- c(tracer$pinned, tags_of(x) %/% 16)
  plain_value(x)
}

# lapply() that keeps the list's attributes, and calls none of its methods.
map_list <- function(x, fun, ...) {
  result <- lapply(unclass(x), fun, ...)
  kept <- attributes(x)
  if (is.data.frame(x)) kept[["row.names"]] <- .row_names_info(x, 0L)
  attributes(result) <- kept
  result
}

# Simplifies the graph. `roots` is a list of traced values, which become node
# numbers of the same shapes. `pinned` lists the pinned parameter slots.
finish_trace <- function(tracer, roots, sizes) {
  ids <- lapply(roots, function(x) as.integer(node_ids(tracer, x)))
  raw <- traced_graph(tracer)
  simple <- .Call(C_simplify, raw, as.integer(unlist(ids, use.names = FALSE)), sizes)
  if (is.null(simple)) abort_too_large()
  graph <- simple$graph
  graph$statement <- raw$statement[match(seq_along(graph$op), simple$copies[-1])]
  list(
    graph = graph,
    roots = Map(function(id, x) {
      id <- simple$copies[id + 1L]
      attributes(id) <- attributes(x)
      id
    }, ids, roots),
    pinned = graph_leaves(raw, tracer$pinned, "parameter")
  )
}
