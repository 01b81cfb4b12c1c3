# Guesses and bounds for values that lie along strata. Each may give only some of the cells.

# `values` with each such value as its elements, under names such as `risk.one`.
by_cell <- function(values, compiled, argument) {
  strata <- model_strata(compiled)
  held <- c(compiled$source$parameters, compiled$source$initial)
  parts <- lapply(seq_along(values), function(i) {
    name <- argument_names(values)[i]
    old <- if (name %in% names(held)) held[[name]]
    fail <- function(...) abort("argument", quoted(name), " in ", quoted(argument), " ", ...)
    is_lone <- is.atomic(values[[i]]) && length(values[[i]]) == 1 && is.null(labels_of(values[[i]]))
    if (is_lone && argument != "estimate" || is_input(values[[i]])) {
      values[i]
    } else if (is_along(old, strata)) {
      stratified_cells(values[[i]], name, old, strata, fail)
    } else if (is_input(old) && isTRUE(old$has_strata)) {
      as.list(input_cells_of(values[[i]], name, old, strata, fail))
    } else {
      values[i]
    }
  })
  do.call(c, parts)
}

stratified_cells <- function(value, name, old, strata, fail) {
  sides <- sides_of(old, strata)
  given <- if (is.data.frame(value)) {
    table_cells(value, name, strata, fail)
  } else if (is.numeric(value) || is_date(value)) {
    # The model's own value settles which of two strata with the same levels is meant.
    own <- strata[names(strata) %in% names(sides)]
    is_titled <- any(names(dimnames(value)) %in% names(strata))
    array_cells(value, value_sides(value, if (is_titled) strata else own, fail), strata)
  }
  if (!identical(names(given$sides), names(sides))) {
    fail(
      "lies along ", strata_text(given$sides), ", but the model's lies along ", strata_text(sides),
      ". Give a number for each of its elements by level, or name them, as in ",
      quoted(element_names(old, name, 1, strata)), ". ",
      known_levels_text(strata[unique(side_strata(sides))]),
      " For one number that they share, give the model a parameter without strata."
    )
  }
  cells <- as.list(as.double(given$values))
  names(cells) <- paste(name, cell_labels(given$sides, given$cells), sep = ".", recycle0 = TRUE)
  if (is_date(given$values)) lapply(cells, as_date) else cells
}

input_cells_of <- function(value, name, input, strata, fail) {
  sides <- dimnames(input$value)[-1]
  is_table <- is.numeric(value) && length(dim(value)) > 1 && nrow(value) == length(input$time)
  if (is_table) input <- input_along(replace(input, "value", list(value)), name, strata, fail)
  if (!is_table || !identical(dimnames(input$value)[-1], sides)) {
    fail(
      "must be an array with a row for each of the input's times, and the levels of ",
      strata_text(sides), " as its other dimnames. Or name its elements, as in ",
      quoted(paste0(name, "1.", cell_labels(sides, 1))), "."
    )
  }
  setNames(c(input$value), element_names(input, name, seq_along(input$value)))
}
