# A block with strata, rewritten with indices as in a paper. R/notation-indexed.R has the forms.
# `at` gives each side of a value (R/trace-strata.R) its index: a letter, a shift or a level.

# What the rewriting asks of a model. Its block is traced again, since only that shows the sides
# of each part of a statement.
new_indexer <- function(model) {
  parameters <- days_since(model$parameters, first_date(model$parameters))
  block <- block_statements(model$equations)
  begun <- begin_trace(TRUE, parameters, model$initial, model$strata)
  scope <- block_scope(begun, block, model$equations)
  given <- c(names(model$initial), names(parameters))
  traced <- suppressWarnings(suppressMessages(trace_statements(
    begun$tracer, block, defining_statements(block, given), scope, length(begun$states)
  )))
  list(
    tracer = begun$tracer, scope = scope, strata = model$strata, block = block,
    values = traced$values, letters = index_letters(model$strata, c(given, block$name))
  )
}

# Each stratum's initial, unless the model uses that name.
index_letters <- function(strata, taken) {
  chosen <- character()
  for (stratum in names(strata)) {
    wanted <- c(intersect(tolower(substr(stratum, 1, 1)), letters), letters[c(9:26, 1:8)])
    chosen[stratum] <- c(setdiff(wanted, c(taken, chosen, "t", "e", "o")), stratum)[1]
  }
  chosen
}

code_value <- function(indexer, code) {
  suppressWarnings(suppressMessages(operand(indexer$tracer, code, new_scope(indexer$scope))))
}

code_sides <- function(indexer, code) {
  sides_of(named_along(code_value(indexer, code), indexer$strata), indexer$strata)
}

# An index for each of the `sides`, with as many primes as set it apart from those in use.
fresh_indices <- function(indexer, sides, at = list()) {
  used <- unlist(lapply(at, all.vars))
  indices <- list()
  for (side in names(sides)) {
    index <- indexer$letters[[side_strata(sides[side])]]
    while (index %in% used) index <- paste0(index, "'")
    used <- c(used, index)
    indices[[side]] <- as.name(index)
  }
  indices
}

# An index that is hidden by a new one stays in the list, so that no inner sum takes its letter.
with_indices <- function(at, indices) c(indices, at)

# Each index, or a condition on it where its side has only some of the levels.
index_ranges <- function(indexer, sides, indices) {
  unname(Map(level_range, indices[names(sides)], sides, indexer$strata[side_strata(sides)]))
}

level_range <- function(index, levels, all_levels) {
  places <- which(all_levels %in% levels)
  if (length(places) == length(all_levels)) {
    index
  } else if (length(places) == 1) {
    call("==", index, all_levels[places])
  } else if (length(places) == length(all_levels) - 1 && length(places) > 2) {
    call("!=", index, all_levels[-places])
  } else {
    shown <- as.list(all_levels[places])
    if (length(places) > 4 && all(diff(places) == 1)) {
      shown <- list(shown[[1]], quote(...), shown[[length(shown)]])
    }
    call("in levels", index, as.call(c(as.name("level list"), ", ", shown)))
  }
}

subscripted <- function(code, sides, at) {
  if (length(sides) == 0) code else as.call(c(as.name("[["), code, unname(at[names(sides)])))
}

indexed_code <- function(indexer, code, at) {
  if (!is.call(code)) {
    return(if (is.name(code)) subscripted(code, code_sides(indexer, code), at) else code)
  }
  name <- code_text(code[[1]])
  name <- gsub("`", "", name, fixed = TRUE)
  args <- as.list(code)[-1]
  is_cellwise <- name %in% c("(", "lag", "delayed", "&&", "||") ||
    identical(strata_rule(name), call_on_cells) || name == "{" && length(args) == 1 ||
    name == "if" && !any(assigning %in% all.names(code))
  if (is_cellwise) {
    return(indexed_cells(indexer, code, at))
  }
  rule <- indexing_rule(name)
  written <- if (!is.null(rule)) rule(indexer, name, args, at)
  if (!is.null(written)) {
    return(written)
  }
  sides <- code_sides(indexer, code)
  has_strata <- function(name) is_along(indexer$scope[[name]], indexer$strata)
  if (length(sides) == 0 && !any(vapply(all.vars(code), has_strata, NA))) {
    return(code)
  }
  subscripted(call("as written", code_text(code, 400)), sides, at)
}

