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
  if (depth >= max_nesting) abort_deep(c("more than ", max_nesting, " deep, which is the limit"))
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

abort_deep <- function(how) {
  abort("limit", "The model nests calls ", how, ". Name some of the inner parts as helpers.")
}

# Branches and the user's functions take more of R's C stack than other calls do.
max_stack_share <- 0.93

check_stack <- function() {
  stack <- Cstack_info()
  if (isTRUE(stack[["current"]] > max_stack_share * stack[["size"]])) {
    abort_deep("too deep for R's stack")
  }
}

# The next three give the value of an expression that is used, and so must not jump. Each
# calls interpret() itself, and first: every frame between two levels of a model's nested
# calls takes a good part of R's C stack.

# It may be a fork (R/trace-branches.R) or a selection (R/trace-selections.R).
any_value <- function(tracer, expr, scope) {
  value <- interpret(tracer, expr, scope)
  without_jump(value, expr)
}

# It is no fork.
single_value <- function(tracer, expr, scope) {
  value <- interpret(tracer, expr, scope)
  if (is.object(value)) without_fork(tracer, value, expr) else value
}

# An ordinary value of R's, plain or traced.
operand <- function(tracer, expr, scope) {
  value <- interpret(tracer, expr, scope)
  if (is.object(value)) collapsed(tracer, without_fork(tracer, value, expr)) else value
}

# `subject` names the code in a refusal.
traced_numbers <- function(tracer, expr, scope, subject) {
  value <- operand(tracer, expr, new_scope(scope))
  if (!is_numeric_like(value) || length(value) == 0) {
    refuse(subject, " must give numbers, not ", describe(value), ".")
  }
  named_along(value, tracer$strata)
}

without_jump <- function(value, expr) {
  if (is_jump(value)) {
    refuse("`", value$kind, "` cannot be used inside the value `", code_text(expr, 60), "`.")
  }
  value
}

without_fork <- function(tracer, value, expr) {
  resolved(tracer, without_jump(value, expr), quoted(code_text(expr, 60)))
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
  value <- single_value(tracer, expr, scope)
  for (i in rev(seq_along(ops))) {
    term <- single_value(tracer, terms[[i]], scope)
    is_unusual <- is.object(value) || is.object(term) || is.null(value) || is.null(term)
    value <- if (is_unusual || !is.null(tracer$strata)) {
      call_builtin(tracer, ops[i], list(value, term), scope)
    } else {
      trace_binary(tracer, ops[i], value, term)
    }
  }
  value
}

# `home` is the scope that holds the variable.
assign_into <- function(tracer, target, value, scope, home = scope) {
  if (!is.call(target)) {
    name <- as.character(target)
    if (is.function(value) && is_syntax(name)) refuse_redefined(name)
    if (length(value) == 1 && is.complex(value)) {
      tracer$labels[[name]] <- tags_of(value)
    }
    return(set_variable(tracer, home, name, value))
  }
  value <- resolved(tracer, value, paste("The value for", quoted(code_text(target, 60))))
  whole <- operand(tracer, target[[2]], if (is.call(target[[2]])) scope else home)
  name <- paste0(code_text(target[[1]]), "<-")
  whole <- if (name == "$<-") {
    assign_field(tracer, whole, as.character(target[[3]]), collapsed(tracer, value), scope)
  } else {
    args <- interpret_arguments(tracer, as.list(target)[-(1:2)], scope)
    call_function(
      tracer, find_function(tracer, name, scope),
      c(list(whole), args, list(value = value)), scope, name
    )
  }
  assign_into(tracer, target[[2]], whole, scope, home)
}

assign_field <- function(tracer, whole, name, value, scope) {
  if (!is.list(whole) && !is.null(whole)) refuse("`$<-` needs a list, not ", describe(whole), ".")
  check_keys(tracer, usable_argument(whole, tracer, "$<-", scope), name)
  do.call(`$<-`, list(whole, name, value))
}

