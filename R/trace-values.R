# Tracing runs a model's R code on stand-ins, and records each operation as a
# node of the graph.
#
# A traced number is stored as a complex number. Its real part is its value at
# the starting point. Its imaginary part is a tag, 16 * node + flags, or 0 for a
# plain constant, plus a fraction that marks its type in R. So R's own `c()`, `[`,
# `matrix()` and the like rearrange traced and plain numbers alike, and only
# arithmetic needs rules. src/boundary/trace_calls.c packs and unpacks them.

is_logical_flag <- 8L
max_nesting <- 100
max_loop_passes <- 1e6

# A `strict` tracer reads a block. Whoever traces a function may also set:
# `pointwise`, if the graph is only ever evaluated, never expanded in series;
# `pins_branches`, to follow only the branches that the parameters choose;
# and `lag_value`, the rule for deSolve's lagvalue().
# With `strata`, values are matched by name and level (R/trace-strata.R).
new_tracer <- function(strict, graph = NULL, strata = NULL) {
  list2env(envir = new_writer(graph), list(
    strict = strict, strata = strata, pinned = NULL, reads = list(), labels = list(),
    depth = 0, passes = 0, n_branches = 0, guards = list(), pointwise = FALSE,
    pins_branches = FALSE
  ))
}

# The caller adds the statement in which this happened.
refuse <- function(...) abort("untraceable", ...)

is_numeric_like <- function(x) is.numeric(x) || is.logical(x) || is.complex(x)

tags_of <- function(x) .Call(C_traced_tags, x)

# What R itself would hold at the starting point.
plain_value <- function(x) .Call(C_traced_value, x)

type_of <- function(x) .Call(C_traced_type, x)

is_moving <- function(x) is.complex(x) && any(has_flag(x, on_time + on_state))

has_flag <- function(x, flag) bitwAnd(tags_of(x) %% 16, flag) > 0

is_traced <- function(x) {
  is.complex(x) || (is.list(x) && any(vapply(unclass(x), is_traced, NA)))
}

tagged <- function(value, tags) .Call(C_tagged, value, as.double(tags))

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

# Each plain number but 0 gets a new node.
node_ids <- function(tracer, x) .Call(C_node_ids, tracer$nodes, tracer$statement, x)

# Records `op` for each element of `value` that has a traced operand.
record <- function(tracer, op, value, operands, table = 0, skip = FALSE) {
  code <- op_code[[op]]
  .Call(C_record, tracer$nodes, tracer$statement, code, value, operands, as.double(table), skip)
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
  ids <- lapply(roots, node_ids, tracer = tracer)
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
