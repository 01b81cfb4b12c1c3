# Runs R code on traced values. Both blocks and deSolve functions come this way.

interpret <- function(tracer, expr, scope) {
  if (is.name(expr)) {
    return(find_variable(tracer, as.character(expr), scope))
  }
  if (!is.call(expr)) {
    if (is.complex(expr)) refuse("A model cannot use complex numbers.")
    return(expr)
  }
  depth <- tracer$depth
  if (depth >= max_nesting) {
    abort(
      "limit", "The model nests calls more than ", max_nesting, " deep, which ",
      "is the limit. Name some of the inner parts as helpers."
    )
  }
  tracer$depth <- depth + 1
  name <- if (is.name(expr[[1]])) as.character(expr[[1]]) else "function"
  form <- if (is.name(expr[[1]])) special_forms[[name]]
  value <- if (!is.null(form)) {
    form(tracer, expr, scope)
  } else if (is_chain_link(expr)) {
    interpret_chain(tracer, expr, scope)
  } else {
    interpret_call(tracer, expr, scope, name)
  }
  tracer$depth <- depth
  value
}

# The value of an expression that is used, and so must not jump.
operand <- function(tracer, expr, scope) {
  value <- interpret(tracer, expr, scope)
  if (inherits(value, c("epi_jump", "epi_unmergeable"))) {
    refuse(
      "`", code_text(expr, 60), "` has no single shape: each branch of an ",
      "`if` must give a value of the same length."
    )
  }
  value
}

interpret_call <- function(tracer, expr, scope, name) {
  fun <- if (is.name(expr[[1]])) {
    find_function(tracer, name, scope)
  } else {
    operand(tracer, expr[[1]], scope)
  }
  if (!is.function(fun)) refuse_function(code_text(expr[[1]]))
  if (is_call_to(expr[[1]], "::")) name <- as.character(expr[[1]][[3]])
  if (identical(fun, ifelse) && length(expr) == 4 && is.null(names(expr))) {
    return(interpret_ifelse(tracer, expr, scope))
  }
  args <- interpret_arguments(tracer, as.list(expr)[-1], scope)
  call_function(tracer, fun, args, scope, name)
}

# R evaluates only the branches of ifelse() that it needs.
interpret_ifelse <- function(tracer, expr, scope) {
  test <- operand(tracer, expr[[2]], scope)
  branch <- function(i, unused) {
    if (is.logical(test) && all(test %in% unused)) 0 else operand(tracer, expr[[i]], scope)
  }
  call_builtin(tracer, "ifelse", list(test, branch(3, FALSE), branch(4, TRUE)), scope)
}

interpret_arguments <- function(tracer, args, scope) {
  dots <- vapply(args, identical, NA, quote(...))
  for (i in which(!dots & !is_blank(args))) {
    args[i] <- list(operand(tracer, args[[i]], scope))
  }
  if (any(dots)) {
    at <- which(dots)[1]
    args <- append(args[-at], find_variable(tracer, ".dots", scope), at - 1)
  }
  args
}

is_chain_link <- function(expr) is_call_to(expr, c("+", "-", "*", "/"), 2)

# a + b + c + ... nests to the left, thousands deep in a long sum.
interpret_chain <- function(tracer, expr, scope) {
  ops <- character()
  terms <- list()
  while (is_chain_link(expr)) {
    ops[length(ops) + 1] <- as.character(expr[[1]])
    terms[length(terms) + 1] <- list(expr[[3]])
    expr <- expr[[2]]
  }
  value <- operand(tracer, expr, scope)
  for (i in rev(seq_along(ops))) {
    value <- trace_binary(tracer, ops[i], value, operand(tracer, terms[[i]], scope))
  }
  value
}

assign_into <- function(tracer, target, value, scope) {
  if (!is.call(target)) {
    name <- as.character(target)
    if (length(value) == 1 && is.complex(value)) {
      tracer$labels[[name]] <- tags_of(value)
    }
    return(assign(name, value, scope))
  }
  whole <- operand(tracer, target[[2]], scope)
  name <- paste0(code_text(target[[1]]), "<-")
  if (name == "$<-") {
    whole[[as.character(target[[3]])]] <- value
  } else {
    args <- interpret_arguments(tracer, as.list(target)[-(1:2)], scope)
    whole <- call_function(
      tracer, find_function(tracer, name, scope),
      c(list(whole), args, list(value = value)), scope, name
    )
  }
  assign_into(tracer, target[[2]], whole, scope)
}

