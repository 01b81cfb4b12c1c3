# One value from those of two branches, element by element. Where the branches differ
# in a name, a dimension or a type, the merged value is right for arithmetic, but not for
# a function that looks at those. The tracer notes each such doubt, and refuses that use.

unmergeable <- structure(list(), class = "epi_unmergeable")

is_unmergeable <- function(x) inherits(x, "epi_unmergeable")

# Stands for a name that depends on the branch.
doubtful_name <- "\001"

is_reordered <- function(yes, no) {
  if (is.list(yes) && is.list(no) && identical(names(yes), names(no))) {
    return(length(yes) == length(no) && any(as.logical(Map(is_reordered, yes, no))))
  }
  length(yes) > 1 && !identical(names(yes), names(no)) &&
    any(nzchar(intersect(names(yes), names(no))))
}

merge_values <- function(tracer, test, yes, no) {
  if (identical(yes, no)) {
    return(yes)
  }
  if (!is.null(tracer$strata) && is_numeric_like(yes) && is_numeric_like(no)) {
    return(merge_along_strata(tracer, test, yes, no))
  }
  merge_alike(tracer, test, yes, no)
}

merge_along_strata <- function(tracer, test, yes, no) {
  across_strata(tracer, list(yes, no), "`if`", function(both) {
    has_strata <- function(x) is_along(named_along(x, tracer$strata), tracer$strata)
    if (has_strata(yes) || has_strata(no)) both <- lapply(both, recycled, max(lengths(both)))
    merge_alike(tracer, test, both[[1]], both[[2]])
  })
}

merge_alike <- function(tracer, test, yes, no) {
  if (length(yes) != length(no) || !identical(oldClass(yes), oldClass(no))) {
    return(unmergeable)
  }
  merged <- merge_contents(tracer, test, yes, no)
  shape <- if (!is.null(merged)) merged_attributes(tracer, yes, no)
  if (is.null(shape) || (is.list(merged) && any(vapply(merged, is_unmergeable, NA)))) {
    return(unmergeable)
  }
  attributes(merged) <- shape
  merged
}

# NULL unless both are plain lists, or both numbers.
merge_contents <- function(tracer, test, yes, no) {
  if (is.list(yes) && is.list(no) && !is.object(yes)) {
    Map(merge_values, list(tracer), list(test), yes, no)
  } else if (is_numeric_like(yes) && is_numeric_like(no) && is_transparent(yes)) {
    merge_numbers(tracer, test, yes, no)
  }
}

merge_numbers <- function(tracer, test, yes, no) {
  is_mixed <- (type_of(yes) == "logical") != (type_of(no) == "logical")
  same <- tags_of(yes) == tags_of(no) & are_same(Re(unclass(yes)), Re(unclass(no))) & !is_mixed
  # A plain TRUE takes the first branch, with no node.
  tests <- tagged(ifelse(as.vector(same), TRUE, plain_value(test)), tags_of(test) * !same)
  doubt_type(tracer, trace_select(tracer, tests, yes, no), yes, no)
}

# As an index, TRUE is not 1.
doubt_type <- function(tracer, merged, yes, no) {
  if (type_of(yes) != type_of(no)) {
    tracer$has_doubts <- TRUE
    kind <- if ("logical" %in% c(type_of(yes), type_of(no))) "logical" else "integer"
    tracer$doubtful_types[[kind]] <- c(tracer$doubtful_types[[kind]], setdiff(tags_of(merged), 0))
  }
  merged
}

# NULL if the shapes cannot be one.
merged_attributes <- function(tracer, yes, no) {
  if (identical(attributes(yes), attributes(no))) {
    return(as.list(attributes(yes)))
  }
  if (is.object(yes)) {
    return(NULL)
  }
  shape <- list()
  if (identical(dim(yes), dim(no))) {
    shape$dim <- dim(yes)
  } else if (NROW(yes) == length(yes) && NROW(no) == length(no)) {
    tracer$doubtful_shape <- TRUE
    doubt_names(tracer, c(rownames(yes), rownames(no)))
  } else {
    return(NULL)
  }
  if (!is.null(shape$dim) && !is.null(c(dimnames(yes), dimnames(no)))) {
    shape$dimnames <- lapply(seq_along(shape$dim), function(i) {
      merged_names(tracer, dimnames(yes)[[i]], dimnames(no)[[i]])
    })
  }
  if (length(shape$dim) != 1) shape$names <- merged_names(tracer, names(yes), names(no))
  shape
}

