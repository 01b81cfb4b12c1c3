# is.na() and `na.rm`. A series cannot ask whether it is NaN, so the test is built from
# the causes: a missing constant or table entry, 0 / 0, or a negative number under a
# logarithm or a root. Each cause is a node that is 0 or 1, and the solver finds its
# switches. A NaN of any other cause, such as Inf - Inf, stays a NaN and ends the solve.

trace_is_missing <- function(tracer, x, of_data = TRUE) {
  check_operands(tracer, "is.na", list(x))
  ids <- tags_of(x) %/% 16
  value <- is.na(plain_value(x))
  tests <- vapply(missing_causes(tracer, ids, of_data), any_cause, 0, tracer = tracer)
  value[ids > 0 & tests == 0] <- FALSE
  flags <- bitwAnd(tags_of(x) %% 16, on_time + on_state)
  tagged(value, (tests > 0) * (16 * tests + flags))
}

without_missing <- function(tracer, x, replacement) {
  trace_select(tracer, trace_is_missing(tracer, x), replacement, x)
}

constant_node <- function(tracer, value) add_nodes(tracer, "constant", 1, value = value)

# A cause is itself NaN only if an earlier one holds, so the earliest is asked first.
any_cause <- function(causes, tracer) {
  if (length(causes) == 0) {
    return(0)
  }
  either <- function(a, b) add_nodes(tracer, "select", 1, a, a, b)
  Reduce(either, sort(causes), right = TRUE)
}

# For each of the nodes, the causes that make it missing.
missing_causes <- function(tracer, ids, of_data) {
  graph <- traced_graph(tracer)
  fold_nodes(graph, ids, function(id, op, first, second, third) {
    own <- if (op %in% c("constant", "parameter", "lookup")) data_cause(tracer, graph, id, op)
    if (!of_data && length(own) > 0) refuse("`is.nan()` cannot tell NA from NaN in a model.")
    if (op == "select" && length(c(second, third)) > 0) {
      sides <- vapply(list(second, third), any_cause, 0, tracer = tracer)
      return(c(first, add_nodes(tracer, "select", 1, graph$a[id], sides[1], sides[2])))
    }
    unique(c(first, second, third, own, arithmetic_cause(tracer, graph, id, op)))
  })
}

data_cause <- function(tracer, graph, id, op) {
  if (op == "lookup") {
    entries <- table_entries(graph, id)
    beyond <- add_nodes(tracer, "<", 1, constant_node(tracer, length(entries)), graph$a[id])
    holes <- if (anyNA(entries)) {
      add_nodes(tracer, "lookup", 1, graph$a[id], value = add_table(tracer, is.na(entries)))
    }
    return(c(beyond, holes))
  }
  if (id %in% tracer$missing_leaves) tracer$pinned <- c(tracer$pinned, id)
  if (is.na(graph$value[id]) || id %in% tracer$missing_leaves) constant_node(tracer, 1)
}

arithmetic_cause <- function(tracer, graph, id, op) {
  a <- graph$a[id]
  b <- graph$b[id]
  less <- function(x, y) add_nodes(tracer, "<", 1, x, y)
  only_if <- function(test, cause) add_nodes(tracer, "select", 1, test, cause, 0)
  is_zero <- function(x) add_nodes(tracer, "==", 1, less(x, 0), less(0, x))
  is_constant <- function(x) x > 0 && graph$op[x] == op_code[["constant"]]
  switch(op,
    "/" = if (!is_constant(a) && !is_constant(b)) only_if(is_zero(b), is_zero(a)),
    log = ,
    log2 = ,
    log10 = less(a, 0),
    log1p = less(a, constant_node(tracer, -1)),
    "^" = if (!is_constant(b) || !isTRUE(graph$value[b] %% 1 == 0)) {
      only_if(less(add_nodes(tracer, "floor", 1, b), b), less(a, 0))
    }
  )
}

trace_is_nan <- function(tracer, x) {
  if (is_moving(x)) trace_is_missing(tracer, x, of_data = FALSE) else is.nan(pin(tracer, x, ""))
}

trace_is_finite <- function(tracer, x) {
  if (any(has_flag(x, varies))) refuse("`is.finite()` cannot depend on time or on the states.")
  bounded <- trace_logic(tracer, "&", trace_less(tracer, -Inf, x), trace_less(tracer, x, Inf))
  trace_select(tracer, trace_is_missing(tracer, x), FALSE, bounded)
}
