# A result's columns by their levels, and their sums over strata.

result_model <- function(x) {
  setup <- attr(x, "setup", exact = TRUE)
  if (is.list(setup)) setup[["model"]] %||% setup[["columns_of"]]
}

# What the columns of a model with strata are: the `name` of each, the `value` that it is part of,
# and a factor of `levels` for each stratum. NULL without strata.
model_cells <- function(model) {
  compiled <- model[["compiled"]]
  if (is.null(model_strata(compiled))) {
    return(NULL)
  }
  rows <- layout_of(compiled, column_kinds)
  levels <- layout_levels(compiled)
  # One level of each stratum does not tell apart the cells of a matrix.
  is_matrix <- vapply(compiled$column_sides, function(x) anyDuplicated(names(x)) > 0, NA)
  is_whole <- rows$value %in% names(which(is_matrix)) | Reduce(`&`, lapply(levels, is.na))
  list(
    name = rows$name, value = ifelse(is_whole, rows$name, rows$value),
    levels = lapply(levels, replace, is_whole, NA)
  )
}

# The same for some `columns` of a result. Any that the user added has no levels.
result_cells <- function(x, columns = NULL) {
  cells <- model_cells(result_model(x))
  if (is.null(cells) || is.null(columns)) cells else cells_named(cells, columns)
}

cells_named <- function(cells, columns) {
  at <- match(columns, cells$name)
  list(
    name = columns, value = ifelse(is.na(at), columns, cells$value[at]),
    levels = lapply(cells$levels, `[`, at)
  )
}

# The curves to draw for some `columns`: cells as above, each the sum of its `parts`. `by` names
# the strata to keep, and NULL keeps them all.
plotted_cells <- function(x, columns, by = NULL) {
  cells <- result_cells(x, columns)
  if (is.null(by)) {
    return(c(cells %||% list(name = columns), list(parts = as.list(columns))))
  }
  if (is.null(cells)) {
    abort("argument", "`by` names strata, but `x` does not hold a model that has any.")
  }
  if (!identical(by, character())) check_names(by, names(cells$levels), "by", "a stratum")
  cells <- cells_named(cells, unique(columns))
  kept <- cells$levels[names(cells$levels) %in% by]
  group <- do.call(group_ids, c(list(cells$value), unname(lapply(kept, as.integer))))
  check_sums(x, cells, group, by)
  first <- !duplicated(group)
  names <- Reduce(function(name, level) {
    ifelse(is.na(level), name, paste(name, level, sep = "."))
  }, kept, cells$value)
  list(
    name = names[first], value = cells$value[first], levels = lapply(kept, `[`, first),
    parts = unname(split(cells$name, group))
  )
}

summed_column <- function(x, parts) Reduce(`+`, .subset(x, parts))

# A sum under a compartment's name must hold all its levels, and must be one of counts.
check_sums <- function(x, cells, group, by) {
  known <- result_cells(x)
  key <- function(cells) do.call(paste, c(list(cells$value), lapply(cells$levels[by], as.integer)))
  absent <- setdiff(known$name[key(known) %in% key(cells)], cells$name)
  if (length(absent) > 0) {
    warn("partial", "The sums by level leave out ", listing(quoted(absent)), ".")
  }
  model <- result_model(x)
  for (value in unique(cells$value[duplicated(group)])) {
    own <- cells$value == value
    is_summed <- vapply(cells$levels, function(level) length(unique(level[own])) > 1, NA)
    for (stratum in setdiff(names(which(is_summed)), by)) {
      if (!adds_up(model, value, stratum)) abort_share(value, stratum)
    }
  }
}

abort_share <- function(value, stratum) {
  abort(
    "argument", quoted(value), " may be a share, or a rate for each person, which cannot be added ",
    "up over ", quoted(stratum), ". Put that in `by`, or write an output with `sum(x, over = \"",
    stratum, "\")` where it belongs."
  )
}

# States and incidences count people. An output does if it is of degree 1 in the sizes of the groups
# along this stratum: `p * I` and `S * I / N` are, and `I / N` is not.
adds_up <- function(model, value, stratum) {
  block <- block_statements(model$equations)
  statement <- which(block$kind == "output" & block$name == value)
  length(statement) == 0 || identical(size_degree(block$code[[statement]], model, stratum), 1)
}

# NA where the code does not show it. A parameter along the stratum may be a population, and counts
# as one where it divides or is added (`is_size`).
size_degree <- function(code, model, stratum, is_size = FALSE) {
  degree <- function(part, as_size = is_size) size_degree(part, model, stratum, as_size)
  if (!is.call(code)) {
    name <- if (is.name(code)) as.character(code) else ""
    if (!nzchar(name) || !stratum %in% names(name_strata(model$compiled, name))) {
      return(0)
    }
    if (name %in% names(model$parameters)) {
      return(as.double(is_size))
    }
    block <- block_statements(model$equations)
    own <- which(block$name == name & defining_statements(block, names(model$initial)))
    return(if (length(own) == 0 || block$kind[own] == "incidence") 1 else degree(block$code[[own]]))
  }
  args <- as.list(code)[-1]
  common <- function(parts) {
    parts <- Filter(function(part) !identical(part, 0), parts)
    degrees <- vapply(parts, degree, 0)
    is_beside <- degrees %in% 0 & any(degrees %in% 1)
    degrees[is_beside] <- vapply(parts[is_beside], degree, 0, TRUE)
    if (length(unique(degrees)) == 1) degrees[[1]] else NA_real_
  }
  switch(gsub("`", "", code_text(code[[1]]), fixed = TRUE),
    "*" = degree(args[[1]]) + degree(args[[2]]),
    "/" = degree(args[[1]]) - degree(args[[2]], TRUE),
    "+" = ,
    "-" = ,
    c = ,
    pmin = ,
    pmax = common(args),
    "if" = ,
    ifelse = common(args[-1]),
    "(" = ,
    "[" = ,
    lag = ,
    delayed = degree(args[[1]]),
    "%*%" = degree(args[[2]]),
    allocate = 1,
    sum = if (stratum %in% unlist(as.list(args$over %||% stratum))) 0 else degree(args[[1]]),
    if (all(vapply(args, degree, 0) %in% 0)) 0 else NA_real_
  )
}