interpret_field <- function(tracer, expr, scope) {
  value <- any_value(tracer, expr[[2]], scope)
  across_fork(tracer, value, function(whole) {
    if (!is.list(whole) && !is.null(whole) || is_selection(whole)) {
      refuse("`$` needs a list, not ", describe(shadow(whole)), ".")
    }
    name <- as.character(expr[[3]])
    check_keys(tracer, usable_argument(whole, tracer, "$", scope), name)
    found <- do.call(`$`, list(whole, name))
    if (is.complex(found) || is.list(found)) found else outside_value(found, code_text(expr))
  })
}

interpret_assignment <- function(tracer, expr, scope, home = scope) {
  value <- any_value(tracer, expr[[3]], scope)
  value <- merged_if_plain(tracer, value)
  assign_into(tracer, expr[[2]], value, scope, home)
  value
}

# `<<-` may change a variable of the function, which lasts only for the call.
interpret_outer_assignment <- function(tracer, expr, scope) {
  target <- expr[[2]]
  while (is.call(target)) target <- target[[2]]
  name <- as.character(target)
  home <- parent.env(scope)
  while (is_scope(home) && is_absent(local_value(name, home))) home <- parent.env(home)
  is_own <- is_scope(home) && !any(vapply(fork_leaves(local_value(name, home)), is_absent, NA))
  is_hidden <- is.call(expr[[2]]) && !is_absent(local_value(name, scope))
  if (tracer$strict || !is_own || is_hidden) refuse("`<<-` changes a variable outside the model.")
  tracer$n_effects <- sum(tracer[["n_effects"]], 1)
  interpret_assignment(tracer, expr, scope, home)
}

interpret_with <- function(tracer, expr, scope) {
  if (!identical(find_function(tracer, "with", scope), with)) {
    refuse_function("with")
  }
  expr <- match.call(with, expr, envir = emptyenv())
  data <- usable_argument(operand(tracer, expr$data, scope), tracer, "with", scope)
  if (!is.list(data) && !is.null(data)) {
    refuse("`with()` needs a list, not ", describe(shadow(data)), ".")
  }
  check_keys(tracer, data, all.vars(expr$expr))
  data <- as.list(unclass(data))
  # Of repeated names, R's with() sees the first.
  data <- data[nzchar(names(data)) & !duplicated(names(data))]
  result <- interpret(tracer, expr$expr, new_scope(scope, data, tracer$n_branches))
  function_value(result)
}

special_forms <- list2env(list(
  "(" = function(tracer, expr, scope) interpret(tracer, expr[[2]], scope),
  "{" = function(tracer, expr, scope) {
    interpret_sequence(tracer, as.list(expr)[-1], scope)
  },
  "<-" = interpret_assignment,
  "=" = interpret_assignment,
  "<<-" = interpret_outer_assignment,
  "if" = interpret_if,
  "for" = interpret_for,
  "while" = interpret_while,
  "repeat" = function(tracer, expr, scope) {
    interpret_while(tracer, call("while", TRUE, expr[[2]]), scope)
  },
  "return" = function(tracer, expr, scope) {
    value <- if (length(expr) > 1) any_value(tracer, expr[[2]], scope)
    jump("return", value)
  },
  "next" = function(tracer, expr, scope) jump("next"),
  "break" = function(tracer, expr, scope) jump("break"),
  "function" = function(tracer, expr, scope) {
    eval(as.call(c(list(`function`), as.list(expr)[-1])), scope)
  },
  "$" = interpret_field,
  "::" = function(tracer, expr, scope) outside_value(eval(expr, baseenv()), code_text(expr)),
  "&&" = interpret_short_circuit,
  "||" = interpret_short_circuit,
  "with" = interpret_with,
  "lag" = function(tracer, expr, scope) interpret_lag(tracer, expr, scope),
  "delayed" = function(tracer, expr, scope) interpret_delayed(tracer, expr, scope),
  "allocate" = function(tracer, expr, scope) interpret_allocate(tracer, expr, scope),
  "switch" = interpret_switch,
  "missing argument" = function(tracer, expr, scope) {
    refuse("A function uses an argument that it was not given.")
  }
), parent = emptyenv())

# The interpreter gives these their usual meaning without looking them up.
is_syntax <- function(name) {
  looked_up <- c("with", "lag", "delayed", "allocate")
  name %in% c(setdiff(names(special_forms), looked_up), "+", "-", "*", "/")
}

refuse_redefined <- function(name) refuse(quoted(name), " has been given another meaning.")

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
