# Which strata a value's names or dimnames show. Each `fail` raises an error about that value, from
# the rest of a sentence.

# The strata whose names are among the words of a title, such as `contact.age.group`.
strata_in_title <- function(title, strata) {
  spaced <- function(text) paste0(" ", tolower(gsub("[._ ]+", " ", text)), " ")
  Filter(function(name) grepl(spaced(name), spaced(title), fixed = TRUE), names(strata))
}

# The stratum that has these labels as levels, or NA if they have nothing to do with any.
stratum_of <- function(labels, title, strata, fail) {
  labels <- unique(labels)
  found <- intersect(title, names(strata))
  if (length(found) == 0) found <- likeliest_strata(labels, title, strata)
  if (length(found) == 0) {
    return(NA_character_)
  }
  levels <- strata[[found[1]]]
  strays <- setdiff(labels, levels)
  if (length(strays) > 0) {
    fail(
      "has ", levels_text(strays), ", but the levels of ", quoted(found[1]), " are ",
      levels_text(levels), ".", suggestion(strays[1], setdiff(levels, labels))
    )
  }
  if (length(found) > 1) {
    fail(
      "has ", levels_text(labels), ", which could be levels of ", listing(quoted(found), "or"),
      ". Say which, by the names of its dimnames or the columns of a long data frame."
    )
  }
  found
}

likeliest_strata <- function(labels, title, strata) {
  shared <- vapply(strata, function(levels) sum(labels %in% levels), 0)
  titled <- if (nzchar(title)) strata_in_title(title, strata)
  if (all(shared == 0)) {
    return(titled)
  }
  found <- names(strata)[shared == max(shared)]
  if (any(found %in% titled)) found <- intersect(found, titled)
  is_whole <- lengths(strata[found]) == length(labels)
  if (any(is_whole)) found[is_whole] else found
}

# The sides that the labels show, in the value's own order; or NULL. `labels` are dimnames.
labelled_sides <- function(labels, sizes, strata, fail) {
  if (all(lengths(labels) == 0)) {
    return(NULL)
  }
  titles <- argument_names(labels)
  # Older contact matrices from socialmixr name only their columns.
  if (length(sizes) == 2 && sizes[1] == sizes[2] && sizes[1] > 1 && any(lengths(labels) == 0)) {
    named <- which(lengths(labels) > 0)
    labels <- labels[c(named, named)]
    titles[!titles %in% names(strata)] <- titles[named]
  }
  found <- unlist(Map(function(own, title) {
    if (is.null(own)) NA_character_ else stratum_of(own, title, strata, fail)
  }, labels, titles), use.names = FALSE)
  if (all(is.na(found))) {
    return(NULL)
  }
  loose <- which(is.na(found) & sizes > 1)[1]
  if (!is.na(loose)) {
    fail(
      "lies along ", listing(quoted(found[!is.na(found)])), ", but its dimension ", loose, " has ",
      if (is.null(labels[[loose]])) "no names" else levels_text(labels[[loose]]), ". ",
      known_levels_text(strata)
    )
  }
  sides <- setNames(lapply(labels, as.vector), found)[!is.na(found)]
  check_sides(sides, fail)
  marked_sides(sides)
}

known_levels_text <- function(strata) {
  each <- paste(quoted(names(strata)), "are", vapply(strata, levels_text, ""))
  paste0("The levels of ", paste(each, collapse = "; those of "), ".")
}

check_sides <- function(sides, fail) {
  for (k in seq_along(sides)) {
    stratum <- names(sides)[k]
    if (sum(names(sides) == stratum) > 2) fail("has ", quoted(stratum), " more than twice.")
    twice <- sides[[k]][duplicated(sides[[k]])]
    if (length(twice) > 0) {
      fail("has the level ", levels_text(twice[1]), " of ", quoted(stratum), " more than once.")
    }
  }
}

value_sides <- function(x, strata, fail) {
  if (is.null(dim(x))) {
    labelled_sides(list(names(x)), length(x), strata, fail)
  } else {
    labelled_sides(dimnames(x), dim(x), strata, fail)
  }
}

# Numbers that the code itself names by level, as in `c(young = 1, old = 2)`, lie along strata too.
named_along <- function(x, strata) {
  if (is.null(strata) || is.null(attributes(x)) || !is_numeric_like(x)) {
    return(x)
  }
  sides <- sides_of(x, strata) %||% value_sides(x, strata, function(...) refuse("A value ", ...))
  if (is.null(sides)) {
    return(x)
  }
  ordered <- in_strata_order(sides, strata)
  with_sides(if (identical(ordered, sides)) x else spread_over(x, sides, ordered), ordered)
}
