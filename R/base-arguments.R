# Checks of the arguments that users give.

abort_argument <- function(name, wanted, got) {
  abort(
    "argument", quoted(name), " must be ", wanted, ", not ", describe(got), "."
  )
}

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x

is_number <- function(x) is.numeric(x) && length(x) == 1 && is.finite(x)

is_string <- function(x) is.character(x) && length(x) == 1 && !is.na(x)

check_number <- function(x, name) {
  if (!is_number(x)) abort_argument(name, "one finite number", x)
  as.double(x)
}

check_positive <- function(x, name) {
  if (!is_number(x) || x <= 0) abort_argument(name, "one positive number", x)
  as.double(x)
}

check_count <- function(x, name, least = 0) {
  if (!is_number(x) || x < least || x != round(x)) {
    abort_argument(name, paste("one whole number,", least, "or more"), x)
  }
  if (x > .Machine$integer.max) {
    abort("limit", quoted(name), " is ", number(x), ", far past its limit.")
  }
  as.integer(x)
}

check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) abort_argument(name, "TRUE or FALSE", x)
  x
}

check_level <- function(level) {
  if (!is_number(level) || level <= 0 || level >= 1) {
    abort_argument("level", "a number between 0 and 1", level)
  }
  level
}

check_choice <- function(x, choices, name) {
  if (!is_string(x) || !x %in% choices) {
    abort(
      "argument", quoted(name), " must be one of ",
      listing(dQuote(choices, FALSE), "or", 20), ", not ", describe(x), ".",
      if (is_string(x)) suggestion(x, choices)
    )
  }
  x
}

# `what` is a noun with its article, such as "a state".
check_known <- function(given, known, name, what) {
  unknown <- given[!given %in% known]
  if (length(unknown) > 0) {
    abort(
      "argument", quoted(unknown[1]), " in ", quoted(name), " is not ", what,
      " of the model.", suggestion(unknown[1], known), " The choices are ",
      listing(quoted(known)), "."
    )
  }
  check_distinct(given, name)
}

check_distinct <- function(given, name) {
  repeated <- anyDuplicated(given)
  if (repeated > 0) {
    abort(
      "argument", quoted(given[repeated]), " is given more than once in ",
      quoted(name), "."
    )
  }
  given
}

check_names <- function(x, known, name, what) {
  if (!is.character(x) || length(x) == 0 || anyNA(x)) {
    abort_argument(name, paste("text that names", what), x)
  }
  check_known(x, known, name, what)
}

check_all_named <- function(x, name) {
  given <- names(x)
  if (length(x) > 0 && (is.null(given) || anyNA(given) || any(given == ""))) {
    abort("argument", "Every value in ", quoted(name), " needs a name.")
  }
  check_distinct(given, name)
}

check_no_dots <- function(fun, ...) {
  if (...length() == 0) {
    return(invisible())
  }
  name <- c(...names(), "")[1]
  if (is.na(name) || name == "") {
    abort("argument", "There are too many unnamed arguments.")
  }
  known <- setdiff(names(formals(fun)), "...")
  meant <- switch(name,
    parms = ,
    params = "parameters",
    y = "initial",
    name
  )
  abort(
    "argument", "There is no argument ", quoted(name), ".",
    suggestion(meant, known)
  )
}

check_given <- function(...) {
  for (name in c(...)) {
    if (eval.parent(call("missing", as.name(name)))) {
      abort("argument", quoted(name), " is missing.")
    }
  }
}

check_size <- function(cells, advice) {
  most <- getOption("episeries.max_bytes", 2^31)
  check_positive(most, "options(episeries.max_bytes)")
  if (8 * cells > most) {
    abort(
      "limit", "The result would take ", number(8 * cells / 2^30, 3),
      " GiB, and the limit is ", number(most / 2^30, 3), " GiB. ", advice,
      " `options(episeries.max_bytes = )` raises the limit."
    )
  }
}
