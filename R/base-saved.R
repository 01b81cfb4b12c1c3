# Saved objects. A format holds what the user gave, the graph and the results, and
# nothing of the solver. An older object is migrated each time that it is used.

# The core gives this when the package loads.
saved_format <- NULL

# `class` is also the name of the function that makes the object.
check_format <- function(x, class, name) {
  if (!inherits(x, class) || !is.list(x)) {
    abort_argument(name, paste0("made by `", class, "()`"), x)
  }
  version <- .subset2(x, "format")
  if (!is_number(version) || version < 1) abort_damaged("format number")
  if (version > saved_format) {
    abort(
      "format", quoted(name), " was saved in format ", version, ", and this ",
      "version of episeries reads up to format ", saved_format,
      ". Update the package."
    )
  }
  version
}

is_model <- function(x) inherits(x, "epi_model")

# `tests` has a function for each field that must be whole.
check_fields <- function(x, tests) {
  for (field in names(tests)) {
    if (!isTRUE(tests[[field]](.subset2(x, field)))) abort_damaged(quoted(field))
  }
}

or_null <- function(test) function(x) is.null(x) || test(x)
