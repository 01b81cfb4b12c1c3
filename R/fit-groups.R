# The columns that `group` names, and the element of a right side that each row is compared with.
# With strata, a column stands for a stratum, and its labels are matched to the levels by name.

check_group <- function(group) {
  if (!is.null(group) && (!is.character(group) || length(group) == 0 || anyNA(group))) {
    abort_argument("group", "the name of a column, or of several", group)
  }
  check_distinct(group, "group")
}

# The `labels` in each column, and for each row a key to its `group`.
read_groups <- function(data, group, table) {
  labels <- lapply(setNames(nm = unname(group)), function(name) {
    column_labels(data_column(data, name, "group", table), name)
  })
  parts <- lapply(unname(labels), function(x) replace(x, is.na(x), ""))
  list(labels = labels, group = do.call(paste, c(parts, sep = "\r")))
}

group_titles <- function(observed, at) {
  labels <- stats::na.omit(vapply(observed$labels, `[`, "", at))
  if (length(labels) > 0) toString(labels)
}

# The groups as a result's columns. One column is `group`, and with strata keeps its own name too.
group_columns <- function(task) {
  labels <- task$observed$labels
  if (length(labels) != 1) {
    return(labels)
  }
  has_own <- !is.null(task$group_strata) && names(labels) != "group"
  c(list(group = labels[[1]]), if (has_own) labels)
}

# The stratum of each column, or NA. A column is known by its name, or else by its labels.
group_strata <- function(group, labels, strata) {
  if (is.null(group) || is.null(strata)) {
    return(NULL)
  }
  said <- argument_names(group)
  check_known(said[nzchar(said)], names(strata), "group", "a stratum")
  found <- setNames(ifelse(nzchar(said), said, group), group)
  found[!found %in% names(strata)] <- NA
  check_distinct(found[!is.na(found)], "group")
  for (k in which(is.na(found))) {
    open <- strata[!names(strata) %in% found]
    own <- unique(labels[[k]][!is.na(labels[[k]])])
    likely <- if (length(open) > 0) likeliest_strata(own, group[[k]], open)
    if (length(likely) > 1) {
      abort(
        "argument", "The column ", quoted(group[[k]]), " could hold levels of ",
        listing(quoted(likely), "or"), ". Say which, as in `group = ",
        code_text(setNames(group[[k]], likely[1])), "`."
      )
    }
    found[k] <- c(likely, NA)[1]
  }
  found
}

# A file's reader may have made the level "01" into the number 1.
level_places <- function(labels, levels) {
  places <- match(labels, without_padding(plain_spaces(levels)))
  numbers <- suppressWarnings(as.numeric(levels))
  numbers[numbers %in% numbers[duplicated(numbers)]] <- NA
  open <- which(is.na(places))
  replace(places, open, match(suppressWarnings(as.numeric(labels[open])), numbers, NA, NA))
}

# Whether series `i` is matched stratum by stratum, and not by the names of its elements.
is_by_strata <- function(task, i, labels) {
  sides <- task$strata_sides[[i]]
  if (is.null(sides)) {
    return(!is.null(task$group_strata) && length(task$nodes[[i]]) == 1)
  }
  is_joined <- length(labels) == 1 && length(sides) > 1 &&
    any(labels[[1]] %in% names(task$nodes[[i]]))
  !is.null(labels) && !is_joined
}

# The element of series `i` for each of the rows `own`.
group_elements <- function(task, i, labels, own) {
  if (is_by_strata(task, i, labels)) {
    return(strata_elements(task, i, labels, own))
  }
  for (name in names(labels)) check_complete(labels[[name]], own, name, "group")
  if (length(task$nodes[[i]]) == 1) {
    return(rep(1L, length(own)))
  }
  joined <- do.call(paste, c(unname(labels), sep = "."))
  joined[!seq_along(joined) %in% own] <- NA
  owner <- quoted(code_text(task$formulas[[i]][[3]]))
  element_places(joined, task$nodes[[i]], names(labels)[1], owner)[own]
}

strata_elements <- function(task, i, labels, own) {
  sides <- task$strata_sides[[i]]
  code <- task$formulas[[i]][[3]]
  columns <- match(names(sides), task$group_strata)
  check_not_shared(task, i, labels, own)
  strides <- cumprod(c(1, lengths(sides, FALSE)))
  elements <- rep(1, length(own))
  for (k in seq_along(sides)) {
    column <- names(labels)[columns[k]]
    check_complete(labels[[column]], own, column, "group")
    places <- level_places(labels[[column]][own], sides[[k]])
    bad <- own[is.na(places)][1]
    if (!is.na(bad)) {
      label <- labels[[column]][bad]
      abort_cell(
        column, bad, dQuote(label, FALSE), " is not a level of ", quoted(names(sides)[k]), " in ",
        quoted(code_text(code)), ", which has ", levels_text(sides[[k]]), ".",
        suggestion(label, sides[[k]])
      )
    }
    elements <- elements + (places - 1) * strides[k]
  }
  as.integer(elements)
}

