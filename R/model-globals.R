is_users_function <- function(x) {
  is.function(x) && !is.primitive(x) && !isNamespace(environment(x)) &&
    !is_from_r(x)
}

# A copy of a function with its own copies of the globals that it names, so that
# later changes do not reach it and saveRDS() takes them along.
self_contained <- function(x, copied = new.env()) {
  if (is.list(x) && !is.object(x)) {
    x[] <- lapply(x, self_contained, copied)
  }
  if (!is_users_function(x)) {
    return(x)
  }
  known <- Find(function(pair) identical(pair[[1]], x), copied$pairs)
  if (!is.null(known)) {
    return(known[[2]])
  }
  functions <- new.env(parent = baseenv())
  variables <- new.env(parent = functions)
  copy <- as.function(c(formals(x), list(body(x))), variables)
  copied$pairs <- c(copied$pairs, list(list(x, copy)))
  code <- as.call(c(list(quote(c), body(x)), formals(x)))
  for (name in setdiff(c(all.names(code), strings_in(code)), c("", "..."))) {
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

# Text can name a function, as in do.call("force_of_infection", ...).
strings_in <- function(code) {
  text <- deparse(code)
  found <- unlist(regmatches(text, gregexpr("\"[[:alpha:].][[:alnum:]._]*\"", text)))
  gsub("\"", "", found, fixed = TRUE)
}
