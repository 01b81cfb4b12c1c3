# Groups are matched by name. Arithmetic itself stays R's, by position, since `S * rev(I)` is
# meant as it is written. Instead each value is put in the model's order as it comes in.

# The labels along each side of each value, under that value's name.
# Values that lie along `strata` are already in order.
group_labels <- function(values, strata = NULL) {
  if (all(lengths(values) < 2)) {
    return(list())
  }
  labels <- lapply(values[lengths(values) > 1], function(x) {
    if (inherits(x, "epi_input")) {
      has_groups <- length(x$value) > length(x$time) && is.array(x$value) && is.null(x$has_strata)
      if (has_groups) Filter(length, unname(dimnames(x$value)))
    } else if ((is.numeric(x) || is.logical(x) || is_date(x)) && !is_along(x, strata)) {
      Filter(length, if (is.null(dim(x))) list(names(x)) else unname(dimnames(x)))
    }
  })
  setNames(as.list(do.call(c, unname(labels))), rep(names(labels), lengths(labels)))
}

# The first of the `groups` that has just these labels, or NA.
group_of <- function(labels, groups) {
  if (length(labels) < 2 || anyDuplicated(labels)) {
    return(NA)
  }
  Position(function(group) length(group) == length(labels) && all(labels %in% group), groups)
}

in_group_order <- function(value, groups) {
  places <- function(labels, size) {
    group <- group_of(labels, groups)
    if (is.na(group)) seq_len(size) else match(groups[[group]], labels)
  }
  if (length(group_labels(list(value))) == 0) {
    return(value)
  }
  if (inherits(value, "epi_input")) {
    value$value <- in_group_order(value$value, groups)
    return(value)
  }
  at <- if (is.null(dim(value))) {
    list(places(names(value), length(value)))
  } else {
    unname(Map(places, dimnames(value), dim(value)))
  }
  if (any(vapply(at, is.unsorted, NA))) do.call(`[`, c(list(value), at, drop = FALSE)) else value
}

# Whether a call's result depends on the order of its arguments' elements, and not on their names.
reads_places <- function(code) {
  is_label <- function(x) {
    is.character(x) || is_call_to(x, "c") && all(vapply(as.list(x)[-1], is.character, NA))
  }
  args <- as.list(code)[-1]
  if (is_call_to(code, c("[", "[["))) {
    return(!all(is_blank(args[-1]) | vapply(args[-1], is_label, NA)))
  }
  by_place <- c(
    rearranging, combining, mapping, "cumsum", "cumprod", "cummin", "cummax", "diff", "which",
    "which.min", "which.max", "findInterval", "match", "approx", "order", "toeplitz", "%x%",
    "as.numeric", "as.double", "as.vector"
  )
  keeps_order <- c("t", "drop", "diag", "length", "nrow", "ncol", if (length(args) == 1) "c")
  is_call_to(code, setdiff(by_place, keeps_order))
}

# The variables, constants and calls of c() in some code: the `path` to each, and whether it
# `is_placed`, being read by position. Sums can nest too deep for recursion.
code_parts <- function(code, is_placed = FALSE) {
  parts <- list()
  waiting <- list(list(code = code, path = integer(), is_placed = is_placed))
  while (length(waiting) > 0) {
    part <- waiting[[1]]
    waiting <- waiting[-1]
    code <- part$code
    if (!is.call(code) || is_call_to(code, "c")) parts[[length(parts) + 1]] <- part
    if (!is.call(code)) next
    is_total <- is_call_to(code, c("sum", "prod", "mean", "min", "max"))
    is_placed <- part$is_placed && !is_total || reads_places(code)
    waiting <- c(waiting, lapply(which(!is_blank(as.list(code)))[-1], function(i) {
      list(code = code[[i]], path = c(part$path, i), is_placed = is_placed)
    }))
  }
  parts
}

# Code whose constants, and calls such as `c(old = 50, young = 0)`, are in the order of the
# `groups`, unless they are read by position. Such a call may use the variables in `scalars`.
aligned_code <- function(code, groups, scalars = NULL) {
  for (part in if (length(groups) > 0) code_parts(code)) {
    value <- part$code
    if (part$is_placed || is.name(value)) next
    if (is.call(value)) {
      args <- as.list(value)[-1]
      used <- unlist(lapply(args, all.names))
      if (!all(used %in% c(scalars, "+", "-", "*", "/", "^", "(", "exp", "log"))) next
      places <- in_group_order(setNames(seq_along(args), names(args)), groups)
      value <- as.call(c(value[[1]], args[places]))
    } else {
      value <- in_group_order(value, groups)
    }
    warn_of_stray_groups(if (is.call(value)) names(value)[-1] else names(value), groups)
    if (length(part$path) == 0) code <- value else if (!is.null(value)) code[[part$path]] <- value
  }
  code
}

# Labels that are nearly the model's are likely to be misspelt.
warn_of_stray_groups <- function(labels, groups) {
  is_near <- function(group) {
    length(group) == length(labels) && any(labels %in% group & labels != group)
  }
  near <- if (is.na(group_of(labels, groups))) Find(is_near, groups)
  if (!is.null(near)) {
    warn(
      "order", "Numbers are named ", listing(labels), ", but the model's groups are ",
      listing(near), ". They are matched by position, not by name."
    )
  }
}
