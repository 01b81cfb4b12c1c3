# Events in a model with strata: new values are laid along their targets by name and level.

# A data frame as an array of just the levels that it has.
table_along <- function(table, label, strata) {
  fail <- function(...) abort("argument", quoted(label), " in an event ", ...)
  if (is.null(strata)) fail("is a data frame, so the model needs `strata`.")
  given <- table_cells(table, label, strata, fail)
  at <- arrayInd(given$cells, lengths(given$sides))
  own <- Map(function(levels, k) levels[sort(unique(at[, k]))], given$sides, seq_len(ncol(at)))
  given$cells <- match(given$cells, cell_places(given$sides, own))
  given$sides <- own
  filled_array(given, strata, fail)
}

# For a name such as `S[dose = "one"]`, the `value` that it is part of, and the `cells` picked.
picked_target <- function(compiled, name) {
  strata <- model_strata(compiled)
  code <- if (!is.null(strata)) tryCatch(str2lang(name), error = function(problem) NULL)
  if (!is_call_to(code, "[") || !is.name(code[[2]]) || name %in% compiled$layout$name) {
    return(NULL)
  }
  owner <- as.character(code[[2]])
  whole <- c(compiled$source$initial, compiled$source$parameters)[[owner]]
  if (!is_along(whole, strata)) {
    abort("argument", quoted(owner), " in `set` is not a state or a parameter with strata.")
  }
  places <- setNames(list(with_sides(seq_along(whole), dimnames(whole))), owner)
  cells <- with_context(
    function() quoted(name),
    operand(new_tracer(TRUE, strata = strata), code, new_scope(emptyenv(), places))
  )
  if (anyDuplicated(c(cells))) abort("argument", quoted(name), " in `set` picks a level twice.")
  list(value = owner, cells = cells)
}

# A parameter's new value is spread, as in arithmetic. People are not.
value_for_target <- function(value, target, name, strata) {
  sides <- sides_of(target$old, strata)
  value <- named_along(value, strata)
  own <- sides_of(value, strata)
  for (side in intersect(names(sides), names(own))) {
    absent <- setdiff(sides[[side]], own[[side]])
    if (length(absent) > 0) {
      refuse(
        "The new value of ", quoted(name), " lacks ", levels_text(absent), " of ",
        strata_text(sides[side]), ". To set only some levels, name them: `\"", target$value, "[",
        side_strata(sides[side]), " = '", own[[side]][1], "']\"`."
      )
    }
  }
  spread <- spread_like(value, target$old, strata, "The new value", quoted(name))
  lacking <- sides[!names(sides) %in% names(own)]
  is_state <- isTRUE(target$states[1] > 0)
  if (is_state && length(lacking) > 0 && !all(is_plain_zero(value, length(value)))) {
    refuse(
      "The new value of ", quoted(name), " does not say which levels of ", strata_text(lacking),
      " its people are in. Give it by level, or set some levels, as in `\"", target$value, "[",
      names(lacking)[1], " = '", lacking[[1]][1], "']\"`."
    )
  }
  spread
}

# A table's `var` as the names of states, where its columns give their levels.
stratified_vars <- function(events, compiled) {
  strata <- model_strata(compiled)
  titles <- intersect(names(strata), setdiff(names(events), event_columns))
  if (length(titles) == 0 || !is_text(events$var)) {
    return(events$var)
  }
  rows <- layout_of(compiled, "state")
  held <- lapply(layout_levels(compiled, "state"), as.character)
  given <- lapply(held, function(levels) rep(NA_character_, nrow(events)))
  given[titles] <- lapply(titles, function(title) {
    labels <- level_labels(events[[title]])
    labels[labels %in% ""] <- NA
    fail <- function(...) abort("argument", "The column ", quoted(title), " of `events` ", ...)
    stratum_of(labels[!is.na(labels)], title, strata, fail)
    labels
  })
  key <- function(name, levels) do.call(paste, c(list(name), Map(match, levels, strata)))
  var <- as.character(events$var)
  found <- rows$name[match(key(var, given), key(rows$value, held))]
  is_bare <- Reduce(`&`, lapply(given, is.na))
  bad <- which(is.na(found) & !(is_bare & !var %in% rows$value))[1]
  if (!is.na(bad) && var[bad] %in% c(rows$value, rows$name)) {
    own <- if (var[bad] %in% rows$value) name_strata(compiled, var[bad])
    abort(
      "argument", "Row ", bad, " of `events` must give ", quoted(var[bad]), " a level of ",
      if (is.null(own)) "no stratum." else c("each of ", strata_text(own), ", and of no other.")
    )
  }
  ifelse(is.na(found), var, found)
}
