# A copy of a function with its own copies of the globals that it names, so that
# later changes do not reach it and saveRDS() takes them along.
# With `known$lag_value`, the copy calls that in place of deSolve's lagvalue(), which is then
# also sought in packages and in objects.
self_contained <- function(x, known = new.env()) {
  seeks_delays <- !is.null(known$lag_value)
  if (seeks_delays && identical(x, deSolve::lagvalue)) {
    return(known$lag_value)
  }
  if (is.list(x) && (!is.object(x) || (seeks_delays && !is.data.frame(x)))) {
    return(map_list(x, self_contained, known))
  }
  if (is_users_function(x) || (seeks_delays && may_delay(x))) {
    return(copy_function(x, known))
  }
  if (seeks_delays || !(is.atomic(x) || is.data.frame(x))) x else copied(x)
}

names_delay <- function(fun) any(c("lagvalue", "lagderiv") %in% all.names(body(fun)))

# Whether a package's function asks for past values, itself or through one beside it.
may_delay <- function(x) {
  if (!is.function(x) || is.primitive(x) || is_from_r(x)) {
    return(FALSE)
  }
  beside <- mget(unique(all.names(body(x))), environment(x), "function", list(NULL))
  any(vapply(c(x, Filter(is.function, beside)), names_delay, NA))
}

copy_function <- function(x, known) {
  found <- Find(function(pair) identical(pair[[1]], x), known$pairs)
  if (!is.null(found)) {
    return(found[[2]])
  }
  functions <- new.env(parent = baseenv())
  if (!is.null(known$lag_value)) {
    functions$`::` <- function(...) self_contained(eval(sys.call(), baseenv()), known)
  }
  variables <- new.env(parent = functions)
  copy <- as.function(c(formals(x), list(body(x))), variables)
  known$pairs <- c(known$pairs, list(list(x, copy)))
  code <- as.call(c(list(quote(c), body(x)), formals(x)))
  named <- c(all.names(code), strings_in(code))
  for (name in setdiff(c(named, own_methods(named, environment(x))), c("", "..."))) {
    for (mode in c("function", "any")) {
      if (mode == "any" && name %in% names(formals(x))) next
      value <- tryCatch(
        get0(name, environment(x), mode, ifnotfound = absent),
        error = function(problem) absent
      )
      if (!identical(value, get0(name, baseenv(), mode, ifnotfound = absent)) &&
        !inherits(value, "epi_absent")) {
        home <- if (is.function(value)) functions else variables
        assign(name, self_contained(value, known), home)
      }
    }
  }
  copy
}

# The user's own methods for these functions, which no code names.
own_methods <- function(generics, env) {
  if (isNamespace(env) || identical(env, baseenv()) || identical(env, emptyenv())) {
    return(NULL)
  }
  dotted <- grep(".", names(env), fixed = TRUE, value = TRUE)
  prefixes <- paste0(unique(c(generics, paste0(generics, "<-"), "Ops", "Math", "Summary")), ".")
  c(
    Filter(function(name) {
      any(startsWith(name, prefixes)) && exists(name, env, mode = "function", inherits = FALSE)
    }, dotted),
    if (!identical(env, globalenv())) own_methods(generics, parent.env(env))
  )
}

# Text can name a function, as in do.call("force_of_infection", ...).
strings_in <- function(code) {
  text <- deparse(code)
  found <- unlist(regmatches(text, gregexpr("\"[[:alpha:].][[:alnum:]._]*\"", text)))
  gsub("\"", "", found, fixed = TRUE)
}

# Whether a function, or one in a list, or one of the user's that those name, asks for past values.
uses_delays <- function(code) {
  known <- list2env(list(lag_value = identity))
  self_contained(code, known)
  any(vapply(known$pairs, function(pair) names_delay(pair[[1]]), NA))
}
