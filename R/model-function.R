# From a deSolve function to a graph.

function_model <- function(func, parameters, initial) {
  calling <- list(
    as_vector = is.numeric(parameters),
    unnamed = c(
      parameters = length(parameters) > 0 && is.null(names(parameters)),
      initial = is.null(names(initial))
    )
  )
  numbered <- function(x, prefix) setNames(x, paste0(prefix, seq_along(x)))
  if (calling$unnamed[["parameters"]]) parameters <- numbered(parameters, "p")
  if (calling$unnamed[["initial"]] && is.numeric(initial) && length(initial) > 0) {
    initial <- numbered(initial, "y")
  }
  parameters <- lapply(value_list(parameters, "parameters"), self_contained)
  model <- new_model(
    self_contained(func), parameters, value_list(initial, "initial"), calling
  )
  warn_of_order(model$compiled$misplaced)
  model
}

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

# `parms` in the form that the function expects.
as_parms <- function(parameters, calling) {
  if (isTRUE(calling$whole)) {
    return(parameters[[1]])
  }
  if (calling$unnamed[["parameters"]]) parameters <- unname(parameters)
  if (!calling$as_vector) {
    return(parameters)
  }
  unlist(parameters)
}

as_y <- function(states, state_names, calling) {
  if (calling$unnamed[["initial"]]) states else setNames(states, state_names)
}

compile_function <- function(func, parameters, initial, calling) {
  check_values(Filter(function(x) is.numeric(x) || identical(x, NA), parameters), "parameters")
  check_values(initial, "initial")
  state_names <- names(unlist(initial))
  compiled <- trace_function(func, parameters, initial, state_names, calling)
  compiled$reads <- NULL
  unnamed <- which(!nzchar(compiled$outputs))
  compiled$outputs[unnamed] <- paste0("output", unnamed)
  compiled$columns <- make.unique(c("time", state_names, compiled$outputs))
  compiled$outputs <- compiled$columns[-seq_len(length(state_names) + 1)]
  if (anyDuplicated(c("time", state_names))) {
    compiled$columns <- c("time", state_names)
  }
  check_columns(compiled)
}

# `dots` are further arguments of the function. `span` is where to check it.
trace_function <- function(func, parameters, initial, state_names, calling,
                           dots = list(), span = c(0, 400)) {
  begun <- begin_trace(FALSE, parameters, initial)
  tracer <- begun$tracer
  where <- function() {
    if (is.null(tracer$current)) "the function" else quoted(code_text(tracer$current))
  }
  result <- with_context(where, {
    for (value in c(parameters, dots)) outside_value(value, "parms")
    y <- as_y(begun$states, state_names, calling)
    args <- c(list(begun$time, y, as_parms(begun$parameters, calling)), dots)
    check_result(call_function(tracer, func, args, baseenv()), length(y))
  })
  extras <- unlist(result[-1])
  symbols <- c(
    list(t = begun$time, time = begun$time), in_shapes(begun$states, initial),
    Filter(is.complex, begun$parameters)
  )
  compiled <- end_trace(
    begun, as.vector(result[[1]]), state_names, list(unname(extras)), FALSE, symbols
  )
  compiled$outputs <- if (is.null(names(extras))) character(length(extras)) else names(extras)
  compiled$result_shape <- list(
    lengths = unlist(lapply(result, length)), dims = lapply(result[-1], dim)
  )
  compiled$misplaced <- misplaced_derivatives(result[[1]], state_names, tracer)
  compiled$reads <- tracer$reads
  check_translation(compiled, span, function(time, state) {
    now <- as_parms(values_at(parameters, time, compiled), calling)
    do.call(func, c(list(time, as_y(state, state_names, calling), now), dots))
  })
  compiled
}

check_result <- function(result, n_states) {
  if (inherits(result, "epi_unmergeable")) {
    refuse("The function returns a different shape in each branch of an `if`.")
  }
  if (!is.list(result) || length(result) == 0 || !is_numeric_like(unlist(result))) {
    refuse("The function must return a list, with the derivatives first.")
  }
  result[[1]] <- unlist(result[[1]])
  if (length(result[[1]]) != n_states) {
    refuse(
      "The function returns ", plural(length(result[[1]]), "derivative"),
      " for ", plural(n_states, "state"), "."
    )
  }
  result
}

# Evenly spread numbers in (0, 1) that leave the random seed alone.
spread_numbers <- function(n, skip = 0) {
  (sqrt(2) * (skip + seq_len(n))^2 + 0.1) %% 1
}

check_translation <- function(compiled, span, original) {
  y <- compiled$initial
  n <- length(y)
  typical <- if (any(y != 0)) mean(abs(y)) else 1
  times <- span[1] + diff(span) * c(0, 0.0013, 0.0171, 0.0619, 0.1537, 0.4243, 0.9071)
  states <- cbind(y, matrix(
    (abs(y) + typical * rep(c(1e-3, 1), each = n)) * 2 * spread_numbers(6 * n), n
  ))
  system <- compiled$system
  ours <- graph_values(compiled, c(system$rates, system$outputs), states, times)
  compared <- FALSE
  for (j in seq_along(times)) {
    theirs <- tryCatch(
      suppressWarnings(as.double(unlist(original(times[j], states[, j])))),
      error = function(problem) NULL
    )
    if (length(theirs) != nrow(ours)) next
    finite <- is.finite(theirs)
    allowed <- 1e-8 * abs(theirs) + 1e-13 * max(abs(theirs[finite]), 0)
    wrong <- which(finite & !(abs(ours[, j] - theirs) <= allowed) %in% TRUE)[1]
    if (!is.na(wrong)) {
      abort_translation(
        "The translation gives ", number(ours[wrong, j], 10), " for result ",
        wrong, " at t = ", number(times[j]), ", where the function gives ",
        number(theirs[wrong], 10), "."
      )
    }
    compared <- TRUE
  }
  if (!compared) {
    abort_translation("The function fails at every point where it was tried.")
  }
}

abort_translation <- function(...) {
  reason <- paste0(...)
  abort("model", reason, fields = list(reason = reason))
}

# The states for which the derivatives seem to be named, if in another order.
misplaced_derivatives <- function(rates, states, tracer) {
  labels <- tracer$labels
  if (is.null(tracer$gave_names)) names(rates) <- NULL
  stem <- function(x) {
    x <- ifelse(x %in% states, x, sub("[._]?(dt|dot|prime)$", "", x))
    ifelse(x %in% states, x, sub("^(d|delta|deriv)[._]?", "", x))
  }
  labelled <- stem(names(labels))
  is_rate <- labelled %in% states & !names(labels) %in% states
  by_variable <- labelled[is_rate][match(tags_of(rates), unlist(labels[is_rate]))]
  by_name <- stem(names(rates))
  by_name <- ifelse(by_name %in% states, by_name, stem(sub("\\..*", "", names(rates))))
  for (found in list(by_variable, by_name)) {
    known <- found %in% states
    if (sum(known) >= max(2, length(states) - 1) && !anyDuplicated(found[known])) {
      return(if (any(found[known] != states[known])) list(found, states))
    }
  }
  NULL
}

warn_of_order <- function(misplaced) {
  if (!is.null(misplaced)) {
    warn(
      "order", "The derivatives are named in the order ",
      listing(ifelse(is.na(misplaced[[1]]), "?", misplaced[[1]])),
      ", but the states come in the order ", listing(misplaced[[2]]),
      ". They are matched by position, as in deSolve."
    )
  }
}
