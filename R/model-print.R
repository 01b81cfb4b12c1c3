# A model's statements as pairs of a left side and an R expression. A function
# has no statements of its own, so they are read back from its graph.
model_equations <- function(model) {
  if (!is.null(model[["strata"]])) {
    equations <- indexed_equations(new_indexer(model))
    equations$code <- Map(with_conditions, equations$code, equations$where)
    return(equations)
  }
  if (!is.function(model$equations)) {
    return(block_statements(model$equations)[c("kind", "name", "code", "order", "from", "to")])
  }
  compiled <- model$compiled
  nodes <- list(deriv = rate_nodes(compiled), output = output_nodes(compiled))
  list(
    kind = rep(names(nodes), lengths(nodes)), name = c(compiled$states, compiled$outputs),
    code = graph_expressions(compiled, unlist(nodes), model_leaves(compiled), 2000, elide = TRUE)
  )
}

value_text <- function(value, strata = NULL) {
  if (is_walk_ratio(value)) {
    walk_ratio_text(value)
  } else if (inherits(value, "epi_input")) {
    paste0("<", format(value), ">")
  } else if (is_along(value, strata)) {
    stratified_text(value)
  } else if (is_formula(value)) {
    code_text(value)
  } else if (is_date(value) && length(value) <= 6) {
    sprintf(if (length(value) == 1) "%s" else "(%s)", toString(format(value)))
  } else if (!is.numeric(value)) {
    paste0("<", describe(value), ">")
  } else if (length(value) == 1) {
    number(value, 7)
  } else if (is.null(dim(value)) && length(value) <= 6) {
    paste0("(", toString(number(value)), ")")
  } else {
    paste0("<", shape_text(value), ">")
  }
}

stratified_text <- function(value) {
  sides <- dimnames(value)
  if (length(sides) > 1 || length(value) > 6) {
    return(paste0("<", paste(names(sides), collapse = " x "), ">"))
  }
  numbers <- if (is.numeric(value)) number(value) else format(value)
  paste0("(", toString(paste0(sides[[1]], ": ", numbers)), ")")
}

print_strata <- function(strata, letters) {
  levels <- vapply(strata, function(x) listing(x, most = 8), "")
  cat("Strata:", paste0("  ", names(strata), ": ", levels, " (index ", letters, ")"), sep = "\n")
}

first_few <- function(items, most = 40) {
  extra <- length(items) - most
  if (extra > 0) c(items[seq_len(most)], paste("... and", extra, "more")) else items
}

print_items <- function(title, items) {
  items <- first_few(items)
  cat(title, "\n", sep = "")
  cat(paste0(items, rep(c(",", ""), c(length(items) - 1, 1))), fill = TRUE, labels = " ")
}

print_values <- function(title, values, strata = NULL) {
  if (length(values) > 0) {
    print_items(title, paste(names(values), "=", vapply(values, value_text, "", strata)))
  }
}

left_sides <- function(equations) {
  forms <- c(
    helper = "%s", deriv = "d%s/dt", flow = "flow %s", output = "output %s",
    incidence = "incidence %s"
  )
  names <- if (is.null(equations$letters)) equations$name else indexed_names(equations)
  left <- sprintf(forms[equations$kind], names)
  for (i in which(lengths(equations$order) > 0)) {
    order <- equations$order[[i]]
    power <- call("^", quote(D), if (is.call(order)) call("(", order) else order)
    left[i] <- paste(statement_text(power, equations), names[i])
  }
  left
}

indexed_names <- function(equations) {
  end_text <- function(end) if (is.null(end)) "outside" else indexed_text(end)
  ends <- lapply(equations[c("from", "to", "left")], vapply, end_text, "")
  ifelse(equations$kind == "flow", paste(ends$from, "->", ends$to), ends$left)
}

statement_text <- function(code, equations) {
  if (is.null(equations$letters)) code_text(code, 400) else indexed_text(code)
}

#' @export
print.epi_model <- function(x, ...) {
  warn_of_unused(...)
  model <- use_model(x)
  equations <- model_equations(model)
  cat(
    "<epi_model> ", plural(length(model$compiled$states), "state"), ", ",
    plural(length(model$parameters), "parameter"),
    if (is_string(model$example)) paste0(". ", read_examples()[, "Source"][model$example]), "\n",
    sep = ""
  )
  left <- format(left_sides(equations), justify = "right")
  lines <- first_few(paste(left, "=", vapply(equations$code, statement_text, "", equations)))
  cat(paste0("  ", lines), sep = "\n")
  strata <- model[["strata"]]
  if (!is.null(strata)) print_strata(strata, equations$letters)
  print_values("Parameters:", model$parameters, strata)
  initial <- replace(model$initial, names(model$formulas), model$formulas)
  print_values("Initial values:", initial, strata)
  invisible(x)
}