merged_names <- function(tracer, yes, no) {
  if (identical(yes, no)) {
    return(yes)
  }
  if (is.null(yes)) yes <- character(length(no))
  if (is.null(no)) no <- character(length(yes))
  differ <- !are_same(yes, no)
  yes[differ] <- doubt_names(tracer, c(yes[differ], no[differ]))
  yes
}

doubt_names <- function(tracer, possible) {
  tracer$has_doubts <- TRUE
  tracer$doubtful_names <- unique(c(tracer$doubtful_names, doubtful_name, possible))
  doubtful_name
}

is_doubtful <- function(labels) grepl(doubtful_name, labels, fixed = TRUE)

labels_of <- function(x) c(names(x), unlist(dimnames(x)))

# Refuses a look-up of `keys` that a doubtful name of `x` could answer.
check_keys <- function(tracer, x, keys) {
  labels <- if (!is.null(tracer$doubtful_names)) labels_of(x)
  doubtful <- is_doubtful(labels)
  if (!any(doubtful)) {
    return(invisible())
  }
  if (is.null(dim(x))) keys <- setdiff(keys, labels[seq_len(which(doubtful)[1] - 1)])
  # c() and unlist() make longer names from these.
  parts <- unlist(strsplit(c(tracer$doubtful_names, labels[doubtful]), "[.\001]"))
  parts <- parts[nzchar(parts) & !is.na(parts)]
  for (key in keys) {
    if (any(startsWith(parts, key) | startsWith(key, parts) | endsWith(key, parts))) {
      refuse("Which value is named ", quoted(key), " depends on the branch of an `if`.")
    }
  }
}

reading_names <- c(
  "names", "dimnames", "rownames", "colnames", "identical", "modifyList", "do.call"
)
reading_shape <- c(
  "dim", "nrow", "ncol", "is.matrix", "is.vector", "diag", "rbind", "identical", "dimnames",
  "rownames", "tcrossprod", "%*%"
)

check_doubts <- function(tracer, name, args) {
  given <- args[!is_blank(args)]
  if (!is.null(tracer$doubtful_names) && length(given) > 0) {
    if (name %in% c(subscripting, "replace")) {
      check_keys(tracer, given[[1]], unlist(Filter(is.character, given[-1])))
    }
    if (name %in% reading_names && any(is_doubtful(unlist(lapply(given, labels_of))))) {
      refuse("`", name, "()` reads names that depend on the branch of an `if`.")
    }
  }
  if (isTRUE(tracer$doubtful_shape) && name %in% reading_shape) check_shapes(name, given)
  types <- tracer$doubtful_types
  doubtful <- switch(name,
    identical = unlist(types),
    is.numeric = ,
    is.logical = ,
    is.vector = types$logical
  )
  if (name %in% c(subscripting, "replace") && !is.null(types$logical)) {
    doubtful <- types$logical
    given <- given[intersect(which(!is_data(name, given)), seq_along(given))]
  }
  if (length(doubtful) > 0 && any(tags_of(unlist(given)) %in% doubtful)) {
    refuse("`", name, "` is given a value whose type depends on a condition.")
  }
}

check_shapes <- function(name, args) {
  is_vector <- vapply(args, function(x) is.complex(x) && is.null(dim(x)), NA)
  # A matrix times a column is the same as it times a vector.
  if (name == "%*%") is_vector <- is_vector[1]
  if (any(is_vector)) {
    refuse("`", name, "()` reads dimensions that may depend on the branch of an `if`.")
  }
}
