# Parameters and initial values: their checks, and their slots in the graph.

# A larger matrix gets slots only for its non-zero entries.
max_dense_entries <- 1000

value_list <- function(values, name) {
  usable <- is.null(values) || is.numeric(values) || is.list(values) ||
    is.logical(values) || is_date(values)
  if (!usable || inherits(values, "epi_input")) {
    abort_argument(name, "a named vector or a named list", values)
  }
  check_all_named(values, name)
  if (is_date(values)) values <- lapply(as.list(values), unname)
  lapply(values, function(x) if (inherits(x, "Matrix")) as.matrix(x) else x)
}

is_plain_numbers <- function(x) is.numeric(x) && !is.object(x) && length(x) > 0

check_value <- function(value, label, name, argument = name) {
  if (name == "parameters" && is_input(value)) {
    return(check_input(value))
  }
  if (name == "parameters" && is_date(value)) value <- unclass(value)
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
    parameters[[i]] <- typed_like(parameters[[i]], value)
    used <- used + length(cells)
  }
  inputs <- which(vapply(parameters, is_input, NA))
  sizes <- vapply(parameters[inputs], function(x) length(x$value), 0L)
  input_slots <- used + seq_len(sum(sizes))
  own_slots <- split(input_slots, rep(seq_along(inputs), sizes))
  input_values <- lapply(parameters[inputs], `[[`, "value")
  input_names <- paste0(rep(names(parameters)[inputs], sizes), sequence(sizes))
  origin <- first_date(parameters[inputs])
  date_slot <- if (!is.null(origin)) used + sum(sizes) + 1L
  traced_origin <- if (!is.null(origin)) traced_leaves(tracer, "parameter", origin, date_slot)
  parameters[inputs] <- Map(function(input, slots) {
    trace_input(tracer, input, slots, time, traced_origin)
  }, parameters[inputs], own_slots)
  list(
    parameters = parameters, values = as.double(unlist(c(values, input_values, origin))),
    slot_names = as.character(c(unlist(slot_names), input_names, if (!is.null(origin)) "start")),
    slots = setNames(slots, names(parameters)), input_slots = input_slots, date_slot = date_slot
  )
}

has_slots <- function(value, strict) {
  is_plain_numbers(value) || (strict && is.logical(value))
}
