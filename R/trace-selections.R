# `x[mask]` and `which(mask)`, for a mask that moves with time or the states, have no
# fixed length. Such a selection keeps every element, with its mask, until a sum, an
# extreme or a position makes one number of it. Any other use must find just one element.

selection <- function(values, mask) {
  if (!is_numeric_like(values) || length(values) != length(mask)) refuse_moving_length()
  structure(list(values = c(values), mask = as.vector(mask)), class = "epi_selection")
}

is_selection <- function(x) inherits(x, "epi_selection")

refuse_moving_length <- function() {
  refuse("The length of a vector cannot depend on time or on the states.")
}

selected_count <- function(tracer, x) {
  with_type(trace_reduction(tracer, "sum", list(x$mask)), "integer")
}

# The first or the last element, or NA if there is none.
selected_end <- function(tracer, x, last = FALSE) {
  places <- if (last) seq_along(x$mask) else rev(seq_along(x$mask))
  result <- NA
  for (i in places) result <- trace_select(tracer, x$mask[i], x$values[[i]], result)
  if (!is.null(names(x$values))) names(result) <- doubt_names(tracer, names(x$values))
  result
}

collapsed <- function(tracer, x) {
  if (!is_selection(x)) {
    return(x)
  }
  count <- selected_count(tracer, x)
  if (tracer$strict || isTRUE(plain_value(count) > 1)) refuse_moving_length()
  add_guard(
    tracer, trace_compare(tracer, "!=", count, 1),
    "a condition picks several elements or none, where the translation needs one"
  )
  selected_end(tracer, x)
}

elementwise <- c(
  "+", "-", "*", "/", "^", "<", ">", "<=", ">=", "==", "!=", "!", "exp", "log", "sqrt", "abs"
)

call_on_selections <- function(tracer, name, args, scope) {
  chosen <- vapply(args, is_selection, NA)
  first <- args[[which(chosen)[1]]]
  is_aligned <- function(x) if (is_selection(x)) identical(x$mask, first$mask) else length(x) == 1
  if (name %in% elementwise && all(vapply(args, is_aligned, NA))) {
    args[chosen] <- lapply(args[chosen], `[[`, "values")
    return(selection(call_builtin(tracer, name, args, scope), first$mask))
  }
  if (name %in% names(neutral_values)) {
    args[chosen] <- lapply(args[chosen], function(x) {
      trace_select(tracer, x$mask, x$values, neutral_values[[name]])
    })
    return(call_builtin(tracer, name, args, scope))
  }
  result <- if (chosen[1]) {
    read_selection(tracer, name, first, args[-1])
  } else if (name %in% c("[", "[<-", "replace") && !is_blank(args)[2]) {
    index_by_selection(tracer, name, args)
  }
  if (!is.null(result)) {
    return(result)
  }
  args[chosen] <- lapply(args[chosen], collapsed, tracer = tracer)
  call_builtin(tracer, name, args, scope)
}

# NULL unless the call makes one number of the selection.
read_selection <- function(tracer, name, x, others) {
  if (length(others) == 0) {
    return(switch(name,
      length = selected_count(tracer, x),
      mean = {
        total <- trace_reduction(tracer, "sum", list(trace_select(tracer, x$mask, x$values, 0)))
        trace_binary(tracer, "/", total, selected_count(tracer, x))
      },
      rev = selection(rev(x$values), rev(x$mask))
    ))
  }
  is_one <- length(others) == 1 && !is_blank(others) && is_number(others[[1]]) && others[[1]] == 1
  if (is_one && name == "[") {
    return(selected_end(tracer, x))
  }
  if (is_one && name %in% c("head", "tail", "[[")) {
    add_guard(
      tracer, trace_equal(tracer, selected_count(tracer, x), 0), "a condition picks no element"
    )
    selected_end(tracer, x, last = name == "tail")
  }
}

# `x[which(mask)]`, and assignments to that or from a selection.
index_by_selection <- function(tracer, name, args) {
  x <- args[[1]]
  index <- args[[2]]
  if (!is_numeric_like(x) || length(args) != 2 + (name != "[")) {
    return(NULL)
  }
  is_which <- is_selection(index) && identical(unname(index$values), seq_along(index$mask))
  if (name == "[") {
    return(if (is_which) selection(x[index$values], index$mask))
  }
  if (is_which || (is_moving(index) && type_of(index) == "logical")) {
    trace_masked_assignment(tracer, x, if (is_which) index$mask else index, args[[3]])
  }
}

trace_which <- function(tracer, x, ...) {
  if (!is_moving(x) || ...length() > 0) {
    return(call_on_constants(tracer, "which", list(x, ...)))
  }
  if (type_of(x) != "logical") refuse("`which()` needs conditions, not numbers.")
  selection(setNames(seq_along(x), names(x)), x)
}

# which.min() and which.max(): the first of equals wins.
trace_extreme_place <- function(tracer, name, x) {
  if (!is_moving(x)) {
    return(call_on_constants(tracer, name, list(x)))
  }
  check_operands(tracer, name, list(x))
  best <- x[[1]]
  place <- 1L
  for (i in seq_along(x)[-1]) {
    pair <- if (name == "which.min") list(x[[i]], best) else list(best, x[[i]])
    better <- trace_less(tracer, pair[[1]], pair[[2]])
    best <- trace_select(tracer, better, x[[i]], best)
    place <- trace_select(tracer, better, i, place)
  }
  setNames(place, if (!is.null(names(x))) doubt_names(tracer, names(x)))
}
