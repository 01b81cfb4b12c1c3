# An input with several numbers at each time. Its `value` is an array whose first dimension is time.
# A data frame stays one until a model's strata say what its columns are; its `knots` give the
# place of each row's time.

# The fields `time`, `value` and any `knots`.
input_fields <- function(time, value) {
  if (is.data.frame(value)) {
    return(table_input(time, value))
  }
  if (is.list(value) && length(value) > 0 && !is.object(value)) {
    return(listed_input(time, lapply(value, own_numbers)))
  }
  if (has_unit(value)) abort_unit("value")
  if (!is.numeric(value)) {
    abort_argument("value", "numeric, a list of matrices, or a data frame", value)
  }
  value <- own_numbers(value)
  # One row or one column of numbers is as a vector, unless a column's name could be a level.
  is_named_column <- length(dim(value)) > 1 && nrow(value) == length(time) &&
    length(unlist(dimnames(value)[-1])) > 0
  if (length(dim(value)) < 2 || length(value) == length(time) && !is_named_column) {
    return(list(time = time, value = as.double(value)))
  }
  labels <- if (!is.null(dimnames(value))) replace(dimnames(value), 1, list(NULL))
  list(time = time, value = array(as.double(value), dim(value), labels))
}

abort_input_length <- function(time, ...) {
  abort("argument", "`time` has length ", length(time), ", but `value` has ", ..., ".")
}

table_input <- function(time, table) {
  table <- lapply(as.list(table), plain_column)
  n_rows <- length(table[[1]])
  is_clock <- is_time_column(table, time)
  if (!any(is_clock) && length(time) != n_rows) {
    abort_input_length(time, plural(n_rows, "row"), " and no column `time`")
  }
  own <- if (any(is_clock)) table[is_clock][[1]] else time
  if (is_text(own) && is_date(time)) own <- as.Date(as.character(own), optional = TRUE)
  time_numbers(own, "value$time")
  if (length(time) == n_rows) time <- sort(unique(time), na.last = TRUE)
  knots <- match(as.double(own), as.double(time))
  if (anyNA(knots) || !all(seq_along(time) %in% knots) || is_date(own) != is_date(time)) {
    odd <- if (anyNA(knots)) own[is.na(knots)] else time[!seq_along(time) %in% knots]
    odd <- listing(as.character(unique(odd)))
    abort("argument", "`time` and the times in `value` disagree, at ", odd, ".")
  }
  if (identical(names(table)[!is_clock], "value") && !anyDuplicated(knots)) {
    return(input_fields(time, table$value[order(knots)]))
  }
  list(time = time, value = new_frame(table[!is_clock]), knots = knots)
}

# It is `time`, or else is called `date` or the like and holds just these times.
is_time_column <- function(table, time) {
  if ("time" %in% names(table)) {
    return(names(table) == "time")
  }
  holds_times <- function(x) is_date(x) == is_date(time) && setequal(unclass(x), unclass(time))
  tolower(names(table)) %in% c("t", "day", "date", "week") & vapply(table, holds_times, NA)
}

listed_input <- function(time, values) {
  if (length(values) != length(time)) abort_input_length(time, "length ", length(values))
  if (all(vapply(values, is.data.frame, NA))) {
    if (!all(vapply(values, function(x) setequal(names(x), names(values[[1]])), NA))) {
      abort("argument", "The data frames in `value` must have the same columns.")
    }
    table <- do.call(rbind, lapply(unname(values), as.data.frame))
    return(list(time = time, value = table, knots = rep(seq_along(time), vapply(values, nrow, 0L))))
  }
  values <- Map(function(x, i) {
    name <- paste0("value[[", i, "]]")
    if (has_unit(x)) abort_unit(name)
    if (!is.numeric(x)) abort_argument(name, "numeric", x)
    like_first(as.array(x), as.array(values[[1]]), name)
  }, values, seq_along(values))
  first <- values[[1]]
  cells <- matrix(as.double(unlist(values)), length(time), byrow = TRUE)
  labels <- if (!is.null(dimnames(first))) c(list(NULL), dimnames(first))
  input_fields(time, array(cells, c(length(time), dim(first)), labels))
}

