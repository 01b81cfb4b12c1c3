# `x[dose = "none"]` and `x[dose = 1:2]`. One level alone drops its stratum, as R drops a dimension.

pick_levels <- function(tracer, name, args, scope) {
  x <- args[[1]]
  subscripts <- args[-1]
  is_option <- argument_names(subscripts) %in% setdiff("drop", names(tracer$strata))
  drops <- !any(is_option) || is_chosen(tracer, subscripts$drop)
  picked <- picked_cells(tracer, x, subscripts[!is_option])
  kept <- if (drops) picked$sides[!picked$is_single] else picked$sides
  names(kept) <- side_strata(kept)
  settled(with_sides(as.vector(x)[picked$cells], kept))
}

replace_levels <- function(tracer, name, args, scope) {
  x <- args[[1]]
  picked <- picked_cells(tracer, x, args[-c(1, length(args))])
  place <- with_sides(picked$cells, picked$sides[!picked$is_single])
  value <- spread_like(args[[length(args)]], place, tracer$strata, "The new value", "its place")
  cells <- call_builtin(tracer, name, list(as.vector(x), picked$cells, as.vector(value)), scope)
  with_sides(cells, sides_of(x, tracer$strata))
}

# The `cells` of `x` that the subscripts pick, their `sides`, and whether each side `is_single`.
picked_cells <- function(tracer, x, subscripts) {
  strata <- tracer$strata
  own <- sides_of(x, strata)
  is_given <- !is_blank(subscripts)
  subscripts[is_given] <- pin(tracer, subscripts[is_given], "A pick of levels")
  targets <- picked_sides(subscripts, own, strata)
  sides <- own
  for (k in which(is_given)) {
    side <- targets[k]
    if (!side %in% names(own)) {
      lacks_stratum(tracer, side, own, "A pick")
      sides[side] <- strata[side]
    }
    sides[[side]] <- picked_levels(subscripts[[k]], sides[[side]], side_strata(sides[side]))
  }
  sides <- in_strata_order(sides, strata)
  list(
    cells = cell_places(own, sides), sides = sides,
    is_single = names(sides) %in% targets[is_given] & lengths(sides) == 1
  )
}

# While the states' strata are being found, one that a value lacks may be still to come.
lacks_stratum <- function(tracer, stratum, sides, user) {
  if (!isTRUE(tracer$is_probing) || !stratum %in% names(tracer$strata)) {
    refuse(
      user, " needs a value by ", strata_text(setNames(nm = stratum)), ", but this one lies along ",
      strata_text(sides), "."
    )
  }
  tracer$lacked <- c(tracer$lacked, stratum)
}

check_strata_names <- function(given, strata) {
  unknown <- setdiff(given, names(strata))[1]
  if (length(setdiff(given, names(strata))) > 0) {
    refuse(
      quoted(unknown), " is not a stratum.", suggestion(unknown, names(strata)), " The strata are ",
      listing(quoted(names(strata))), "."
    )
  }
}

# The side that each subscript is for. One without a name must hold the names of levels.
picked_sides <- function(subscripts, own, strata) {
  given <- argument_names(subscripts)
  check_strata_names(setdiff(given, ""), strata)
  is_empty <- is_blank(subscripts)
  is_matrix <- length(own) == 2 && length(paired_strata(own)) == 1
  for (k in which(given == "")) {
    if (!is_empty[k] && !is_text(subscripts[[k]])) refuse_by_position("[", own %||% strata)
    given[k] <- if (is_matrix) {
      names(own)[1]
    } else if (!is_empty[k]) {
      labelled_stratum(as.character(subscripts[[k]]), own, strata)
    } else {
      NA
    }
  }
  for (stratum in unique(given[!is.na(given)])) {
    is_paired <- stratum %in% paired_strata(own)
    if (sum(given %in% stratum) != 1 + is_paired) {
      refuse(
        "Pick levels of ", quoted(stratum),
        if (is_paired) " for both rows and columns, as in `C[\"a\", ]`." else " only once."
      )
    }
  }
  replace(given, duplicated(given), column_side(given[duplicated(given)]))
}

labelled_stratum <- function(labels, own, strata) {
  fail <- function(...) refuse("A pick ", ...)
  held <- strata[names(strata) %in% names(own)]
  found <- if (length(held) > 0) stratum_of(labels, "", held, fail) else NA
  if (is.na(found)) found <- stratum_of(labels, "", strata, fail)
  if (is.na(found)) fail("has ", levels_text(labels), ". ", known_levels_text(strata))
  found
}

picked_levels <- function(index, levels, stratum) {
  fail <- function(...) {
    refuse("A pick of ", quoted(stratum), " ", ..., " Its levels are ", levels_text(levels), ".")
  }
  if (is_text(index)) {
    picked <- as.character(index)
    strays <- setdiff(picked, levels)
    if (length(strays) > 0) fail("has ", levels_text(strays), ".", suggestion(strays[1], levels))
  } else if (is.logical(index) && length(index) == length(levels) && !anyNA(index)) {
    at <- if (is.null(names(index))) seq_along(levels) else match(levels, names(index))
    if (anyNA(at)) fail("is named ", levels_text(names(index)), ".")
    picked <- levels[as.vector(index)[at]]
  } else {
    picked <- numbered_levels(as.vector(index), levels, fail)
  }
  if (length(picked) == 0) fail("is empty.")
  picked
}

numbered_levels <- function(index, levels, fail) {
  if (!is.numeric(index) || anyNA(index)) fail("must be names or numbers of levels.")
  is_place <- all(abs(index) %in% seq_along(levels)) && (all(index > 0) || all(index < 0))
  as_names <- match(index, suppressWarnings(as.numeric(levels)))
  if (!anyNA(as_names) && !(is_place && all(as_names == index))) {
    fail(
      "by ", listing(index), " could mean places or names. Give the names as text, such as ",
      levels_text(levels[as_names[1]]), "."
    )
  }
  if (!is_place) fail("has ", listing(index), ", but must count from 1 to ", length(levels), ".")
  levels[index]
}
