# A flow with strata is a flow for each cell. Each takes from one state what it gives to another.

# The `from`, `to` and `rate` of each, and its `cell` in the rate as written. The ends hold the
# states' numbers, or are NA outside.
flow_cells <- function(parts, strata) {
  own <- lapply(parts, sides_of, strata)
  sides <- do.call(c, unname(own))
  parts$cell <- seq_along(parts$rate)
  if (length(sides) == 0) {
    return(parts)
  }
  sides <- in_strata_order(sides[!duplicated(names(sides))], strata)
  for (x in parts[names(own)]) check_placed(x, sides, strata, "The flow")
  if (length(paired_strata(own$rate)) > 0) {
    refuse("The rate has ", quoted(paired_strata(own$rate)[1]), " as both rows and columns.")
  }
  is_inner <- !anyNA(parts$from) && !anyNA(parts$to)
  for (stratum in names(sides)) {
    levels <- lapply(own, `[[`, stratum)
    check_flow_ends(levels, stratum, is_inner)
    if (!is.null(levels$rate)) sides[[stratum]] <- rate_levels(levels, stratum)
  }
  # The ends pair up in the order picked, and the rate follows one of them by name.
  wanted <- list(
    from = replace(sides, names(own$from), own$from), to = replace(sides, names(own$to), own$to),
    rate = sides, cell = sides
  )
  Map(spread_over, parts, c(own, own["rate"]), wanted)
}

# A function of a flow's plain rate: what it moves at the `ends` among a state's `numbers`.
flow_sharer <- function(cells, ends, numbers, strata) {
  is_own <- ends %in% numbers
  at <- match(ends[is_own], numbers)
  cells <- cells[is_own]
  zeros <- numbers * 0
  is_shared <- anyDuplicated(at) > 0
  function(rate) {
    if (!is.null(names(rate))) rate <- named_along(rate, strata)
    moved <- as.vector(rate)[cells]
    replace(zeros, unique(at), if (is_shared) rowsum(moved + 0, at, reorder = FALSE) else moved)
  }
}

check_flow_ends <- function(levels, stratum, is_inner) {
  sizes <- lengths(levels)
  if (all(sizes[1:2] > 0) && sizes[1] != sizes[2]) {
    refuse(
      "The flow cannot pair ", levels_text(levels$from), " of ", quoted(stratum), " with ",
      levels_text(levels$to), ". Pick as many levels at each end."
    )
  }
  if (all(sizes[1:2] == 0)) {
    refuse(
      "The rate lies along ", quoted(stratum), ", but neither end of the flow does. Pick a ",
      "level by `x[", stratum, " = ...]`, or add it up by `sum(x, over = \"", stratum, "\")`."
    )
  }
  if (is_inner && any(sizes[1:2] == 0) && sizes[3] == 0 && max(sizes) > 1) {
    refuse(
      "Only one end of the flow lies along ", quoted(stratum), ", and the rate does not say how ",
      "many people each of ", levels_text(c(levels$from, levels$to)), " has. Pick one level, or ",
      "give the rate by ", quoted(stratum), "."
    )
  }
}

# Those of the end that the rate is named for: where people come from, if that fits.
rate_levels <- function(levels, stratum) {
  ends <- Filter(length, levels[c("from", "to")])
  found <- Find(function(end) same_levels(levels$rate, end), ends)
  if (is.null(found)) {
    refuse(
      "The rate has the levels ", levels_text(levels$rate), " of ", quoted(stratum),
      ", but the flow is for ", levels_text(ends[[1]]), ". Pick the same levels of each, by `x[",
      stratum, " = ...]`."
    )
  }
  found
}
