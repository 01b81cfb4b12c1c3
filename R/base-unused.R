# No argument is ignored in silence. These say which ones were not used.

# `names` may be empty. `why` is the rest of a sentence that begins "Not used".
warn_not_used <- function(names, why = NULL) {
  if (length(names) > 0) {
    warn(
      "argument", "Not used", if (!is.null(why)) " ", why, ": ", listing(quoted(names)), ".",
      fields = list(arguments = names)
    )
  }
}

# For methods, whose generics oblige them to accept any argument.
warn_of_unused <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  warn_of_arguments(dots_names(...), setdiff(names(formals(sys.function(sys.parent()))), "..."))
}

# "" for an argument without a name. None is evaluated.
dots_names <- function(...) {
  given <- c(...names(), character(...length()))[seq_len(...length())]
  replace(given, is.na(given), "")
}

# `given` may be empty. `known` are the names that may have been meant.
warn_of_arguments <- function(given, known = NULL) {
  if (length(given) == 0) {
    return(invisible())
  }
  named <- given[nzchar(given)]
  unnamed <- length(given) - length(named)
  unused <- c(
    if (length(named) > 0) quoted(named), if (unnamed > 0) plural(unnamed, "unnamed argument")
  )
  warn(
    "argument", "Not used: ", listing(unused), ".",
    if (length(named) > 0) suggestion(named[1], known),
    fields = list(arguments = named)
  )
}

# For methods whose callers add arguments of their own, which are the `known` ones.
warn_of_unknown <- function(known, ...) {
  given <- dots_names(...)
  warn_of_arguments(given[!given %in% known], known)
}

# For plots, which pass their `...` on by name.
warn_of_unnamed <- function(...) {
  given <- dots_names(...)
  warn_of_arguments(given[!nzchar(given)])
}

# For print methods that pass their `...` on to that of data frames, which takes anything.
warn_of_print_options <- function(...) {
  printers <- list(print.data.frame, print.default, format.default)
  known <- unlist(lapply(printers, function(printer) names(formals(printer))))
  given <- setdiff(...names(), c("", NA))
  warn_of_arguments(given[is.na(charmatch(given, known))], known)
}
