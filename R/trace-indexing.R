# Functions that move numbers about and compute none. R's own function does the work, on
# the traced numbers. Its other arguments set the structure, and so must hold still,
# except for an index that looks a value up in a table.

subscripting <- c("[", "[[", "[<-", "[[<-")

# Above this length, a table of parameters is fixed rather than searched entry by entry.
max_searched_entries <- 200

# Which arguments hold the numbers to move.
is_data <- function(name, args) {
  place <- seq_along(args)
  given <- argument_names(args)
  if (name %in% c("c", "cbind", "rbind")) {
    return(!given %in% c("recursive", "use.names", "deparse.level"))
  }
  if (name == "diag" && length(args) == 1) {
    # One number alone is a size.
    return(length(args[[1]]) != 1 || is.matrix(args[[1]]))
  }
  fun <- original_function(name)
  if (name == "list") {
    return(place > 0)
  }
  if (!is.primitive(fun)) {
    holders <- c("x", "data", "object", "obj", "a", "val", "values", if (name == "diag<-") "value")
    return(place %in% unlist(matched_places(fun, args)[holders]))
  }
  first <- if (name == "rep") c(which(given == "x"), which(given == ""))[1] else 1
  place == first | (name %in% c("[<-", "[[<-") & place == length(args))
}

trace_rearrangement <- function(tracer, name, args) {
  structural <- which(!is_data(name, args) & !is_blank(args))
  moving <- structural[vapply(args[structural], is_moving, NA)]
  if (length(moving) == 1 && name %in% c(subscripting, "replace")) {
    return(trace_moving_subscript(tracer, name, args, moving))
  }
  args[structural] <- lapply(
    args[structural], pin,
    tracer = tracer, use = paste("An index or a size in", quoted(name))
  )
  if (function_kinds[[name]] == "combining" && is_traced(args)) {
    return(trace_combination(tracer, name, args))
  }
  result <- do.call(original_function(name), args)
  if (tracer$strict && name == "[" && anyNA(result) && !anyNA(args[[1]])) {
    refuse("An index is outside a vector of ", shape_text(args[[1]]), ".")
  }
  if (name %in% c("[", "[[") && is.complex(result) && is.complex(args[[1]])) {
    result <- typed_piece(result, args[[1]])
  }
  settled(result)
}

# An element from beyond the end has no mark of its type.
typed_piece <- function(piece, whole) {
  if (length(piece) > 0 && !anyNA(piece)) piece else with_type(piece, type_of(whole))
}

# Here R may change the numbers' type, even to text.
trace_combination <- function(tracer, name, args) {
  last <- length(args)
  if (name %in% subscripting && type_of(args[[1]]) == "double" && is_numeric_like(args[[last]])) {
    args[[last]] <- with_type(args[[last]], "double")
    return(do.call(original_function(name), args))
  }
  traced <- suppressWarnings(do.call(original_function(name), args))
  if (is.list(traced) && !is.object(traced)) {
    return(traced)
  }
  expected <- on_shadows(name, args)
  has_text <- function(x) if (is.list(x)) any(vapply(x, has_text, NA)) else is.character(x)
  if (has_text(expected) && (!is.list(expected) || name %in% subscripting)) {
    return(call_on_constants(tracer, name, args))
  }
  conformed(traced, expected, name)
}

refuse_moving_subscript <- function(name) {
  refuse("This index in ", quoted(name), " cannot depend on time or on the states.")
}

# `args[[at]]` moves with time or the states.
trace_moving_subscript <- function(tracer, name, args, at) {
  x <- args[[1]]
  index <- args[[at]]
  is_mask <- type_of(index) == "logical"
  if (name %in% c("[<-", "replace") && length(args) == 3 && at == 2 && is_mask) {
    return(trace_masked_assignment(tracer, x, index, args[[3]]))
  }
  if (!name %in% c("[", "[[") || !is_transparent(x)) refuse_moving_subscript(name)
  if (length(args) == 2 && is_mask && name == "[") {
    return(selection(x, index))
  }
  if (is_mask) index <- collapsed(tracer, selection(seq_len(dim(x)[at - 1]), index))
  if (length(args) == 2) {
    trace_moving_element(tracer, name, x, index)
  } else {
    trace_moving_slice(tracer, name, args, at, index)
  }
}

