# A rule says only which node each element of a result is. Its type, names and
# dimensions come from R's own function, run on the values at the starting point: the
# shadows. So does any error that R would raise for the arguments.

shadow <- function(x) {
  if (is.list(x) && is_traced(x)) map_list(x, shadow) else plain_value(x)
}

on_shadows <- function(name, args) {
  suppressWarnings(do.call(original_function(name), lapply(args, shadow)))
}

# `traced`, in the form of R's own result.
conformed <- function(traced, expected, name) {
  if (!is_traced(traced) && (is.list(expected) || !is_numeric_like(traced))) {
    return(expected)
  }
  fits <- length(traced) == length(expected) && is.list(traced) == is.list(expected) &&
    (is.list(expected) || is_numeric_like(expected))
  if (!fits || !is_transparent(expected)) {
    refuse("`", name, "()` gives ", describe(expected), ", which a model cannot follow.")
  }
  if (is.list(expected)) {
    result <- Map(conformed, unclass(traced), unclass(expected), name)
    attributes(result) <- attributes(expected)
    return(result)
  }
  tags <- tags_of(traced)
  value <- as.vector(unclass(expected))
  constants <- as.vector(plain_value(traced))[tags == 0]
  storage.mode(constants) <- typeof(value)
  value[tags == 0] <- constants
  attributes(value) <- attributes(expected)
  tagged(value, tags)
}

# Traced parameters take the types of the values that they stand for.
typed_like <- function(traced, value) {
  if (is.complex(traced) && !is.object(value) && (is.integer(value) || is.logical(value))) {
    return(with_type(traced, typeof(value)))
  }
  traced
}

# The methods of these classes leave numbers as they are.
transparent_classes <- c(
  "data.frame", "tbl_df", "tbl", "spec_tbl_df", "grouped_df", "data.table", "table", "xtabs",
  "AsIs", "ts", "mts", "deSolve", "matrix", "array", "list", "numeric"
)

is_transparent <- function(x) {
  classes <- setdiff(oldClass(x), transparent_classes)
  length(classes) == 0 || length(methods_of(classes, baseenv())) == 0
}

# The methods that the functions of a model could reach.
methods_of <- function(classes, scope) {
  generics <- c(names(function_kinds), "Ops", "Math", "Summary", "$", "$<-", "with")
  wanted <- as.vector(outer(generics, classes, paste, sep = "."))
  registered <- baseenv()[[".__S3MethodsTable__."]]
  found <- c(
    mget(wanted, scope, "function", list(NULL), inherits = TRUE),
    mget(wanted, registered, "function", list(NULL))
  )
  Filter(is.function, found)
}

# The user's own methods could read anything, and R would not even find the local ones
# from here.
check_methods <- function(tracer, x, scope) {
  if (isS4(x)) refuse("A model cannot use ", describe(x), ".")
  classes <- setdiff(oldClass(x), tracer$checked_classes)
  own <- Filter(is_users_function, if (length(classes) > 0) methods_of(classes, scope))
  if (length(own) > 0) {
    refuse("An object has the method `", names(own)[1], "()`, which a model cannot follow.")
  }
  tracer$checked_classes <- c(tracer$checked_classes, classes)
}

# An argument of one of R's functions, or a refusal.
usable_argument <- function(x, tracer, name, scope) {
  if (is.environment(x)) {
    refuse(quoted(name), " is given an environment, which can change unnoticed.")
  }
  if (is.language(x)) refuse(quoted(name), " is given code, not a value.")
  if (inherits(x, "Matrix")) {
    return(as.matrix(x))
  }
  if (inherits(x, "data.table") && name %in% c("[", "[<-")) {
    refuse("`[` on a data.table has rules of its own. Use `$`, or a data frame.")
  }
  if (is.object(x)) check_methods(tracer, x, scope)
  x
}
