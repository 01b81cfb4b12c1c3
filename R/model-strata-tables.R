# Data frames as values with strata. A long one has a column of levels for each side, and one of
# numbers. `fail` is as in R/trace-strata-labels.R.

# The `values` of a table, and their `cells` among whole `sides`. `layer` sets rows apart that may
# share a cell, as the times of an input do.
table_cells <- function(table, label, strata, fail, layer = rep(1, nrow(table))) {
  columns <- lapply(as.list(table), plain_column)
  if (!"value" %in% names(columns)) names(columns) <- unmangled(names(columns), strata)
  is_level <- names(columns) %in% unlist(strata) & !names(columns) %in% c("value", names(strata))
  if (any(is_level) && !"value" %in% names(columns)) {
    return(wide_cells(table, columns, is_level, strata, fail, layer))
  }
  keys <- key_columns(columns, strata, fail)
  values <- value_column(columns[!seq_along(columns) %in% keys$at], label, fail)
  long_cells(keys$levels, values, strata, fail, layer)
}

# read.csv() makes the title `X0.4` of the level "0-4".
unmangled <- function(titles, strata) {
  levels <- unique(unlist(strata))
  mangled <- make.names(levels)
  at <- match(titles, replace(mangled, mangled %in% mangled[duplicated(mangled)], NA))
  ifelse(is.na(at) | titles %in% c(levels, names(strata)), titles, levels[at])
}

# `levels` has a column for each side.
long_cells <- function(levels, values, strata, fail, layer) {
  sides <- whole_sides(levels, strata)
  if (prod(lengths(sides)) > max_nodes) abort_too_large()
  strides <- cumprod(c(1, lengths(sides, FALSE)))
  cells <- 1
  for (k in seq_along(sides)) {
    cells <- cells + (match(levels[[names(sides)[k]]], sides[[k]]) - 1) * strides[k]
  }
  twice <- anyDuplicated(cells + strides[length(strides)] * layer)
  if (twice > 0) fail("has more than one row for ", cell_levels_text(cells[twice], sides), ".")
  if (anyNA(values)) {
    fail("has a missing value for ", cell_levels_text(cells[is.na(values)][1], sides), ".")
  }
  list(values = values, cells = cells, sides = sides, layer = layer)
}

# A wide table has a column for each level of one stratum, as a matrix read from a file has.
wide_cells <- function(table, columns, is_level, strata, fail, layer) {
  others <- columns[!is_level]
  if (is.character(.row_names_info(table, 0L))) others$`row names` <- row.names(table)
  keys <- key_columns(others, strata, fail, needs_one = FALSE)
  is_key <- names(columns) %in% names(others)[keys$at]
  is_spread <- is_level | !is_key & !vapply(columns, is_text, NA)
  spread <- names(columns)[is_spread]
  levels <- lapply(keys$levels, rep, length(spread))
  names(levels) <- side_strata(levels)
  levels <- c(levels, setNames(
    list(rep(spread, each = nrow(table))), stratum_of(spread, "", strata, fail)
  ))
  values <- unlist(Map(column_numbers, columns[is_spread], spread), use.names = FALSE)
  long_cells(marked_sides(levels), values, strata, fail, rep(layer, length(spread)))
}

# The places `at` which the columns of levels are, and those `levels`, named by side.
key_columns <- function(columns, strata, fail, needs_one = TRUE) {
  titles <- names(columns)
  labels <- lapply(columns, function(x) if (is.atomic(x)) level_labels(x))
  found <- vapply(seq_along(columns), function(k) {
    own <- function(...) fail("has the column ", quoted(titles[k]), ", which ", ...)
    if (is_text(columns[[k]]) && !all(labels[[k]] %in% unlist(strata))) {
      labels[[k]] <<- column_labels(columns[[k]], titles[k])
    }
    column_stratum(labels[[k]], titles[k], is_text(columns[[k]]), titles, strata, own)
  }, "")
  at <- which(!is.na(found))
  if (length(at) == 0 && needs_one) {
    fail(
      "has no column of levels: its columns are ", listing(quoted(titles)), ". ",
      known_levels_text(strata)
    )
  }
  # Of two columns for one stratum, the contact's or the destination's is a matrix's columns.
  is_second <- grepl("(^|[._ ])(contact|cnt|to|destination)($|[._ ])", titles[at], TRUE)
  at <- at[order(is_second & !titles[at] %in% names(strata), !titles[at] %in% names(strata))]
  levels <- setNames(labels[at], found[at])
  check_sides(lapply(levels, unique), fail)
  list(at = at, levels = marked_sides(levels))
}

# A column is known by its title, or else by its text. Numbers are levels only if the title says so.
column_stratum <- function(labels, title, is_words, titles, strata, fail) {
  if (!title %in% names(strata)) {
    is_whole <- vapply(strata, function(levels) all(labels %in% levels), NA)
    may_be_key <- is_words || title %in% c("from", "to") ||
      any(is_whole[strata_in_title(title, strata)])
    if (title == "value" || !may_be_key || length(labels) == 0) {
      return(NA_character_)
    }
    # Beside a stratum's own column, other text that only resembles its levels is a note.
    if (!any(is_whole)) strata <- strata[!names(strata) %in% titles]
  }
  if (length(strata) == 0) NA_character_ else stratum_of(labels, title, strata, fail)
}

# socialmixr's demography has `population` beside `proportion` and `year`.
value_column <- function(columns, label, fail) {
  is_numbers <- vapply(columns, function(x) is.numeric(x) || is.logical(x) || is_date(x), NA)
  title <- intersect(c("value", label), names(columns))
  if (length(title) == 0) title <- names(columns)[is_numbers]
  if (length(title) > 1 && !any(c("value", label) %in% title)) {
    is_demography <- all(title %in% c("population", "proportion", "year", "lower.age.limit"))
    if (!is_demography || !"population" %in% title) {
      fail("has numbers in ", listing(quoted(title)), ". Name the one to use `value`.")
    }
    title <- "population"
  }
  if (length(title) == 0) fail("has no column of numbers, such as `value`.")
  values <- columns[[title[1]]]
  if (has_unit(values)) abort_unit(title[1], label)
  if (is.logical(values) || is_date(values)) values else column_numbers_or_inf(values, title[1])
}

# A parameter may be infinite, as a time that never comes is.
column_numbers_or_inf <- function(x, title) {
  if (is.numeric(x) && NCOL(x) == 1) as.double(x) else column_numbers(x, title)
}
