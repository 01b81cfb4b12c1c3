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
  rep_len(tags_of(x) == 0 & plain_value(x) %in% 0, n)
}

trace_binary <- function(tracer, op, a, b) {
  check_operands(tracer, op, list(a, b))
  value <- baseenv()[[op]](plain_value(a), plain_value(b))
  if (!is.complex(a) && !is.complex(b)) {
    return(value)
  }
  if (op == "^" && any(has_flag(b, varies))) {
    log_base <- trace_unary(tracer, "log", a)
    return(trace_unary(tracer, "exp", trace_binary(tracer, "*", b, log_base)))
  }
  # Plain zeros stay plain, which keeps a sparse matrix sparse.
  zero <- FALSE
  if (op == "*" || op == "/") zero <- is_plain_zero(a, length(value))
  if (op == "*") zero <- zero | is_plain_zero(b, length(value))
  if (any(zero)) value[zero] <- 0
  record(tracer, op, value, list(a, b), skip = zero)
}

trace_unary <- function(tracer, op, x) {
  check_operands(tracer, op, list(x))
  fun <- switch(op,
    negate = `-`,
    logistic = stats::plogis,
    original_function(op)
  )
  record(tracer, op, suppressWarnings(fun(plain_value(x))), list(x))
}

as_traced_logical <- function(x) {
  tags <- tags_of(x)
  if (!is.complex(x)) {
    return(x != 0)
  }
  tagged(Re(x), tags + (tags > 0) * is_logical_flag * !has_flag(x, is_logical_flag))
}

# Numbers as conditions: anything but 0 is true.
trace_truth <- function(tracer, x) {
  check_operands(tracer, "if", list(x))
  unflagged <- tags_of(x) > 0 & !has_flag(x, is_logical_flag)
  if (any(unflagged)) trace_compare(tracer, "!=", x, 0) else x
}

trace_select <- function(tracer, test, yes, no) {
  test <- trace_truth(tracer, test)
  n <- length(test)
  if (n == 0) {
    return(logical())
  }
  stretch <- function(x) unname(as.vector(x))[(seq_len(n) - 1) %% length(x) + 1]
  yes <- stretch(yes)
  no <- stretch(no)
  chosen <- ifelse(plain_value(test) != 0, yes, no)
  open <- tags_of(test) > 0
  if (any(open)) {
    chosen[open] <- record(
      tracer, "select", as.double(plain_value(chosen[open])),
      list(test[open], yes[open], no[open])
    )
  }
  chosen
}

trace_not <- function(tracer, x) {
  as_traced_logical(trace_select(tracer, x, 0, 1))
}

# Gives `x` the length, names and dimensions that `x + other` would have.
shaped_with <- function(x, other) {
  shape <- plain_value(x) + plain_value(other)
  x <- rep_len(as.vector(x), length(shape))
  attributes(x) <- attributes(shape)
  x
}

trace_logic <- function(tracer, op, a, b) {
  check_operands(tracer, op, list(a, b))
  a <- shaped_with(a, b)
  b <- trace_truth(tracer, b)
  if (!is.complex(b)) b <- b != 0
  as_traced_logical(
    if (op == "&") trace_select(tracer, a, b, 0) else trace_select(tracer, a, 1, b)
  )
}

trace_less <- function(tracer, a, b) {
  value <- (plain_value(a) < plain_value(b)) + 0
  as_traced_logical(record(tracer, "<", value, list(a, b)))
}

refuse_instant <- function() {
  refuse(
    "A test of time for equality holds only for an instant, so it has no ",
    "effect on the solution. Use `events` for a jump, or `<` and `>=` for a ",
    "period."
  )
}

trace_equal <- function(tracer, a, b) {
  both <- c(a, b)
  moving <- has_flag(both, varies)
  if (!any(moving)) {
    value <- (plain_value(a) == plain_value(b)) + 0
    return(as_traced_logical(record(tracer, "==", value, list(a, b))))
  }
  if (!any(has_flag(both[moving], on_state))) refuse_instant()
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

# Functions that other traced operations define. They run in the interpreter.
derived_functions <- list(
  sqrt = function(x) x^0.5,
  abs = function(x) ifelse(x < 0, -x, x),
  sign = function(x) (x > 0) - (x < 0),
  ceiling = function(x) -floor(-x),
  trunc = function(x) ifelse(x < 0, ceiling(x), floor(x)),
  as.integer = function(x) trunc(as.vector(x)),
  "%/%" = function(a, b) floor(a / b),
  "%%" = function(a, b) a - b * floor(a / b),
  log10 = function(x) log(x) / log(10),
  log2 = function(x) log(x) / log(2),
  tan = function(x) sin(x) / cos(x),
  sinh = function(x) (exp(x) - exp(-x)) / 2,
  cosh = function(x) (exp(x) + exp(-x)) / 2,
  sinpi = function(x) sin(pi * x),
  cospi = function(x) cos(pi * x),
  xor = function(x, y) (x | y) & !(x & y),
  isTRUE = function(x) length(x) == 1 && x,
  mean = function(x) sum(x) / length(x),
  diff = function(x) x[-1] - x[-length(x)],
  qlogis = function(p) log(p / (1 - p)),
  dnorm = function(x, mean = 0, sd = 1) {
    exp(-((x - mean) / sd)^2 / 2) / (sd * sqrt(2 * pi))
  },
  crossprod = function(x, y = x) t(x) %*% y,
  tcrossprod = function(x, y = x) as.matrix(x) %*% t(y),
  "%o%" = function(x, y) outer(x, y)
)
