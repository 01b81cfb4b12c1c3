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

# A series or a fit, in the current format.
check_saved <- function(x, class, name) {
  if (check_format(x, class, name) < saved_format) {
    x$model <- use_model(x$model)
    if (class == "epi_fit") x <- fit_from_format_1(x)
    x$format <- saved_format
  }
  x
}
