# Parameters and initial values: their checks, and their slots in the graph.

# A larger matrix gets slots only for its non-zero entries.
max_dense_entries <- 1000

value_list <- function(values, name) {
  usable <- is.null(values) || is.numeric(values) || is.list(values) ||
    is.logical(values)
  if (!usable || inherits(values, "epi_input")) {
    abort_argument(name, "a named vector or a named list", values)
  }
  check_all_named(values, name)
  lapply(values, function(x) if (inherits(x, "Matrix")) as.matrix(x) else x)
}

is_plain_numbers <- function(x) is.numeric(x) && !is.object(x) && length(x) > 0

check_value <- function(value, label, name, argument = name) {
  if (name == "parameters" && inherits(value, "epi_input")) {
    return(check_input(value))
  }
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
}

check_values <- function(values, name) {
  for (i in seq_along(values)) check_value(values[[i]], names(values)[i], name)
}

warn_of_group_order <- function(values) {
  orders <- lapply(values[lengths(values) > 1], function(x) {
    if (is.numeric(x)) Filter(length, c(list(names(x)), unname(dimnames(x))))
  })
  owners <- rep(names(orders), lengths(orders))
  orders <- do.call(c, unname(orders))
  sets <- lapply(orders, sort, method = "radix")
  first <- match(sets, sets)
  odd <- which(!as.logical(Map(identical, orders, orders[first])))[1]
  if (!is.na(odd)) {
    warn(
      "order", quoted(owners[odd]), " has its groups in the order ", listing(orders[[odd]]),
      ", but ", quoted(owners[first[odd]]), " has ", listing(orders[[first[odd]]]),
      ". They are matched by position, not by name."
    )
  }
}

element_names <- function(value, name, cells) {
  if (is.null(dim(value))) {
    return(names(unlist(setNames(list(value), name))))
  }
  at <- asplit(arrayInd(cells, dim(value)), 2)
  sprintf("%s[%s]", name, do.call(paste, c(at, sep = ",")))
}

# Gives each number a slot. `slots` lists, by parameter, its cells and their
# slots. Whatever is not a number passes through unchanged.
trace_parameters <- function(tracer, parameters, time) {
  values <- slot_names <- slots <- vector("list", length(parameters))
  used <- 0L
  for (i in which(vapply(parameters, has_slots, NA, tracer$strict))) {
    value <- parameters[[i]]
    sparse <- is.matrix(value) && length(value) > max_dense_entries
    cells <- if (sparse) which(value != 0 | is.na(value)) else seq_along(value)
    slots[[i]] <- list(
      cells = cells, slots = used + seq_along(cells), dim = dim(as.array(value))
    )
    values[[i]] <- as.double(value[cells])
    slot_names[[i]] <- element_names(value, names(parameters)[i], cells)
    parameters[[i]][cells] <-
      traced_leaves(tracer, "parameter", values[[i]], slots[[i]]$slots)
    used <- used + length(cells)
  }
  inputs <- which(vapply(parameters, inherits, NA, "epi_input"))
  dates <- unlist(lapply(parameters[inputs], function(x) if (x$dated) x$time[1]))
  # The last slot holds the date at which t is 0.
  first_date <- if (length(dates) > 0) min(dates)
  origin <- if (length(dates) > 0) {
    traced_leaves(tracer, "parameter", first_date, used + 1)
  }
  parameters[inputs] <- lapply(parameters[inputs], trace_input, tracer, time, origin)
  list(
    parameters = parameters, values = as.double(c(unlist(values), first_date)),
    slot_names = as.character(c(unlist(slot_names), if (!is.null(origin)) "start")),
    slots = setNames(slots, names(parameters)),
    date_slot = if (!is.null(origin)) used + 1L
  )
}

has_slots <- function(value, strict) {
  is_plain_numbers(value) || (strict && is.logical(value))
}
