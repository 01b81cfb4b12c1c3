is_users_function <- function(x) {
  is.function(x) && !is.primitive(x) && !isNamespace(environment(x)) &&
    !is_from_r(x)
}

# A copy of a function with its own copies of the globals that it names, so that
# later changes do not reach it and saveRDS() takes them along.
# With `copied$lag_value`, the copy calls that in place of deSolve's lagvalue(), which is then
# also sought in packages and in objects.
self_contained <- function(x, copied = new.env()) {
  seeks_delays <- !is.null(copied$lag_value)
  if (seeks_delays && identical(x, deSolve::lagvalue)) {
    return(copied$lag_value)
  }
  if (is.list(x) && (!is.object(x) || (seeks_delays && !is.data.frame(x)))) {
    return(map_list(x, self_contained, copied))
  }
  if (is_users_function(x) || (seeks_delays && may_delay(x))) copy_function(x, copied) else x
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

copy_function <- function(x, copied) {
  known <- Find(function(pair) identical(pair[[1]], x), copied$pairs)
  if (!is.null(known)) {
    return(known[[2]])
  }
  functions <- new.env(parent = baseenv())
  if (!is.null(copied$lag_value)) {
    functions$`::` <- function(...) self_contained(eval(sys.call(), baseenv()), copied)
  }
  variables <- new.env(parent = functions)
  copy <- as.function(c(formals(x), list(body(x))), variables)
  copied$pairs <- c(copied$pairs, list(list(x, copy)))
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
        assign(name, self_contained(value, copied), home)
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
  copied <- list2env(list(lag_value = identity))
  self_contained(code, copied)
  any(vapply(copied$pairs, function(pair) names_delay(pair[[1]]), NA))
}
