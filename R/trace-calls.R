# Calls during a trace: of R's own functions, which R/trace-functions.R lists, and of the
# user's, which are interpreted. As in R, the latter evaluate an argument when they first use it.

interpret_call <- function(tracer, expr, scope, name) {
  fun <- if (is.name(expr[[1]])) {
    find_function(tracer, name, scope)
  } else {
    operand(tracer, expr[[1]], scope)
  }
  if (!is.function(fun)) refuse_function(code_text(expr[[1]]))
  if (is_call_to(expr[[1]], "::")) name <- as.character(expr[[1]][[3]])
  code <- as.list(expr)[-1]
  builtin <- builtin_name(fun, name)
  if (!is.null(builtin)) {
    if (builtin == "ifelse" && !has_dots(code)) {
      return(interpret_ifelse(tracer, expr, scope))
    }
    return(interpret_builtin(tracer, builtin, expr, scope))
  }
  if (identical(fun, stop) && !tracer$strict) trace_stop(tracer, quoted(code_text(expr, 80)))
  if (is.primitive(fun) || isS4(fun) || is_from_r(fun)) {
    if (!is_traceable_closure(tracer, fun)) refuse_function(name)
    args <- interpret_arguments(tracer, code, scope)
    return(call_function(tracer, fun, args, scope, name))
  }
  call_closure(tracer, fun, deferred_arguments(tracer, code, scope))
}

interpret_builtin <- function(tracer, name, expr, scope) {
  code <- as.list(expr)[-1]
  if (name == "stopifnot" && !has_dots(code)) {
    return(interpret_stopifnot(tracer, expr, scope))
  }
  if (name %in% c("[", "[[") && !has_dots(code)) {
    whole <- any_value(tracer, code[[1]], scope)
    subscripts <- interpret_arguments(tracer, code[-1], scope)
    return(across_fork(tracer, whole, function(x) {
      call_builtin(tracer, name, c(list(x), subscripts), scope)
    }))
  }
  if (!is.primitive(original_function(name))) check_order_of_arguments(name, code)
  if (name %in% c("cbind", "rbind")) code <- named_by_symbols(tracer, code, scope)
  args <- interpret_arguments(tracer, code, scope)
  call_builtin(tracer, name, args, scope)
}

# Only a primitive is sure to evaluate its arguments from left to right.
check_order_of_arguments <- function(name, code) {
  code <- if (length(code) > 1) code[!is_blank(code)]
  for (i in seq_along(code)) {
    assigned <- assigned_names(code[[i]])
    if (length(assigned) > 0 && any(assigned %in% unlist(lapply(code[-i], all.vars)))) {
      refuse("One argument of `", name, "()` sets a variable that another uses.")
    }
  }
}

# cbind(S, I) names its columns after the variables.
named_by_symbols <- function(tracer, code, scope) {
  given <- argument_names(code)
  if ("deparse.level" %in% given) {
    if (!identical(code$deparse.level, 0)) refuse("A model can use only `deparse.level = 0`.")
    return(code)
  }
  for (i in which(given == "" & vapply(code, is.name, NA) & !is_blank(code))) {
    if (identical(code[[i]], quote(...))) next
    if (is.null(dim(operand(tracer, code[[i]], scope)))) given[i] <- as.character(code[[i]])
  }
  setNames(code, if (any(nzchar(given))) given)
}

argument_names <- function(args) if (is.null(names(args))) character(length(args)) else names(args)

# The arguments, with `...` spelt out.
deferred_arguments <- function(tracer, code, scope) {
  args <- list()
  for (i in seq_along(code)) {
    arg <- code[i]
    if (identical(code[[i]], quote(...))) {
      arg <- find_variable(tracer, ".dots", scope)
    } else if (!is_blank(arg)) {
      arg[1] <- list(deferred(tracer, code[[i]], scope))
    }
    args <- c(args, arg)
  }
  args
}

interpret_arguments <- function(tracer, code, scope) {
  if (!has_dots(code)) {
    for (i in which(!is_blank(code))) code[i] <- list(single_value(tracer, code[[i]], scope))
    return(code)
  }
  args <- deferred_arguments(tracer, code, scope)
  for (i in which(vapply(args, is_deferred, NA))) {
    args[i] <- list(single_value(tracer, args[[i]]$code, args[[i]]$scope))
  }
  args
}

has_dots <- function(code) any(vapply(code, identical, NA, quote(...)))

builtin_name <- function(fun, likely) {
  if (!is.null(function_kinds[[likely]]) &&
    identical(fun, original_function(likely))) {
    return(likely)
  }
  if (is.primitive(fun) || isNamespace(environment(fun))) {
    same <- function(name) identical(fun, original_function(name))
    Find(same, names(function_kinds))
  }
}

is_from_r <- function(fun) {
  home <- topenv(environment(fun))
  isNamespace(home) &&
    environmentName(home) %in% c("base", "stats", "utils", "methods", "deSolve")
}

is_users_function <- function(x) {
  is.function(x) && !is.primitive(x) && !isNamespace(environment(x)) &&
    !is_from_r(x)
}

is_traceable_closure <- function(tracer, fun) {
  is_interpolator(fun) || is_spline(fun) || (!tracer$strict && is_delay_function(fun))
}

is_delay_function <- function(fun) {
  identical(fun, deSolve::lagvalue) || identical(fun, deSolve::lagderiv)
}