# A sum reaches to the end of its term, so one that is a first factor, a divisor or in a power gets
# brackets.
indexed_cells <- function(indexer, code, at) {
  for (i in seq_along(code)[-1]) {
    part <- indexed_code(indexer, code[[i]], at)
    is_tight <- is_call_to(code, c("^", "%%", "%/%")) || is_call_to(code, c("*", "/")[i - 1])
    code[i] <- list(if (is_tight && ends_in_sum(part)) call("(", part) else part)
  }
  code
}

ends_in_sum <- function(code) {
  while (is_call_to(code, "*", 2)) code <- code[[3]]
  is_call_to(code, "over strata") && code[[2]] %in% c("sum", "prod")
}

# The statements as model_equations() gives them. Each also has its `left` side's name with indices,
# and the conditions `where` it holds.
indexed_equations <- function(indexer) {
  block <- indexer$block
  parts <- lapply(seq_along(block$kind), function(i) {
    if (block$kind[i] == "flow") {
      return(indexed_flow(indexer, block$from[[i]], block$to[[i]], block$code[[i]]))
    }
    sides <- sides_of(indexer$values[[i]], indexer$strata)
    if (block$kind[i] == "deriv") sides <- code_sides(indexer, as.name(block$name[i]))
    at <- fresh_indices(indexer, sides)
    list(
      left = subscripted(as.name(block$name[i]), sides, at),
      code = indexed_code(indexer, block$code[[i]], at),
      order = indexed_code(indexer, block$order[[i]], at),
      where = Filter(is.call, index_ranges(indexer, sides, at))
    )
  })
  fields <- setNames(nm = c("left", "code", "order", "from", "to", "where"))
  c(
    block[c("kind", "name")], lapply(fields, function(field) lapply(parts, `[[`, field)),
    list(letters = indexer$letters)
  )
}

# The index runs over the levels of the end that the rate follows. The other end is a shift of it,
# or else has an index of its own, and the pairs are listed.
indexed_flow <- function(indexer, from, to, rate) {
  code <- list(from = from, to = to, rate = rate)
  own <- lapply(code, function(part) if (!is.null(part)) code_sides(indexer, part))
  sides <- do.call(c, unname(own))
  sides <- in_strata_order(as.list(sides[!duplicated(names(sides))]), indexer$strata)
  indices <- fresh_indices(indexer, sides)
  at <- list(from = indices, to = indices)
  where <- list()
  for (stratum in names(sides)) {
    levels <- lapply(own, `[[`, stratum)
    all_levels <- indexer$strata[[stratum]]
    index <- indices[[stratum]]
    follows_to <- !is.null(levels$rate) && !identical(rate_levels(levels, stratum), levels$from)
    ends <- if (is.null(levels$from) || follows_to) c("to", "from") else c("from", "to")
    condition <- level_range(index, levels[[ends[1]]], all_levels)
    shift <- unique(match(levels[[ends[2]]], all_levels) - match(levels[[ends[1]]], all_levels))
    if (length(shift) == 1 && shift != 0) {
      at[[ends[2]]][[stratum]] <- call(if (shift > 0) "+" else "-", index, as.double(abs(shift)))
    } else if (length(shift) > 1) {
      other <- fresh_indices(indexer, sides[stratum], indices)[[1]]
      at[[ends[2]]][[stratum]] <- other
      pair <- function(a, b) call("(", call("level list", ", ", a, b))
      pairs <- unname(Map(pair, levels[[ends[1]]], levels[[ends[2]]]))
      pairs <- as.call(c(as.name("level list"), ", ", pairs))
      condition <- call("in levels", pair(index, other), pairs)
    }
    if (is.call(condition)) where <- c(where, condition)
  }
  list(
    from = indexed_code(indexer, from, at$from), to = indexed_code(indexer, to, at$to),
    code = indexed_code(indexer, rate, c(indices, at$from, at$to)), where = where
  )
}