trace_moving_element <- function(tracer, name, x, index) {
  is_by_cell <- is.matrix(index) && ncol(index) == length(dim(x))
  if (is_by_cell || !is_numeric_like(x) || (name == "[[" && length(index) != 1)) {
    refuse_moving_subscript(name)
  }
  result <- trace_moving_index(tracer, x, recycled(index, length(index)))
  if (name == "[" && !is.null(names(x))) {
    names(result) <- rep(doubt_names(tracer, names(x)), length(result))
  }
  result
}

# `x[index]`, without names. An index outside the vector gives NaN.
trace_moving_index <- function(tracer, x, index) {
  if (any(plain_value(index)[tags_of(index) == 0] < 1, na.rm = TRUE)) refuse_moving_subscript("[")
  index <- trace_unary(tracer, "floor", index)
  if (!is.complex(x) || length(x) > max_searched_entries) {
    return(with_type(trace_lookup(tracer, pin(tracer, x, "A long table"), index), type_of(x)))
  }
  result <- NA
  for (i in seq_along(x)) {
    result <- trace_select(tracer, trace_equal(tracer, index, i), x[[i]], result)
  }
  result
}

# Such as `x[row, columns]`, of an array or a data frame. R's own slice at 1 gives the shape.
trace_moving_slice <- function(tracer, name, args, at, index) {
  x <- args[[1]]
  if (length(index) != 1 || (is.list(x) && (at != 2 || !is.data.frame(x)))) {
    refuse_moving_subscript(name)
  }
  others <- setdiff(which(!is_blank(args)), c(1, at))
  args[others] <- pin(tracer, args[others], "A second index")
  labels <- dimnames(x)[[at - 1]]
  if (!is.list(x) && !is.null(labels)) {
    dimnames(args[[1]])[[at - 1]] <- rep(doubt_names(tracer, labels), length(labels))
  }
  slice <- function(whole, i) {
    do.call(original_function(name), replace(args, c(1, at), list(whole, i)))
  }
  first <- slice(args[[1]], 1)
  if (is.list(x)) {
    return(look_up_row(tracer, x, first, slice, index))
  }
  cells <- as.vector(slice(array(seq_along(x), dim(x), dimnames(x)), 1))
  along <- prod(dim(x)[seq_len(at - 2)]) * (seq_len(dim(x)[at - 1]) - 1)
  found <- unlist(lapply(cells, function(cell) trace_moving_index(tracer, x[cell + along], index)))
  attributes(found) <- attributes(first)
  found
}

look_up_row <- function(tracer, frame, first, slice, index) {
  numbered <- frame[1, , drop = FALSE]
  numbered[] <- as.list(seq_along(frame))
  cells <- lapply(unlist(slice(numbered, 1), use.names = FALSE), function(j) {
    column <- frame[[j]]
    if (!is_numeric_like(column) || !is.null(dim(column)) || !is_transparent(column)) {
      refuse("The column ", quoted(names(frame)[j]), " is looked up, so it must hold numbers.")
    }
    trace_moving_index(tracer, column, recycled(index, 1))
  })
  if (!is.list(first)) {
    return(cells[[1]])
  }
  attributes(cells) <- attributes(first)
  cells
}

# Such as setting the negative states to 0.
trace_masked_assignment <- function(tracer, x, mask, value) {
  is_paired <- is_selection(value) && identical(value$mask, as.vector(mask))
  if (is_paired) value <- value$values
  fits <- is_numeric_like(x) && is_numeric_like(value) && length(mask) == length(x)
  if (!fits || !(is_paired || length(value) == 1)) refuse_moving_subscript("[<-")
  result <- trace_select(tracer, mask, value, x)
  attributes(result) <- attributes(x)
  result
}
