# Parameters and initial values: their checks, and their slots in the graph.

# A larger matrix gets slots only for its non-zero entries.
max_dense_entries <- 1000

value_list <- function(values, name) {
  if (has_unit(values)) abort_unit(name)
  usable <- is.null(values) || is.numeric(values) || is.list(values) ||
    is.logical(values) || is_date(values)
  if (!usable || inherits(values, c("epi_input", "epi_walk"))) {
    abort_argument(name, "a named vector or a named list", values)
  }
  check_all_named(values, name)
  if (is_date(values)) {
    warn_of_false_dates(values)
    return(lapply(as.list(values), unname))
  }
  lapply(if (is.object(values)) own_numbers(values) else values, own_numbers)
}

# A copy that data.table cannot change in place, with the numbers that any class stands for.
own_numbers <- function(x) {
  if (inherits(x, "Matrix")) {
    x <- as.matrix(x)
  } else if (inherits(x, c("integer64", "haven_labelled", "labelled")) && is.numeric(unclass(x))) {
    shape <- attributes(x)[intersect(names(attributes(x)), c("names", "dim", "dimnames"))]
    x <- `attributes<-`(plain_column(x), shape)
  }
  copied(x)
}

has_unit <- function(x) inherits(x, c("difftime", "units", "Duration", "Period"))

abort_unit <- function(...) {
  abort(
    "argument", paste(quoted(c(...)), collapse = " in "), " must be numeric, without a unit. ",
    "Give it in the model's own units, as `as.numeric(x, units = \"days\")` does for a difftime."
  )
}

is_plain_numbers <- function(x) is.numeric(x) && !is.object(x) && length(x) > 0

check_value <- function(value, label, name, argument = name) {
  if (name == "parameters" && is_input(value)) {
    return(check_input(value))
  }
  if (name == "parameters" && (is_date(value) || is_walk_ratio(value))) value <- unclass(value)
  if (has_unit(value)) abort_unit(label, argument)
  if (!is_plain_numbers(value) && !is.logical(value) || length(value) == 0) {
    abort(
      "argument", quoted(label), " in ", quoted(argument), " must be numeric, not ",
      describe(value), "."
    )
  }
  # An infinite parameter can be a time that never comes.
  bad <- if (name == "initial") !is.finite(value) else is.na(value)
  if (any(bad)) {
    abort(
      "argument", quoted(label), " in ", quoted(argument),
      if (length(value) > 1) " contains " else " is ", format(value[bad][1]), "."
    )
  }
  if (has_bare_bits(value)) {
    warn(
      "argument", quoted(label), " in ", quoted(argument), " is nearly 0, as an `integer64` is ",
      "once `c()` has joined it to other numbers. Use `list()`, or `as.numeric()`."
    )
  }
}

# The bits of a count, read as a double.
has_bare_bits <- function(x) any(x > 0 & x < 1e-311) && isNamespaceLoaded("bit64")

check_values <- function(values, name) {
  for (i in seq_along(values)) check_value(values[[i]], names(values)[i], name)
}

# Gives each number a slot. `slots` lists, by parameter, its cells and their
# slots. Whatever is not a number passes through unchanged.
trace_parameters <- function(tracer, parameters, time) {
  given <- parameters
  has_slots <- vapply(parameters, function(x) {
    is_plain_numbers(x) || (tracer$strict && is.logical(x))
  }, NA)
  plain <- which(has_slots)
  cells <- lapply(parameters[plain], function(x) {
    if (is.matrix(x) && length(x) > max_dense_entries) which(x != 0 | is.na(x)) else seq_along(x)
  })
  rows <- layout_rows(parameters[plain], "parameter", cells = cells, strata = tracer$strata)
  values <- as.double(unlist(Map(`[`, parameters[plain], cells), use.names = FALSE))
  slots <- setNames(vector("list", length(parameters)), names(parameters))
  ends <- cumsum(lengths(cells))
  for (k in seq_along(plain)) {
    i <- plain[k]
    value <- parameters[[i]]
    own <- ends[[k]] - length(cells[[k]]) + seq_along(cells[[k]])
    slots[[i]] <- list(cells = cells[[k]], slots = own, dim = dim(as.array(value)))
    parameters[[i]][cells[[k]]] <- traced_leaves(tracer, "parameter", values[own], own)
    parameters[[i]] <- typed_like(parameters[[i]], value)
  }
  traced <- list(parameters = parameters, values = values, rows = rows, slots = slots)
  inputs <- which(vapply(parameters, is_input, NA))
  if (length(inputs) > 0) traced <- trace_inputs(tracer, traced, inputs, time)
  multiply <- function(a, b) trace_binary(tracer, "*", a, b)
  traced$parameters <- with_walked_values(traced$parameters, given, multiply)
  traced
}

# Their slots follow those of the plain parameters.
trace_inputs <- function(tracer, traced, places, time) {
  inputs <- traced$parameters[places]
  values <- lapply(inputs, `[[`, "value")
  tables <- names(Filter(is.data.frame, values))
  if (length(tables) > 0) {
    abort("argument", "The input ", quoted(tables[1]), " is a data frame, so it needs `strata`.")
  }
  slots <- in_shapes(length(traced$values) + seq_len(sum(lengths(values))), values)
  origin <- first_date(inputs)
  traced$values <- as.double(c(traced$values, unlist(values), origin))
  traced$rows <- Map(c, traced$rows, input_rows(inputs))
  if (!is.null(origin)) {
    traced$rows <- Map(c, traced$rows, hidden_row("origin"))
    origin <- traced_leaves(tracer, "parameter", origin, length(traced$values))
  }
  traced$parameters[places] <- Map(function(input, own) {
    input_at_knot(input, trace_input(tracer, input, own, time, origin))
  }, inputs, slots)
  traced
}
