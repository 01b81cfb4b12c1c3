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
  given <- c(...names(), character(...length()))[seq_len(...length())]
  named <- given[!is.na(given) & nzchar(given)]
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  warn_of_arguments(named, known, length(given) - length(named))
}

# `known` are the names that may have been meant, and `unnamed` is a count.
warn_of_arguments <- function(named, known, unnamed = 0) {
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
  given <- argument_names(list(...))
  unknown <- setdiff(given, c(known, ""))
  if (length(unknown) > 0 || "" %in% given) warn_of_arguments(unknown, known, sum(given == ""))
}

# For plots, which pass their `...` on by name.
warn_of_unnamed <- function(...) warn_of_unknown(...names(), ...)

# For print methods that pass their `...` on to that of data frames, which takes anything.
warn_of_print_options <- function(...) {
  printers <- list(print.data.frame, print.default, format.default)
  known <- unlist(lapply(printers, function(printer) names(formals(printer))))
  given <- setdiff(...names(), c("", NA))
  unknown <- given[is.na(charmatch(given, known))]
  if (length(unknown) > 0) warn_of_arguments(unknown, known)
}
