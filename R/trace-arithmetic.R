# Elementwise operations on traced numbers, in terms of the graph's few.

shape_text <- function(x) {
  if (is.null(dim(x))) paste("length", length(x)) else paste(dim(x), collapse = " x ")
}

check_operands <- function(tracer, name, operands) {
  for (x in operands) {
    if (!is_numeric_like(x)) {
      refuse(quoted(name), " needs numbers, not ", describe(x), ".")
    }
  }
  sizes <- lengths(operands)
  if (tracer$strict && any(sizes != max(sizes) & sizes != 1)) {
    refuse(
      quoted(name), " has operands of ",
      listing(vapply(operands, shape_text, "")), ". Only scalars recycle."
    )
  }
}

is_plain_zero <- function(x, n) {
  rep_len(tags_of(x) == 0 & unclass(plain_value(x)) %in% 0, n)
}

trace_binary <- function(tracer, op, a, b) {
  check_operands(tracer, op, list(a, b))
  value <- baseenv()[[op]](plain_value(a), plain_value(b))
  if (!is.complex(a) && !is.complex(b)) {
    return(value)
  }
  if (op == "^" && any(has_flag(b, varies))) {
    return(trace_varying_power(tracer, value, a, b))
  }
  # Plain zeros stay plain, which keeps a sparse matrix sparse.
  n <- length(value)
  zero <- FALSE
  if (op == "*" || op == "/") zero <- is_plain_zero(a, n) & rep_len(tags_of(b) > 0, n)
  if (op == "*") zero <- zero | (is_plain_zero(b, n) & rep_len(tags_of(a) > 0, n))
  if (any(zero)) value[zero] <- 0L
  record(tracer, op, value, list(a, b), skip = zero)
}

# Runs the caller's `code`, in which `+ - * / <` and floor() take traced numbers.
traced_math <- function(tracer, code) {
  binary <- function(op) function(a, b) trace_binary(tracer, op, a, b)
  eval(substitute(code), enclos = parent.frame(), list(
    "+" = binary("+"), "*" = binary("*"), "/" = binary("/"),
    "-" = function(a, b) traced_rules[["-"]](tracer, a, b),
    "<" = function(a, b) trace_less(tracer, a, b),
    floor = function(x) trace_unary(tracer, "floor", x)
  ))
}

# The graph's power takes only exponents that hold still between switches.
trace_varying_power <- function(tracer, value, a, b) {
  a <- recycled(a, length(value))
  b <- recycled(b, length(value))
  varying <- has_flag(b, varies)
  tags <- tags_of(record(tracer, "^", value, list(a, b), skip = varying))
  log_base <- trace_unary(tracer, "log", a[varying])
  tags[varying] <- tags_of(
    trace_unary(tracer, "exp", trace_binary(tracer, "*", b[varying], log_base))
  )
  tagged(value, tags)
}

recycled <- function(x, n) unname(as.vector(x))[(seq_len(n) - 1) %% length(x) + 1]

trace_unary <- function(tracer, op, x) {
  check_operands(tracer, op, list(x))
  fun <- switch(op,
    negate = `-`,
    logistic = stats::plogis,
    original_function(op)
  )
  record(tracer, op, suppressWarnings(fun(plain_value(x))), list(x))
}

as_traced_logical <- function(x) with_type(x, "logical")

# Numbers as conditions: anything but 0 is true.
trace_truth <- function(tracer, x) {
  check_operands(tracer, "if", list(x))
  if (all(tags_of(x) == 0 | has_flag(x, is_logical_flag))) {
    return(as_traced_logical(x))
  }
  trace_compare(tracer, "!=", x, 0)
}

# The type that holds both.
common_type <- function(a, b) {
  types <- c("double", "integer", "logical")
  types[types %in% c(type_of(a), type_of(b))][1]
}

# It has the length and the attributes of `test`.
trace_select <- function(tracer, test, yes, no) {
  test <- trace_truth(tracer, test)
  n <- length(test)
  type <- common_type(yes, no)
  yes <- recycled(yes, n)
  no <- recycled(no, n)
  chosen <- as.vector(plain_value(test))
  value <- ifelse(chosen, plain_value(yes), plain_value(no))
  storage.mode(value) <- type
  tags <- ifelse(is.na(chosen), 0, ifelse(chosen, tags_of(yes), tags_of(no)))
  open <- tags_of(test) > 0
  if (any(open)) {
    operands <- list(test[open], yes[open], no[open])
    tags[open] <- tags_of(record(tracer, "select", value[open], operands))
  }
  attributes(value) <- attributes(test)
  tagged(value, tags)
}