interpret_assignment <- function(tracer, expr, scope) {
  value <- operand(tracer, expr[[3]], scope)
  assign_into(tracer, expr[[2]], value, scope)
  value
}

interpret_with <- function(tracer, expr, scope) {
  if (!identical(find_function(tracer, "with", scope), with)) {
    refuse_function("with")
  }
  expr <- match.call(with, expr)
  data <- operand(tracer, expr$data, scope)
  if (!is.list(data)) refuse("`with()` needs a list, not ", describe(data), ".")
  data <- as.list(data)
  # Of repeated names, R's with() sees the first.
  data <- data[nzchar(names(data)) & !duplicated(names(data))]
  function_value(interpret(tracer, expr$expr, new_scope(scope, data)))
}

interpret_switch <- function(tracer, expr, scope) {
  key <- pin(tracer, operand(tracer, expr[[2]], scope), "The choice of `switch()`")
  cases <- as.list(expr)[-(1:2)]
  numbered <- cases
  numbered[!is_blank(cases)] <- which(!is_blank(cases))
  at <- do.call(switch, c(list(key), numbered))
  if (!is.null(at)) interpret(tracer, cases[[at]], scope)
}

interpret_short_circuit <- function(tracer, expr, scope) {
  op <- substr(as.character(expr[[1]]), 1, 1)
  left <- single_condition(tracer, expr[[2]], scope)
  if (identical(left, op == "|")) {
    return(left)
  }
  trace_logic(tracer, op, left, single_condition(tracer, expr[[3]], scope))
}

special_forms <- list2env(list(
  "(" = function(tracer, expr, scope) interpret(tracer, expr[[2]], scope),
  "{" = function(tracer, expr, scope) {
    interpret_sequence(tracer, as.list(expr)[-1], scope)
  },
  "<-" = interpret_assignment,
  "=" = interpret_assignment,
  "<<-" = function(tracer, expr, scope) {
    refuse("`<<-` changes a variable outside the model.")
  },
  "if" = function(tracer, expr, scope) interpret_if(tracer, expr, scope),
  "for" = function(tracer, expr, scope) interpret_for(tracer, expr, scope),
  "while" = function(tracer, expr, scope) interpret_while(tracer, expr, scope),
  "repeat" = function(tracer, expr, scope) {
    interpret_while(tracer, call("while", TRUE, expr[[2]]), scope)
  },
  "return" = function(tracer, expr, scope) {
    jump("return", if (length(expr) > 1) operand(tracer, expr[[2]], scope))
  },
  "next" = function(tracer, expr, scope) jump("next"),
  "break" = function(tracer, expr, scope) jump("break"),
  "function" = function(tracer, expr, scope) {
    eval(as.call(c(list(`function`), as.list(expr)[-1])), scope)
  },
  "$" = function(tracer, expr, scope) {
    whole <- operand(tracer, expr[[2]], scope)
    if (!is.list(whole)) refuse("`$` needs a list, not ", describe(whole), ".")
    found <- whole[[as.character(expr[[3]]), exact = FALSE]]
    if (is.complex(found) || is.list(found)) found else outside_value(found, code_text(expr))
  },
  "::" = function(tracer, expr, scope) eval(expr, baseenv()),
  "&&" = interpret_short_circuit,
  "||" = interpret_short_circuit,
  "with" = interpret_with,
  "switch" = interpret_switch,
  "missing argument" = function(tracer, expr, scope) {
    refuse("A function uses an argument that it was not given.")
  }
), parent = emptyenv())

# Turns any failure inside a trace into a model error that says where it was.
with_context <- function(where, code) {
  withCallingHandlers(code, error = function(problem) {
    if (inherits(problem, "episeries_error") &&
      !inherits(problem, "episeries_error_untraceable")) {
      return()
    }
    reason <- conditionMessage(problem)
    abort(
      "model", reason, "\n  In ", where(),
      fields = list(reason = reason)
    )
  })
}
