# Control flow during a trace. Loops are unrolled. An `if` on a traced condition
# runs both branches, and merges their variables.

# A pending return, next or break. A partial one happens in only one branch, so
# nothing may run after it.
jump <- function(kind, value = NULL, partial = FALSE) {
  structure(list(kind = kind, value = value, partial = partial), class = "epi_jump")
}

is_jump <- function(x) inherits(x, "epi_jump")

function_value <- function(result) if (is_jump(result)) result$value else result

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
    if (!tracer$strict) tracer$current <- statement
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
  if (tags_of(test) > 0) test else plain_value(test) != 0
}

merge_values <- function(tracer, test, yes, no) {
  if (identical(yes, no)) {
    return(yes)
  }
  if (length(yes) != length(no) || is.object(yes) || is.object(no)) {
    return(unmergeable)
  }
  if (is.list(yes) && is.list(no)) {
    yes[] <- Map(merge_values, list(tracer), list(test), yes, no)
    failed <- vapply(yes, inherits, NA, "epi_unmergeable")
    return(if (any(failed)) unmergeable else yes)
  }
  if (!is_numeric_like(yes) || !is_numeric_like(no)) {
    return(unmergeable)
  }
  differ <- which(!(yes == no) %in% TRUE)
  yes[differ] <-
    trace_select(tracer, rep(test, length(differ)), yes[differ], no[differ])
  yes
}

merge_results <- function(tracer, test, yes, no) {
  jumps <- Filter(is_jump, list(yes, no))
  value <- merge_values(tracer, test, function_value(yes), function_value(no))
  if (length(jumps) == 0) {
    return(value)
  }
  kinds <- unique(vapply(jumps, `[[`, "", "kind"))
  if (length(kinds) > 1 || kinds == "break") refuse_jump(jumps[[1]])
  partial <- length(jumps) == 1 || any(vapply(jumps, `[[`, NA, "partial"))
  jump(kinds, value, partial)
}

restore_scope <- function(scope, variables) {
  rm(list = names(scope), envir = scope)
  list2env(variables, scope)
}

merge_branches <- function(tracer, test, branches, scope) {
  before <- as.list(scope, all.names = TRUE)
  yes <- interpret_sequence(tracer, branches[[1]], scope)
  after_yes <- as.list(scope, all.names = TRUE)
  restore_scope(scope, before)
  no <- interpret_sequence(tracer, branches[[2]], scope)
  after_no <- as.list(scope, all.names = TRUE)
  for (name in union(names(after_yes), names(after_no))) {
    # A branch that does not set a variable sees the one outside, if any.
    both <- lapply(list(after_yes, after_no), function(after) {
      if (name %in% names(after)) after[[name]] else look_up(tracer, name, parent.env(scope))
    })
    usable <- Filter(function(x) !inherits(x, "epi_absent"), both)
    if (length(usable) == 2 && xor(is.function(both[[1]]), is.function(both[[2]]))) {
      usable <- Filter(Negate(is.function), both)
    }
    assign(name, envir = scope, Reduce(function(a, b) {
      merge_values(tracer, test, a, b)
    }, usable))
  }
  merge_results(tracer, test, yes, no)
}

interpret_if <- function(tracer, expr, scope, rest = list()) {
  test <- single_condition(tracer, expr[[2]], scope)
  branches <- list(
    c(statements_of(expr[[3]]), rest),
    c(if (length(expr) == 4) statements_of(expr[[4]]), rest)
  )
  if (has_flag(test, on_time + on_state)) {
    return(merge_branches(tracer, test, branches, scope))
  }
  if (is.complex(test)) {
    # Where only one branch makes sense, the parameters fix the choice.
    before <- as.list(scope, all.names = TRUE)
    depth <- tracer$depth
    merged <- tryCatch(
      merge_branches(tracer, test, branches, scope),
      error = function(problem) if (tracer$strict) stop(problem) else unmergeable
    )
    outcome <- c(list(merged), as.list(scope, all.names = TRUE))
    if (!any(vapply(outcome, inherits, NA, "epi_unmergeable"))) {
      return(merged)
    }
    restore_scope(scope, before)
    tracer$depth <- depth
    test <- pin(tracer, test, "")
  }
  interpret_sequence(tracer, branches[[if (test) 1 else 2]], scope)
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
  for (item in items) {
    assign(as.character(expr[[2]]), item, scope)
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
