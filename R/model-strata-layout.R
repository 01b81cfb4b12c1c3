# What the layout says of strata. A model without them gives NULL, or no columns of levels.

# The levels of each stratum, by name.
model_strata <- function(compiled) compiled$layout[["strata"]]

# The dimnames of a name in the block, with the strata as their names: a state, a parameter, a
# helper or a column. With `is_column`, an output or incidence comes before any other of its name.
name_strata <- function(compiled, name, is_column = FALSE) {
  columns <- compiled[["column_sides"]]
  value <- compiled$symbols[[name]]
  if (name %in% names(columns) && (is_column || is.null(value))) {
    columns[[name]]
  } else if (is_along(value, model_strata(compiled))) {
    dimnames(value)
  }
}

# A row for each number of these kinds, in the layout's order, and a factor for each stratum. It is
# NA where the number lacks that stratum. A matrix's cell has the level of its row.
layout_levels <- function(compiled, kinds = column_kinds) {
  strata <- model_strata(compiled)
  rows <- layout_of(compiled, kinds)
  codes <- lapply(strata, function(levels) rep(NA_integer_, length(rows$name)))
  is_column <- rows$kind %in% c("output", "incidence")
  for (own in if (!is.null(strata)) split(seq_along(is_column), paste(is_column, rows$value))) {
    name <- rows$value[own[1]]
    sides <- name_strata(compiled, name, is_column[own[1]])
    if (is.null(sides)) next
    cells <- rows$element[own]
    if (rows$kind[own[1]] == "input") {
      cells <- (cells - 1) %/% length(compiled$source$parameters[[name]]$time) + 1
    }
    at <- arrayInd(cells, lengths(sides))
    for (k in which(!duplicated(names(sides)))) {
      codes[[names(sides)[k]]][own] <- match(sides[[k]], strata[[names(sides)[k]]])[at[, k]]
    }
  }
  Map(function(code, levels) structure(code, levels = levels, class = "factor"), codes, strata)
}

# Levels with dots in them, or a parameter named like another's element, could give one name twice.
check_element_names <- function(compiled) {
  rows <- layout_of(compiled, c("state", settable_kinds))
  twice <- anyDuplicated(rows$name)
  if (twice > 0) {
    owners <- unique(rows$value[rows$name == rows$name[twice]])
    abort(
      "model", "Two numbers, in ", listing(quoted(owners)), ", would both be named ",
      quoted(rows$name[twice]), ". Rename a level or a value."
    )
  }
}