# `args` are values.
call_function <- function(tracer, fun, args, scope, name = "function") {
  builtin <- builtin_name(fun, name)
  if (!is.null(builtin)) {
    return(call_builtin(tracer, builtin, args, scope))
  }
  if (!is.primitive(fun) && !isS4(fun) && !is_from_r(fun)) {
    return(call_closure(tracer, fun, args))
  }
  if (!is_traceable_closure(tracer, fun)) refuse_function(name)
  args <- lapply(args, collapsed, tracer = tracer)
  if (is_delay_function(fun)) {
    if (is.null(tracer$lag_value) || !identical(fun, deSolve::lagvalue)) refuse_function(name)
    return(do.call(tracer$lag_value, args))
  }
  do.call(if (is_spline(fun)) trace_spline else trace_interpolator, c(list(tracer, fun), args))
}

# For each of the function's arguments that is given, its places in `args`.
matched_places <- function(fun, args) {
  places <- setNames(as.list(seq_along(args)), names(args))
  matched <- withCallingHandlers(
    match.call(fun, as.call(c(list(quote(f)), places)), FALSE, emptyenv()),
    # R would show the places as if they were the arguments' values.
    error = function(problem) refuse(gsub(" = [0-9]+", "", conditionMessage(problem)))
  )
  lapply(as.list(matched)[-1], unlist)
}

call_closure <- function(tracer, fun, args, parent = environment(fun)) {
  if (!is_scope(parent)) check_syntax(tracer, parent)
  places <- matched_places(fun, args)
  scope <- new_scope(parent, born = tracer$n_branches)
  defaults <- formals(fun)
  for (name in setdiff(names(defaults), "...")) {
    given <- args[places[[name]]]
    value <- if (length(given) == 1 && !is_blank(given)) {
      given[[1]]
    } else if (is_blank(defaults[name])) {
      deferred(tracer, call("missing argument"), scope)
    } else {
      deferred(tracer, defaults[[name]], scope)
    }
    assign(name, value, scope)
  }
  if ("..." %in% names(defaults)) {
    scope$.dots <- lapply(args[places[["..."]]], evaluated_once, tracer)
  }
  statement <- tracer$current
  result <- interpret(tracer, body(fun), scope)
  if (!is.null(statement)) tracer$current <- statement
  function_value(result)
}

# An argument in `...` has no name to keep its value under, so it gets a scope of its own.
evaluated_once <- function(argument, tracer) {
  if (!is_deferred(argument)) {
    return(argument)
  }
  deferred(tracer, quote(value), new_scope(emptyenv(), list(value = argument), tracer$n_branches))
}

check_syntax <- function(tracer, env) {
  if (identical(env, baseenv()) || identical(env, tracer$checked_home)) {
    return(invisible())
  }
  for (name in c("+", "-", "*", "/", "(", "$", "&&", "||", "switch")) {
    if (!identical(get0(name, env, "function"), baseenv()[[name]])) refuse_redefined(name)
  }
  tracer$checked_home <- env
}

call_builtin <- function(tracer, name, args, scope) {
  stratified <- if (!is.null(tracer$strata)) call_along_strata(tracer, name, args, scope)
  if (is.null(stratified)) call_by_kind(tracer, name, args, scope) else stratified
}

call_by_kind <- function(tracer, name, args, scope) {
  unusual <- !vapply(args, function(x) is.atomic(x) && !is.object(x), NA)
  if (any(unusual)) unusual <- unusual & !is_blank(args)
  if (any(unusual)) {
    if (any(vapply(args, is_selection, NA))) {
      return(call_on_selections(tracer, name, args, scope))
    }
    args[unusual] <- lapply(args[unusual], usable_argument, tracer, name, scope)
  }
  if (isTRUE(tracer$has_doubts)) check_doubts(tracer, name, args)
  if (gives_names(name, args)) tracer$gave_names <- TRUE
  kind <- function_kinds[[name]]
  if (kind == "mapping") {
    return(trace_mapping(tracer, name, args, scope))
  }
  if (kind %in% c("rearranging", "combining")) {
    return(trace_rearrangement(tracer, name, args))
  }
  is_checked <- tracer$strict && name %in% c("^", "ifelse")
  if (kind == "pure" || !(is_checked || is_traced(args))) {
    return(call_on_constants(tracer, name, args))
  }
  if (kind == "inspecting") {
    return(on_shadows(name, args))
  }
  for (x in args[unusual]) {
    if (!is_transparent(x)) refuse(quoted(name), " cannot be traced on ", describe(x), ".")
  }
  trace_by_rule(tracer, name, args, kind)
}

trace_by_rule <- function(tracer, name, args, kind) {
  rule <- if (kind == "derived") derived_functions[[name]] else traced_rules[[name]]
  known <- setdiff(names(formals(rule)), "tracer")
  unknown <- setdiff(names(args)[is.na(pmatch(names(args), known))], "")
  if (length(unknown) > 0 && !"..." %in% known) {
    refuse("A model cannot use the argument ", quoted(unknown[1]), " of `", name, "()`.")
  }
  traced <- if (kind == "derived") {
    resolved(tracer, call_closure(tracer, rule, args, derived_home), quoted(name))
  } else {
    do.call(rule, c(list(tracer = tracer), args))
  }
  if (name %in% self_shaping) traced else conformed(traced, on_shadows(name, args), name)
}

call_on_constants <- function(tracer, name, args) {
  if (any(vapply(args, is_users_function, NA))) {
    refuse("`", name, "()` is given a function, which a model cannot follow there.")
  }
  args <- pin(tracer, args, paste0("The arguments of `", name, "()`"))
  value <- do.call(original_function(name), args)
  if (is_traced(value)) refuse("`", name, "()` gives complex numbers, which a model cannot use.")
  value
}

# Arithmetic also passes names on, and those say nothing of the user's intent.
gives_names <- function(name, args) {
  switch(name,
    c = !is.null(names(args)),
    "[<-" = ,
    "[[<-" = !is_blank(args)[2] && is.character(args[[2]]),
    name %in% c("setNames", "names<-")
  )
}
