# A model's statements as pairs of a left side and an R expression. A function
# has no statements of its own, so they are read back from its graph.
model_equations <- function(model) {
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

value_text <- function(value) {
  if (inherits(value, "epi_input")) {
    paste0("<", format(value), ">")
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

first_few <- function(items, most = 40) {
  extra <- length(items) - most
  if (extra > 0) c(items[seq_len(most)], paste("... and", extra, "more")) else items
}

print_items <- function(title, items) {
  items <- first_few(items)
  cat(title, "\n", sep = "")
  cat(paste0(items, rep(c(",", ""), c(length(items) - 1, 1))), fill = TRUE, labels = " ")
}

print_values <- function(title, values) {
  if (length(values) > 0) {
    print_items(title, paste(names(values), "=", vapply(values, value_text, "")))
  }
}

left_sides <- function(equations) {
  forms <- c(
    helper = "%s", deriv = "d%s/dt", flow = "flow %s", output = "output %s",
    incidence = "incidence %s"
  )
  left <- sprintf(forms[equations$kind], equations$name)
  for (i in which(lengths(equations$order) > 0)) {
    order <- equations$order[[i]]
    power <- call("^", quote(D), if (is.call(order)) call("(", order) else order)
    left[i] <- paste(code_text(power), equations$name[i])
  }
  left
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
  lines <- first_few(paste(left, "=", vapply(equations$code, code_text, "", 400)))
  cat(paste0("  ", lines), sep = "\n")
  print_values("Parameters:", model$parameters)
  print_values("Initial values:", replace(model$initial, names(model$formulas), model$formulas))
  invisible(x)
}
