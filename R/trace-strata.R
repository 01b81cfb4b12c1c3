# Values that lie along strata. Such a value is an array whose dimnames are named for strata, and
# may hold only some of their levels. Its `sides` are those dimnames. A contact matrix has a
# stratum twice, and the second of those sides, its columns, has a mark after its name.
# Each rule lines its operands up by name, and hands plain vectors to the ordinary rules.

column_mark <- "\001"

is_along <- function(x, strata) {
  titles <- names(attr(x, "dimnames"))
  !is.null(titles) && all(titles %in% names(strata))
}

# NULL for a value that lies along no stratum.
sides_of <- function(x, strata) {
  if (is_along(x, strata)) marked_sides(dimnames(x))
}

marked_sides <- function(sides) {
  is_second <- duplicated(names(sides))
  names(sides)[is_second] <- column_side(names(sides)[is_second])
  sides
}

column_side <- function(stratum) paste0(stratum, column_mark, recycle0 = TRUE)

side_strata <- function(sides) sub(column_mark, "", as.character(names(sides)), fixed = TRUE)

# The strata that a value has as both rows and columns.
paired_strata <- function(sides) side_strata(sides)[duplicated(side_strata(sides))]

in_strata_order <- function(sides, strata) {
  sides[order(match(side_strata(sides), names(strata)), names(sides) != side_strata(sides))]
}

with_sides <- function(x, sides) {
  attributes(x) <- if (length(sides) > 0) {
    list(dim = lengths(sides, FALSE), dimnames = setNames(sides, side_strata(sides)))
  }
  x
}

# For each cell of the `wanted` sides, its cell among the `own`; NA where a level is not there.
cell_places <- function(own, wanted) {
  if (prod(lengths(wanted)) > max_nodes) abort_too_large()
  strides <- cumprod(c(1, lengths(own, FALSE)))
  places <- 1
  for (side in names(wanted)) {
    k <- match(side, names(own))
    levels <- wanted[[side]]
    steps <- if (is.na(k)) {
      numeric(length(levels))
    } else if (identical(levels, own[[k]])) {
      (seq_along(levels) - 1) * strides[k]
    } else {
      (match(levels, own[[k]]) - 1) * strides[k]
    }
    places <- rep.int(places, length(steps)) + rep(steps, each = length(places))
  }
  places
}

# The plain vector of `x` in each of the `wanted` cells.
spread_over <- function(x, own, wanted) as.vector(x)[cell_places(own, wanted)]

# Such as "young.none", for these cells.
cell_labels <- function(sides, cells = seq_len(prod(lengths(sides)))) {
  at <- arrayInd(cells, lengths(sides))
  do.call(paste, c(lapply(seq_along(sides), function(k) sides[[k]][at[, k]]), sep = "."))
}

strata_text <- function(sides) {
  if (length(sides) == 0) "no stratum" else listing(quoted(side_strata(sides)))
}

levels_text <- function(levels) listing(dQuote(levels, FALSE))

unplaced_text <- function(x) {
  labels <- unique(labels_of(x))
  if (is.null(labels)) "has no names" else paste("is named", levels_text(labels))
}

same_levels <- function(a, b) {
  identical(a, b) || length(a) == length(b) && !anyDuplicated(a) && all(a %in% b)
}

# The sides of a result that is made cell by cell from values with these.
common_sides <- function(all_sides, strata, user) {
  sides <- do.call(c, unname(all_sides))
  common <- sides[!duplicated(names(sides))]
  for (k in which(duplicated(names(sides)))) {
    first <- common[[names(sides)[k]]]
    if (!same_levels(first, sides[[k]])) {
      stratum <- side_strata(sides)[k]
      refuse(
        user, " has the levels ", levels_text(first), " of ", quoted(stratum), " on one side, and ",
        levels_text(sides[[k]]), " on the other. Pick the same levels of each, by `x[", stratum,
        " = ...]`."
      )
    }
  }
  for (own in all_sides) {
    doubtful <- setdiff(intersect(paired_strata(common), names(own)), paired_strata(own))
    if (length(doubtful) > 0) {
      refuse(
        user, " cannot tell whether a value by ", quoted(doubtful[1]), " goes with the rows or ",
        "the columns of a matrix. Write `x * (C %*% y)` or `C %*% (x * y)`, or use `diag(x)`."
      )
    }
  }
  in_strata_order(common, strata)
}

# Several numbers beside a value with strata must say which level each is for.
check_placed <- function(x, sides, strata, user) {
  if (length(x) != 1 && is_numeric_like(x) && !is_along(x, strata)) {
    refuse(
      user, " cannot match a value of ", shape_text(x), " to ", strata_text(sides), ": it ",
      unplaced_text(x), ", and the levels are ", levels_text(unique(unlist(sides))), "."
    )
  }
}

# `fun` of a list of plain vectors, which are the `args` cell by cell. One number stays one.
across_strata <- function(tracer, args, user, fun) {
  strata <- tracer$strata
  if (is.null(strata)) {
    return(fun(args))
  }
  args <- lapply(args, named_along, strata)
  all_sides <- lapply(args, sides_of, strata)
  if (all(lengths(all_sides) == 0)) {
    return(fun(args))
  }
  sides <- common_sides(all_sides, strata, user)
  flat <- Map(function(x, own) {
    check_placed(x, sides, strata, user)
    if (is.null(own)) unname(drop(x)) else spread_over(x, own, sides)
  }, args, all_sides)
  with_sides(fun(flat), sides)
}

# `x` in each cell of `like`, which may have strata that it lacks. `subject` and `target` are
# what a refusal calls them.
spread_like <- function(x, like, strata, subject, target) {
  x <- named_along(x, strata)
  own <- sides_of(x, strata)
  sides <- sides_of(like, strata)
  if (is.null(own) && is.null(sides)) {
    return(x)
  }
  check_placed(x, sides, strata, subject)
  extra <- own[!names(own) %in% names(sides)]
  if (length(extra) > 0) {
    refuse(
      subject, " lies along ", strata_text(own), ", but ", target, " along ", strata_text(sides),
      ". Add it up by `sum(x, over = \"", side_strata(extra)[1], "\")`, or pick a level."
    )
  }
  common_sides(list(sides, own), strata, subject)
  with_sides(spread_over(x, own, sides), sides)
}

# A value as a vector, named as its columns end.
as_column <- function(x, strata = NULL) {
  if (is_along(x, strata)) {
    setNames(as.vector(x), cell_labels(dimnames(x)))
  } else if (is.matrix(x) && ncol(x) == 1) {
    setNames(c(x), rownames(x))
  } else {
    c(x)
  }
}