trace_not <- function(tracer, x) trace_select(tracer, x, FALSE, TRUE)

# Gives `x` the length, names and dimensions that `x + other` would have.
shaped_with <- function(x, other) {
  shape <- plain_value(x) & plain_value(other)
  x <- recycled(x, length(shape))
  attributes(x) <- attributes(shape)
  x
}

trace_logic <- function(tracer, op, a, b) {
  check_operands(tracer, op, list(a, b))
  a <- trace_truth(tracer, shaped_with(a, b))
  b <- trace_truth(tracer, recycled(b, length(a)))
  # One side that decides is enough, even if the other is NA.
  deciding <- op == "|"
  swap <- (tags_of(b) == 0 & plain_value(b) %in% deciding) | (tags_of(a) == 0 & is.na(a))
  if (any(swap)) {
    first <- a
    a[] <- trace_select(tracer, swap, b, a)
    b <- trace_select(tracer, swap, first, b)
  }
  if (deciding) trace_select(tracer, a, TRUE, b) else trace_select(tracer, a, b, FALSE)
}

trace_less <- function(tracer, a, b) {
  record(tracer, "<", plain_value(a) < plain_value(b), list(a, b))
}

# An event function runs at an instant, so it may test for one.
refuse_instant <- function(tracer) {
  if (isTRUE(tracer$allows_instants)) {
    return(invisible())
  }
  refuse(
    "A test of time for equality holds only for an instant, so it has no ",
    "effect on the solution. Use `events` for a jump, or `<` and `>=` for a ",
    "period."
  )
}

trace_equal <- function(tracer, a, b) {
  both <- c(unclass(a), unclass(b))
  moving <- has_flag(both, varies)
  if (!any(moving)) {
    return(record(tracer, "==", plain_value(a) == plain_value(b), list(a, b)))
  }
  if (!any(has_flag(both[moving], on_state))) refuse_instant(tracer)
  apart <- trace_logic(
    tracer, "|", trace_less(tracer, a, b), trace_less(tracer, b, a)
  )
  trace_not(tracer, apart)
}

trace_compare <- function(tracer, op, a, b) {
  check_operands(tracer, op, list(a, b))
  switch(op,
    "<" = trace_less(tracer, a, b),
    ">" = trace_less(tracer, b, a),
    "<=" = trace_not(tracer, trace_less(tracer, b, a)),
    ">=" = trace_not(tracer, trace_less(tracer, a, b)),
    "==" = trace_equal(tracer, a, b),
    "!=" = trace_not(tracer, trace_equal(tracer, a, b))
  )
}

trace_extreme <- function(tracer, name, a, b) {
  check_operands(tracer, name, list(a, b))
  if (endsWith(name, "min")) {
    trace_select(tracer, trace_less(tracer, b, a), b, a)
  } else {
    trace_select(tracer, trace_less(tracer, a, b), b, a)
  }
}

trace_ifelse <- function(tracer, test, yes, no) {
  check_operands(tracer, "ifelse", list(test, yes, no))
  if (tracer$strict && length(test) < max(length(yes), length(no))) {
    refuse(
      "`ifelse()` gives as many values as its test has, so it would drop ",
      "some. Use `if (test) a else b`."
    )
  }
  result <- trace_select(tracer, test, yes, no)
  if (is.complex(test)) doubt_type(tracer, result, yes, no) else result
}

trace_membership <- function(tracer, x, table) {
  if (!is_numeric_like(x) || !is_numeric_like(table)) {
    return(call_on_constants(tracer, "%in%", list(x, table)))
  }
  if (any(has_flag(x, varies) & !has_flag(x, on_state))) refuse_instant(tracer)
  absent <- trace_is_missing(tracer, x)
  holes <- trace_is_missing(tracer, table)
  found <- logical(length(x))
  for (i in seq_along(table)) {
    is_equal <- trace_equal(tracer, x, table[[i]])
    is_equal <- trace_select(tracer, rep(holes[[i]], length(x)), FALSE, is_equal)
    found <- trace_logic(tracer, "|", found, is_equal)
  }
  trace_select(tracer, absent, trace_reduction(tracer, "any", list(holes)), found)
}

# R has exact routines for the bases 2 and 10.
trace_logarithm <- function(tracer, x, base) {
  natural <- function(x) trace_unary(tracer, "log", x)
  value <- trace_binary(tracer, "/", natural(x), natural(base))
  for (exact in c(2, 10)) {
    if (!is.complex(base) && any(base == exact, na.rm = TRUE)) {
      own <- trace_unary(tracer, paste0("log", exact), x)
      value <- trace_select(tracer, recycled(base == exact, length(value)), own, value)
    }
  }
  value
}
