# The argument `strata`, and the user's values laid along it (R/trace-strata.R). Each becomes an
# array with the strata and all their levels in the model's order.

read_strata <- function(strata) {
  if (is.null(strata) || is.list(strata) && length(strata) == 0) {
    return(NULL)
  }
  if (!is.list(strata)) abort_argument("strata", "a named list of levels", strata)
  check_all_named(strata, "strata")
  reserved <- intersect(names(strata), c("time", "value"))
  if (length(reserved) > 0) {
    abort("argument", quoted(reserved[1]), " is a column of long tables, so it names no stratum.")
  }
  Map(read_levels, as.list(strata), paste0("strata$", names(strata)))
}

read_levels <- function(levels, name) {
  if (!is_text(levels) && !is.numeric(levels) || length(levels) == 0) {
    abort_argument(name, "the names of its levels", levels)
  }
  levels <- level_labels(levels)
  if (anyNA(levels) || !all(nzchar(levels))) {
    abort("argument", quoted(name), " has a level that is missing or empty.")
  }
  copied(check_distinct(levels, name))
}

level_labels <- function(x) {
  if (!is.numeric(x)) {
    return(as.character(x))
  }
  x <- as.double(plain_column(x))
  distinct <- unique(x)
  replace(trimws(formatC(distinct, digits = 15, format = "fg"))[match(x, distinct)], is.na(x), NA)
}

values_along <- function(values, strata, name) {
  values[] <- Map(value_along, values, names(values), MoreArgs = list(strata = strata, name = name))
  values
}

# `name` is "parameters" or "initial", and `argument` is what the user knows it as. A value that
# shows no stratum stays as it is.
value_along <- function(value, label, strata, name, argument = name) {
  fail <- function(...) abort("argument", quoted(label), " in ", quoted(argument), " ", ...)
  if (is_input(value)) {
    return(input_along(value, label, strata, fail))
  }
  if (is_formula(value) && identical(as.list(value)[-1], list(0))) {
    return(0)
  }
  is_numbers <- (is.numeric(value) || is.logical(value) || is_date(value)) && !has_unit(value)
  given <- if (is.data.frame(value)) {
    table_cells(value, label, strata, fail)
  } else if (is_numbers) {
    array_cells(value, value_sides(value, strata, fail), strata)
  }
  if (is.null(given)) {
    if (name == "initial" && is_numbers) check_plain_state(value, strata, fail)
    return(value)
  }
  paired <- paired_strata(given$sides)
  if (name == "initial" && length(paired) > 0) {
    fail("has ", quoted(paired[1]), " twice, but a state lies along each stratum once.")
  }
  filled_array(given, strata, if (name != "initial") fail)
}

# A state may be a vector of something else, unless it has just the size of some strata.
check_plain_state <- function(value, strata, fail) {
  sizes <- c(lengths(strata), prod(lengths(strata)))
  if (length(value) > 1 && length(value) %in% sizes) {
    fail(unplaced_text(value), ", so it cannot be matched to levels. ", known_levels_text(strata))
  }
}

warn_of_idle_strata <- function(model) {
  values <- c(model$compiled$symbols, model$initial)
  used <- c(lapply(values, dimnames), model$compiled[["column_sides"]])
  idle <- setdiff(names(model[["strata"]]), unlist(lapply(used, names)))
  warn_not_used(idle, "in `strata`, since no value has their levels")
}

# All the levels of the strata that these sides are for.
whole_sides <- function(sides, strata) {
  in_strata_order(setNames(strata[side_strata(sides)], names(sides)), strata)
}

# The `values` that an array gives, and their `cells` among whole `sides`.
array_cells <- function(value, own, strata) {
  if (!is.null(own)) {
    sides <- whole_sides(own, strata)
    list(values = value, cells = cell_places(sides, own), sides = sides)
  }
}

# Cells that are left out are 0, unless there is a way to `fail`.
filled_array <- function(given, strata, fail = NULL) {
  size <- prod(lengths(given$sides))
  if (!is.null(fail) && length(given$cells) < size) {
    fail("has no value for ", absent_cells_text(given$cells, given$sides), ".")
  }
  values <- as.vector(unclass(given$values))
  filled <- with_sides(replace(vector(typeof(values), size), given$cells, values), given$sides)
  if (is_date(given$values)) oldClass(filled) <- "Date"
  filled
}

absent_cells_text <- function(cells, sides) {
  at <- arrayInd(cells, lengths(sides))
  for (k in seq_along(sides)) {
    absent <- sides[[k]][!seq_along(sides[[k]]) %in% at[, k]]
    if (length(absent) > 0) {
      return(paste(levels_text(absent), "of", quoted(side_strata(sides)[k])))
    }
  }
  absent <- setdiff(seq_len(prod(lengths(sides))), cells)
  more <- if (length(absent) > 1) paste(", and", length(absent) - 1, "more")
  paste0(cell_levels_text(absent[1], sides), more)
}

cell_levels_text <- function(cell, sides) {
  levels <- mapply(`[`, sides, c(arrayInd(cell, lengths(sides))))
  paste(quoted(side_strata(sides)), dQuote(levels, FALSE), collapse = " with ")
}

# A state's value along the `wanted` strata too. Only zeros can be spread: other numbers might be
# totals, or be meant for one level.
state_along <- function(value, wanted, strata, subject, why) {
  own <- sides_of(value, strata)
  lacking <- strata[setdiff(wanted, names(own))]
  if (length(lacking) == 0 || !is.numeric(value) && !is.logical(value)) {
    return(value)
  }
  sides <- whole_sides(c(own, lacking), strata)
  if (is.null(own) && length(value) != 1 || !isTRUE(all(value == 0))) {
    abort_unplaced_state(value, own, lacking, subject, why)
  }
  with_sides(spread_over(0, NULL, sides), sides)
}

abort_unplaced_state <- function(value, own, lacking, subject, why) {
  labels <- if (is.null(own) && length(value) > 1) unique(labels_of(value))
  abort(
    "argument", subject, " does not say which levels of ", strata_text(lacking), " its people are ",
    "in", if (!is.null(labels)) c(", being named ", levels_text(labels)), ". ", why, " ",
    known_levels_text(lacking), " Give it by level, as in a long data frame; rows left out are 0."
  )
}

# A replacement for the value `old`. A state keeps its strata.
override_along <- function(value, old, label, strata, name, argument) {
  value <- value_along(value, label, strata, name, argument)
  sides <- sides_of(if (is_input(old)) input_at_knot(old) else old, strata)
  subject <- paste(quoted(label), "in", quoted(argument))
  if (name == "initial") {
    return(state_along(value, names(sides), strata, subject, "The model's state has them."))
  }
  if (!is.null(sides) && is.atomic(value) && length(value) > 1 && !is_along(value, strata)) {
    own <- strata[unique(side_strata(sides))]
    abort(
      "argument", subject, " ", unplaced_text(value), ", but must be named by level of ",
      strata_text(own), ". ", known_levels_text(own)
    )
  }
  value
}
