# A control's costs and constraints, as nodes of a model's graph.

# The `compiled` model with a further accumulator for each of the `integrals`, and the nodes of the
# `cost` and the `final` cost. `limits` has a row for each number that must be at most 0: caps
# first, and an equality twice, the second time negated.
traced_goal <- function(problem, goal, bounds) {
  work <- new.env()
  work$compiled <- problem$compiled
  work$origin <- problem$origin
  work$integrals <- integer()
  work$elements <- control_elements(problem, bounds)
  work$incidence <- incidence_rates(problem$compiled)
  cost <- goal_nodes(work, goal$cost, 1, is_integrated = TRUE)
  final <- goal_nodes(work, goal$final, 1)
  limits <- lapply(goal$constraints, limit_rows, work)
  limits <- do.call(Map, c(list(c), list(no_limits), limits))
  list(
    compiled = work$compiled, integrals = work$integrals, cost = cost, final = final,
    limits = lapply(limits, `[`, order(!limits$is_cap))
  )
}

no_limits <- list(
  node = integer(), size = numeric(), text = character(), is_cap = logical(),
  is_equality = logical(), is_mirror = logical()
)

# The nodes of names such as `u.young`, which an input would not have.
control_elements <- function(problem, bounds) {
  compiled <- problem$compiled
  inputs <- Filter(is_input, problem$model$parameters[unique(bounds$value)])
  rows <- layout_rows(lapply(inputs, input_at_knot), "parameter", strata = model_strata(compiled))
  nodes <- Map(function(value, i) compiled$symbols[[value]][[i]], rows$value, rows$element)
  setNames(nodes, rows$name)[!rows$name %in% c(names(compiled$symbols), compiled$columns)]
}

# For each name of an incidence, the nodes of its rate.
incidence_rates <- function(compiled) {
  if (length(compiled$incidence) == 0) {
    return(NULL)
  }
  own <- length(compiled$states) + seq_along(compiled$incidence)
  totals <- state_nodes(compiled)[own]
  named <- c(setNames(as.list(totals), compiled$incidence), compiled$symbols)
  named <- Filter(function(nodes) length(nodes) > 0 && all(nodes %in% totals), named)
  rates <- rate_nodes(compiled)[own]
  lapply(named, function(nodes) replace(nodes, TRUE, rates[match(nodes, totals)]))
}

goal_nodes <- function(work, formula, size, is_integrated = FALSE) {
  if (is.null(formula)) {
    return(0L)
  }
  work$totals <- list()
  work$shown <- formula$written %||% formula$code
  code <- with_totals(code_in_model(formula, work$compiled, work$origin), work)
  traced_in_goal(work, code, size, is_integrated)$nodes[[1]]
}

traced_in_goal <- function(work, code, size, is_integrated) {
  extra <- c(work$totals, work$elements, if (is_integrated) work$incidence)
  traced <- extend_model(work$compiled, list(code), size, extra, list(work$shown))
  compiled <- work$compiled <- traced$compiled
  totals <- length(compiled$states) + seq_along(compiled$incidence)
  if (length(totals) > 0 && any(graph_leaves(compiled, traced$nodes[[1]], "state") %in% totals)) {
    abort(
      "argument", quoted(code_text(work$shown)), " uses an incidence, which depends on the output ",
      "times. Its name stands for its rate in `cost`, and inside `integral()`."
    )
  }
  traced
}

# The code with a name for each integral(), and without final(): it is read at the end anyway.
with_totals <- function(code, work) {
  if (!is.call(code)) {
    return(code)
  }
  if (!is_call_to(code, total_functions)) {
    return(as.call(c(code[[1]], lapply(as.list(code)[-1], with_totals, work))))
  }
  if (length(code) != 2 || has_totals(code[[2]])) {
    abort(
      "argument", quoted(code_text(code)), " must hold one expression, with no `integral()` or ",
      "`final()` inside it."
    )
  }
  if (is_call_to(code, "final")) {
    return(call("(", code[[2]]))
  }
  traced <- traced_in_goal(work, code[[2]], NA, TRUE)
  rates <- traced$nodes[[1]]
  added <- add_leaves(work$compiled, "state", numeric(length(rates)))
  numbers <- length(work$compiled$initial) + seq_along(rates)
  work$compiled <- with_rates(added$compiled, c(rate_nodes(work$compiled), rates))
  work$integrals <- c(work$integrals, numbers)
  name <- paste0(".integral", length(work$integrals))
  sides <- traced$sides[[1]]
  work$totals[[name]] <-
    if (is.null(sides)) setNames(added$nodes, names(rates)) else with_sides(added$nodes, sides)
  as.name(name)
}

limit_rows <- function(constraint, work) {
  nodes <- goal_nodes(work, constraint, NA)
  text <- constraint$text
  if (length(nodes) > 1) text <- paste0(text, " [", names(nodes) %||% seq_along(nodes), "]")
  rows <- list(
    node = unname(nodes), size = bound_sizes(work$compiled, nodes), text = text,
    is_cap = constraint$is_cap, is_equality = constraint$is_equality, is_mirror = FALSE
  )
  rows <- lapply(rows, rep_len, length(nodes))
  if (!constraint$is_equality) {
    return(rows)
  }
  added <- add_formula(work$compiled, quote(0 - x), list(x = nodes))
  work$compiled <- added$compiled
  Map(c, rows, replace(rows, c("node", "is_mirror"), list(added$nodes, !rows$is_mirror)))
}

# The size of the side of each difference that stands still; 0 if neither does.
bound_sizes <- function(compiled, nodes) {
  sides <- matrix(node_operands(compiled, nodes, 1:2), ncol = 2)
  sizes <- abs(graph_values(compiled, c(sides), compiled$initial))
  sizes[node_depends(compiled, c(sides), on_state + on_time) | !is.finite(sizes)] <- 0
  sizes <- matrix(sizes, ncol = 2)
  # The other side may be a control, which is a parameter until the search begins.
  is_number <- matrix(node_kind(compiled, sides) == "constant", ncol = 2)
  sizes[!is_number & is_number[, 2:1]] <- 0
  ifelse(node_kind(compiled, nodes) == "-", pmax(sizes[, 1], sizes[, 2]), 0)
}

# A condition at the end may use nothing that changes, except inside integral() and final().
check_bare_names <- function(goal, compiled, bounds) {
  bare_names <- function(code) {
    if (is_call_to(code, total_functions)) {
      return(NULL)
    }
    if (is.call(code)) unlist(lapply(as.list(code)[-1], bare_names)) else all.vars(code)
  }
  for (constraint in Filter(function(x) !x$is_cap, goal$constraints)) {
    used <- unique(bare_names(constraint$code))
    nodes <- compiled$symbols[intersect(used, names(compiled$symbols))]
    moves <- vapply(nodes, function(x) any(node_depends(compiled, x, on_state + on_time)), NA)
    moving <- intersect(used, c(names(nodes)[moves], compiled$columns, bounds$name, bounds$value))
    if (length(moving) > 0) {
      abort(
        "argument", "In the constraint ", quoted(constraint$text), ", ", quoted(moving[1]),
        " changes in time. Put it inside `final()` or `integral()`."
      )
    }
  }
}
