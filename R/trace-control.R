# Control flow during a trace. Loops are unrolled. A traced condition runs both
# branches (R/trace-branches.R), and a plain one only the branch that R would run.

# A pending return, next or break. A partial one happens in only one branch, so
# nothing may run after it.
jump <- function(kind, value = NULL, partial = FALSE) {
  structure(list(kind = kind, value = value, partial = partial), class = "epi_jump")
}

is_jump <- function(x) inherits(x, "epi_jump")

jump_value <- function(result) if (is_jump(result)) result$value else result

function_value <- function(result) {
  if (is_jump(result) && result$kind != "return") {
    refuse("`", result$kind, "` cannot leave a function or `with()`.")
  }
  jump_value(result)
}

refuse_jump <- function(result) {
  refuse(
    "`", result$kind, "` cannot leave a loop on a condition that depends on ",
    "time or on the states."
  )
}

statements_of <- function(expr) {
  if (is_call_to(expr, "{")) as.list(expr)[-1] else if (!is.null(expr)) list(expr)
}

may_jump <- function(expr) {
  is_call_to(expr, "if") && any(c("return", "next") %in% all.names(expr))
}

interpret_sequence <- function(tracer, statements, scope) {
  value <- NULL
  for (i in seq_along(statements)) {
    statement <- statements[[i]]
    if (!tracer$strict && !is_derived_scope(scope)) tracer$current <- statement
    if (i < length(statements) && may_jump(statement)) {
      # What follows belongs to whichever branch does not jump.
      return(interpret_if(tracer, statement, scope, statements[-seq_len(i)]))
    }
    value <- interpret(tracer, statement, scope)
    if (is_jump(value)) {
      if (value$partial && i < length(statements)) refuse_jump(value)
      break
    }
  }
  value
}

single_condition <- function(tracer, expr, scope) {
  test <- operand(tracer, expr, scope)
  if (length(test) != 1) {
    refuse(
      "The condition `", code_text(expr, 60), "` has length ", length(test),
      ". Use `ifelse()`, `&` and `|` on vectors."
    )
  }
  test <- as.vector(trace_truth(tracer, test))
  if (tracer$pins_branches && !is_moving(test)) pin(tracer, test, "") else test
}

merge_results <- function(test, yes, no) {
  jumps <- Filter(is_jump, list(yes, no))
  value <- fork(test, jump_value(yes), jump_value(no))
  if (length(jumps) == 0) {
    return(value)
  }
  kinds <- unique(vapply(jumps, `[[`, "", "kind"))
  if (length(kinds) > 1 || kinds == "break") refuse_jump(jumps[[1]])
  partial <- length(jumps) == 1 || any(vapply(jumps, `[[`, NA, "partial"))
  jump(kinds, value, partial)
}

interpret_if <- function(tracer, expr, scope, rest = list()) {
  test <- single_condition(tracer, expr[[2]], scope)
  branches <- list(
    c(statements_of(expr[[3]]), rest),
    c(if (length(expr) == 4) statements_of(expr[[4]]), rest)
  )
  combine <- function(a, b) merge_results(test, a, b)
  if (is_moving(test) || (is.complex(test) && tracer$strict)) {
    yes <- attempt(tracer, interpret_sequence, branches[[1]], scope)
    no <- attempt(tracer, interpret_sequence, branches[[2]], scope)
    return(join_branches(tracer, test, yes, no, combine))
  }
  if (is.complex(test)) {
    # Where only one branch makes sense, the parameters fix the choice.
    tracer$merged_on_parameters <- TRUE
    merged <- tryCatch(
      {
        yes <- attempt(tracer, interpret_sequence, branches[[1]], scope)
        no <- attempt(tracer, interpret_sequence, branches[[2]], scope)
        join_branches(tracer, test, yes, no, combine)
      },
      error = function(problem) unmergeable
    )
    if (!is_unmergeable(merged)) {
      return(merged)
    }
    test <- pin(tracer, test, "")
  }
  if (is.na(test)) {
    if (tracer$strict) refuse("The condition is NA.")
    trace_stop(tracer, paste(quoted(code_text(expr[[2]], 60)), "is NA"))
  }
  interpret_sequence(tracer, branches[[if (test) 1 else 2]], scope)
}