# Each stratum of each right side needs a column.
check_groups <- function(task, labels) {
  for (i in seq_along(task$sides)) {
    sides <- task$strata_sides[[i]]
    lacking <- sides[!names(sides) %in% task$group_strata]
    if (length(lacking) > 0 && is_by_strata(task, i, labels)) {
      abort_unsummed(task$formulas[[i]][[3]], sides, lacking, names(labels))
    }
  }
}

abort_unsummed <- function(code, sides, lacking, group) {
  over <- unique(side_strata(lacking))
  summed <- call("sum", code)
  if (length(lacking) < length(sides)) summed$over <- over
  abort(
    "model", quoted(code_text(code)), " lies along ", strata_text(sides), ", but `group` ",
    if (is.null(group)) "is not given" else c("has no column for ", listing(quoted(over))),
    ". If the data are totals, write ", quoted(code_text(summed)), ". Otherwise name the ",
    "column of each stratum in `group`, or pick a level, as in `x[", over[1], " = ",
    dQuote(lacking[[1]][1], FALSE), "]`."
  )
}

# A chance can hold for any part of a group, and a column can scale a total down to one.
may_be_shared <- function(task, i) {
  length(task$sides[[i]]$covariates) > 0 || isTRUE(family_trait(task$families[i], "has_trials"))
}

# Rows for several levels cannot each be the total over them. `strata` has that of each column.
check_not_shared <- function(task, i, labels, own, strata = task$group_strata) {
  spare <- strata[!strata %in% names(task$strata_sides[[i]])]
  for (column in if (!may_be_shared(task, i)) names(spare)) {
    seen <- unique(stats::na.omit(labels[[column]][own]))
    levels <- if (is.na(spare[[column]])) seen else model_strata(task$compiled)[[spare[[column]]]]
    seen <- seen[!is.na(level_places(seen, levels))]
    if (length(seen) > 1) {
      abort(
        "data", quoted(task$labels[i]), " has rows for ", levels_text(seen), " in the column ",
        quoted(column), ", but ", quoted(code_text(task$formulas[[i]][[3]])), " does not lie ",
        "along that, so each would be compared with the same number. Add up the rows, or give ",
        "`group` and a right side with an element for each."
      )
    }
  }
}

# The same holds for a stratum's column that `group` leaves out.
check_unnamed_strata <- function(task, observed, given) {
  if (is.null(model_strata(task$compiled))) {
    return(invisible())
  }
  columns <- setdiff(names(model_strata(task$compiled)), c(given$group, task$group_strata))
  columns <- intersect(columns, names(given$data))
  labels <- read_groups(given$data, columns, "data")$labels
  for (i in seq_along(task$sides)) {
    if (length(task$nodes[[i]]) == 1 || !is.null(task$strata_sides[[i]])) {
      check_not_shared(task, i, labels, observed$row[observed$series == i], setNames(nm = columns))
    }
  }
}

# For each series, the rows of `newdata` that are for it, where series differ in their strata.
# A row that suits none goes to all, to be refused there.
suited_rows <- function(wanted, task, rows) {
  suits <- lapply(seq_along(wanted$labels), function(i) {
    is_suited <- rep(TRUE, length(rows$days))
    if (length(wanted$labels) == 1 || !is_by_strata(wanted, i, rows$labels)) {
      return(is_suited)
    }
    for (column in names(which(!is.na(wanted$group_strata)))) {
      labels <- rows$labels[[column]]
      levels <- wanted$strata_sides[[i]][[wanted$group_strata[[column]]]]
      fitted <- task$observed$labels[[column]][task$observed$series == i]
      is_suited <- is_suited &
        if (is.null(levels)) labels %in% fitted else !is.na(level_places(labels, levels))
    }
    is_suited
  })
  lapply(suits, function(is_suited) which(is_suited | !Reduce(`|`, suits)))
}

# `newdata` for each of the fit's groups, in any columns of them that it lacks.
with_every_group <- function(newdata, task, group) {
  lacking <- setdiff(group, names(newdata))
  if (length(lacking) == 0) {
    return(newdata)
  }
  observed <- task$observed
  groups <- new_frame(observed$labels[lacking])
  if (!is.null(task$group_strata)) {
    groups <- groups[order(observed$series, observed$element), , drop = FALSE]
  }
  groups <- unique(groups)
  count <- nrow(newdata)
  newdata <- newdata[rep(seq_len(count), nrow(groups)), , drop = FALSE]
  newdata[lacking] <- lapply(groups, rep, each = count)
  newdata
}