# `x` with its labels in the order of those of the `first`.
like_first <- function(x, first, name) {
  labels_in <- function(x) {
    labels <- dimnames(x) %||% vector("list", length(dim(x)))
    if (is.matrix(x) && nrow(x) == ncol(x)) labels[lengths(labels) == 0] <- list(unlist(labels))
    labels
  }
  titles <- names(dimnames(first))
  if (!is.null(titles) && all(nzchar(titles)) && same_levels(titles, names(dimnames(x)))) {
    x <- aperm(x, if (anyDuplicated(titles)) seq_along(titles) else titles)
  }
  own <- labels_in(x)
  wanted <- labels_in(first)
  if (!identical(unname(dim(x)), unname(dim(first))) || !all(mapply(same_levels, own, wanted))) {
    text <- function(x) {
      labels <- unique(labels_of(x))
      paste0(shape_text(x), ", ", if (is.null(labels)) "without names" else levels_text(labels))
    }
    abort("argument", quoted(name), " is ", text(x), "; but the first is ", text(first), ".")
  }
  at <- Map(function(a, b, n) if (identical(a, b)) seq_len(n) else match(b, a), own, wanted, dim(x))
  do.call(`[`, c(list(x), unname(at), drop = FALSE))
}

# Numbers in the shape that the input has at one time.
input_at_knot <- function(input, cells = matrix(input$value, length(input$time))[1, ]) {
  sizes <- dim(input$value)[-1]
  labels <- dimnames(input$value)[-1]
  if (length(sizes) == 0) {
    cells
  } else if (length(sizes) == 1 && !isTRUE(input$has_strata)) {
    setNames(cells, if (sizes > 1) labels[[1]])
  } else {
    array(cells, sizes, labels)
  }
}

input_along <- function(input, label, strata, fail) {
  check_input(input)
  n <- length(input$time)
  if (is.data.frame(input$value)) {
    given <- table_cells(input$value, label, strata, fail, input$knots)
  } else {
    own <- labelled_sides(dimnames(input$value)[-1], dim(input$value)[-1], strata, fail)
    given <- array_cells(input$value, own, strata)
    if (is.null(given)) {
      return(input)
    }
    given$layer <- rep(seq_len(n), length(given$cells))
    given$cells <- rep(given$cells, each = n)
  }
  size <- prod(lengths(given$sides))
  short <- which(tabulate(given$layer, n) < size)[1]
  if (!is.na(short)) {
    absent <- absent_cells_text(given$cells[given$layer == short], given$sides)
    time <- if (input$dated) format(as_date(input$time[short])) else number(input$time[short])
    fail("has no value at the time ", time, " for ", absent, ".")
  }
  value <- replace(numeric(n * size), given$layer + n * (given$cells - 1), as.double(given$values))
  labels <- setNames(given$sides, side_strata(given$sides))
  input$value <- array(value, c(n, lengths(labels, FALSE)), c(list(time = NULL), labels))
  input$knots <- NULL
  input$has_strata <- TRUE
  input
}

# Such as `beta2`, or `beta2.young` where each time has several numbers.
input_element_names <- function(input, name, cells) {
  n <- length(input$time)
  sizes <- dim(input$value)[-1]
  if (prod(sizes) == 1 && is.null(input$has_strata)) {
    return(paste0(name, cells))
  }
  labels <- dimnames(input$value)[-1]
  sides <- lapply(seq_along(sizes), function(k) labels[[k]] %||% seq_len(sizes[k]))
  paste0(name, (cells - 1) %% n + 1, ".", cell_labels(sides)[(cells - 1) %/% n + 1])
}