# R evaluates a branch of ifelse() only if some element needs it.
interpret_ifelse <- function(tracer, expr, scope) {
  expr <- match.call(ifelse, expr, envir = emptyenv())
  test <- operand(tracer, expr$test, scope)
  args <- list(test = trace_truth(tracer, test), yes = NA, no = NA)
  for (side in c("yes", "no")) {
    needs <- if (side == "yes") args$test else trace_not(tracer, args$test)
    if (any(tags_of(needs) == 0 & plain_value(needs), na.rm = TRUE)) {
      args[side] <- list(operand(tracer, expr[[side]], scope))
    } else if (is.complex(needs)) {
      branch <- attempt(tracer, operand, expr[[side]], scope)
      join_branches(tracer, trace_reduction(tracer, "any", list(needs)), branch, idle_branch, list)
      if (!branch$stopped) args[side] <- list(branch$value)
    }
  }
  call_builtin(tracer, "ifelse", args, scope)
}

interpret_short_circuit <- function(tracer, expr, scope) {
  op <- substr(as.character(expr[[1]]), 1, 1)
  left <- single_condition(tracer, expr[[2]], scope)
  right <- function() single_condition(tracer, expr[[3]], scope)
  if (!is.complex(left)) {
    return(if (identical(left, op == "|")) left else trace_logic(tracer, op, left, right()))
  }
  if (!is_moving(left)) tracer$merged_on_parameters <- TRUE
  join <- function(a, b) trace_logic(tracer, op, left, if (op == "|") b else a)
  if (op == "|") {
    in_branches(tracer, left, TRUE, right(), join)
  } else {
    in_branches(tracer, left, right(), FALSE, join)
  }
}

interpret_switch <- function(tracer, expr, scope) {
  key <- operand(tracer, expr[[2]], scope)
  cases <- as.list(expr)[-(1:2)]
  if (is_moving(key) && length(key) == 1 && !any(is_blank(cases))) {
    return(switch_by_number(tracer, trace_unary(tracer, "floor", key), cases, scope))
  }
  numbered <- cases
  numbered[!is_blank(cases)] <- which(!is_blank(cases))
  at <- do.call(switch, c(list(pin(tracer, key, "The choice of `switch()`")), numbered))
  if (!is.null(at)) interpret(tracer, cases[[at]], scope)
}

switch_by_number <- function(tracer, key, cases, scope, at = 1) {
  if (at > length(cases)) {
    if (tracer$strict) {
      return(NaN)
    }
    trace_stop(tracer, "`switch()` has no case for its number")
  }
  test <- as.vector(trace_equal(tracer, key, at))
  in_branches(
    tracer, test, interpret(tracer, cases[[at]], scope),
    switch_by_number(tracer, key, cases, scope, at + 1), function(a, b) merge_results(test, a, b)
  )
}

interpret_stopifnot <- function(tracer, expr, scope) {
  for (code in as.list(expr)[-1]) {
    claim <- operand(tracer, code, scope)
    if (tracer$strict) claim <- pin(tracer, claim, "The arguments of `stopifnot()`")
    holds <- type_of(claim) == "logical" && (is.complex(claim) || isTRUE(all(claim)))
    message <- paste0("`", code_text(code, 60), "` is not true")
    if (!holds && tracer$strict) refuse(message, ".")
    if (!holds) trace_stop(tracer, message)
    add_guard(tracer, trace_not(tracer, trace_reduction(tracer, "all", list(claim))), message)
  }
}

# NULL to go on, or the loop's own result in a list.
loop_pass <- function(tracer, body, scope) {
  tracer$passes <- tracer$passes + 1
  if (tracer$passes > max_loop_passes) abort_long_loop()
  result <- interpret(tracer, body, scope)
  if (!is_jump(result) || result$kind == "next") {
    return(NULL)
  }
  if (result$partial) refuse_jump(result)
  list(if (result$kind == "return") result)
}

abort_long_loop <- function() {
  abort(
    "limit", "The model's loops make more than ", count_text(max_loop_passes),
    " passes, which is the limit. Write them as vector operations."
  )
}

interpret_for <- function(tracer, expr, scope) {
  items <- operand(tracer, expr[[3]], scope)
  if (length(items) > max_loop_passes) abort_long_loop()
  if (length(items) == 0) set_variable(tracer, scope, as.character(expr[[2]]), NULL)
  for (item in items) {
    set_variable(tracer, scope, as.character(expr[[2]]), settled(item))
    ended <- loop_pass(tracer, expr[[4]], scope)
    if (!is.null(ended)) {
      return(ended[[1]])
    }
  }
  NULL
}

interpret_while <- function(tracer, expr, scope) {
  test <- function() single_condition(tracer, expr[[2]], scope)
  while (pin(tracer, test(), "The condition of `while`")) {
    ended <- loop_pass(tracer, expr[[3]], scope)
    if (!is.null(ended)) {
      return(ended[[1]])
    }
  }
  NULL
}
