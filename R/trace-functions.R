# Which of R's functions a model may call, and what each does to traced numbers. A rule
# lists every argument that it takes, and any other is refused.

# These only move their data about, or measure it. Any other argument sets the structure.
rearranging <- c(
  "[", "[[", "list", "as.list", "t", "rev", "unname", "drop", "length", "lengths", "names",
  "dim", "nrow", "ncol", "NROW", "NCOL", "dimnames", "rownames", "colnames", "seq_along",
  "is.null", "is.list", "is.matrix", "is.function", "invisible", "identity", "force", "row",
  "col", "upper.tri", "lower.tri", "modifyList", "matrix", "array", "rep", "rep_len", "head",
  "tail", "setNames", "aperm", "names<-", "dim<-", "dimnames<-", "rownames<-", "colnames<-",
  "split"
)

# So do these, but they also give it one type.
combining <- c(
  "c", "cbind", "rbind", "unlist", "as.matrix", "[<-", "[[<-", "diag", "diag<-", "append",
  "replace"
)

# These look only at the type.
inspecting <- c("is.numeric", "is.logical", "is.character", "is.vector")

# These have no effects and use no hidden state, so they can run once, on
# arguments that depend on neither time nor the states.
pure <- c(
  ":", "seq", "seq.int", "seq_len", "numeric", "double", "integer", "logical", "vector", "paste",
  "paste0", "sprintf", "as.character", "grep", "grepl", "startsWith", "endsWith", "substr",
  "nchar", "sub", "gsub", "tolower", "toupper", "setdiff", "intersect", "union", "is.element",
  "unique", "sort", "order", "median", "solve", "det", "%x%", "toeplitz", "eigen", "gamma",
  "lgamma", "beta", "choose", "factorial", "signif", "asin", "acos", "qnorm", "dgamma", "pgamma",
  "dexp", "pexp", "dlnorm", "plnorm", "dweibull", "pweibull", "dpois", "dbinom", "identical",
  "approxfun", "stepfun", "splinefun", "stopifnot", "nlevels"
)

# These call a function on pieces of their data.
mapping <- c(
  "lapply", "sapply", "vapply", "Map", "mapply", "apply", "outer", "sweep",
  "Reduce", "do.call"
)

# The form of R's own result would depend on the values, so these rules give it themselves.
self_shaping <- c("ifelse", "which", "which.min", "which.max", "approx")

rules_for <- function(names, make) setNames(lapply(names, make), names)

binary_rules <- function(ops, fun) {
  rules_for(ops, function(op) function(tracer, e1, e2) fun(tracer, op, e1, e2))
}

is_chosen <- function(tracer, option) {
  isTRUE(as.logical(pin(tracer, option, "An option such as `na.rm`")))
}

# The rules repeat the names of R's own arguments.
# nolint start: object_name_linter.

margin_rule <- function(margin, averages) {
  force(margin)
  force(averages)
  function(tracer, x, na.rm = FALSE, dims = 1) {
    dims <- pin(tracer, dims, "`dims`")
    sums <- function(x, drops) trace_margin_sums(tracer, x, margin, dims, drops)
    drops <- is_chosen(tracer, na.rm)
    total <- sums(x, drops)
    if (!averages) {
      return(total)
    }
    present <- if (drops) trace_not(tracer, trace_is_missing(tracer, x)) else array(1, dim(x))
    trace_binary(tracer, "/", total, sums(present, FALSE))
  }
}

trace_distribution <- function(tracer, op, q, centre, scale, lower.tail, log.p) {
  z <- traced_math(tracer, (q - centre) / scale)
  if (!is_chosen(tracer, lower.tail)) z <- trace_unary(tracer, "negate", z)
  p <- trace_unary(tracer, op, z)
  if (is_chosen(tracer, log.p)) trace_unary(tracer, "log", p) else p
}

# Each rule takes the tracer, and then the R function's own arguments.
traced_rules <- c(
  binary_rules(c("*", "/", "^"), trace_binary),
  binary_rules(c("&", "|"), trace_logic),
  binary_rules(c("<", ">", "<=", ">=", "==", "!="), trace_compare),
  rules_for(c("sum", "prod", "min", "max", "any", "all"), function(name) {
    function(tracer, ..., na.rm = FALSE) {
      trace_reduction(tracer, name, list(...), is_chosen(tracer, na.rm))
    }
  }),
  rules_for(c("pmin", "pmax"), function(name) {
    function(tracer, ..., na.rm = FALSE) {
      trace_parallel_extreme(tracer, name, list(...), is_chosen(tracer, na.rm))
    }
  }),
  rules_for(c("which.min", "which.max"), function(name) {
    function(tracer, x) trace_extreme_place(tracer, name, x)
  }),
  rules_for(c("cumsum", "cumprod", "cummin", "cummax"), function(name) {
    function(tracer, x) trace_cumulative(tracer, x, pair_rule(tracer, sub("cum", "", name)))
  }),
  rules_for(c("as.numeric", "as.double"), function(name) function(tracer, x) unlist(x)),
  list(
    "+" = function(tracer, e1, e2) if (missing(e2)) e1 else trace_binary(tracer, "+", e1, e2),
    "-" = function(tracer, e1, e2) {
      if (missing(e2)) trace_unary(tracer, "negate", e1) else trace_binary(tracer, "-", e1, e2)
    },
    "!" = function(tracer, x) trace_not(tracer, x),
    "%/%" = function(tracer, e1, e2) trace_division(tracer, e1, e2)$quotient,
    "%%" = function(tracer, e1, e2) trace_division(tracer, e1, e2)$remainder,
    "%*%" = function(tracer, x, y) trace_matrix_product(tracer, x, y),
    "%in%" = function(tracer, x, table) trace_membership(tracer, x, table),
    log = function(tracer, x, base) {
      if (missing(base)) trace_unary(tracer, "log", x) else trace_logarithm(tracer, x, base)
    },
    floor = function(tracer, x) trace_unary(tracer, "floor", x),
    ceiling = function(tracer, x) traced_math(tracer, -floor(-x)),
    round = function(tracer, x, digits = 0) trace_round(tracer, x, digits),
    sinpi = function(tracer, x) trace_half_turns(tracer, "sin", x),
    cospi = function(tracer, x) trace_half_turns(tracer, "cos", x),
    pnorm = function(tracer, q, mean = 0, sd = 1, lower.tail = TRUE, log.p = FALSE) {
      trace_distribution(tracer, "pnorm", q, mean, sd, lower.tail, log.p)
    },
    plogis = function(tracer, q, location = 0, scale = 1, lower.tail = TRUE, log.p = FALSE) {
      trace_distribution(tracer, "logistic", q, location, scale, lower.tail, log.p)
    },
    ifelse = function(tracer, test, yes, no) trace_ifelse(tracer, test, yes, no),
    rowSums = margin_rule(1, FALSE), colSums = margin_rule(2, FALSE),
    rowMeans = margin_rule(1, TRUE), colMeans = margin_rule(2, TRUE),
    mean = function(tracer, x, trim = 0, na.rm = FALSE) {
      trace_mean(tracer, x, trim, is_chosen(tracer, na.rm))
    },
    diff = function(tracer, x, lag = 1, differences = 1) {
      counts <- pin(tracer, c(lag, differences), "The `lag` and `differences` of `diff()`")
      trace_differences(tracer, x, counts[[1]], counts[[2]])
    },
    is.na = function(tracer, x) trace_is_missing(tracer, unlist(x)),
    is.nan = function(tracer, x) trace_is_nan(tracer, x),
    is.finite = function(tracer, x) trace_is_finite(tracer, x),
    as.logical = function(tracer, x) trace_truth(tracer, unlist(x)),
    which = function(tracer, x, ...) trace_which(tracer, x, ...),
    findInterval = function(tracer, x, vec, ...) trace_find_interval(tracer, x, vec, ...),
    match = function(tracer, x, table, ...) trace_match(tracer, x, table, ...),
    approx = function(tracer, ...) trace_approx(tracer, ...)
  )
)

# Functions that other traced operations define. They run in the interpreter.
derived_functions <- list(
  sqrt = function(x) x^0.5,
  abs = function(x) ifelse(x < 0, -x, x),
  sign = function(x) (x > 0) - (x < 0),
  trunc = function(x) ifelse(x < 0, ceiling(x), floor(x)),
  as.integer = function(x) trunc(as.numeric(x)),
  as.vector = function(x, mode = "any") {
    switch(mode,
      any = if (is.list(x)) x else c(x),
      list = as.list(x),
      logical = as.logical(x),
      integer = as.integer(x),
      numeric = ,
      double = as.numeric(x),
      character = as.character(x)
    )
  },
  tan = function(x) sin(x) / cos(x),
  sinh = function(x) (expm1(x) - expm1(-x)) / 2,
  cosh = function(x) (exp(x) + exp(-x)) / 2,
  xor = function(x, y) (x | y) & !(x & y),
  isTRUE = function(x) is.logical(x) && length(x) == 1 && !is.na(x) && x,
  isFALSE = function(x) is.logical(x) && length(x) == 1 && !is.na(x) && !x,
  anyNA = function(x) any(is.na(x)),
  qlogis = function(p) log(p / (1 - p)),
  dnorm = function(x, mean = 0, sd = 1, log = FALSE) {
    exponent <- -((x - mean) / sd)^2 / 2
    if (log) exponent - log(sd * sqrt(2 * pi)) else exp(exponent) / (sd * sqrt(2 * pi))
  },
  crossprod = function(x, y = NULL) t(x) %*% (if (is.null(y)) x else y),
  tcrossprod = function(x, y = NULL) as.matrix(x) %*% t(if (is.null(y)) x else y),
  "%o%" = function(X, Y) outer(X, Y)
)

# nolint end

# The function's kind, by name.
function_kinds <- list2env(c(
  rules_for(rearranging, function(name) "rearranging"),
  rules_for(combining, function(name) "combining"),
  rules_for(inspecting, function(name) "inspecting"),
  rules_for(pure, function(name) "pure"),
  rules_for(mapping, function(name) "mapping"),
  rules_for(names(traced_rules), function(name) "rule"),
  rules_for(names(derived_functions), function(name) "derived")
), parent = emptyenv())

# Each smooth function of the core gets a rule, unless one above takes more arguments.
learn_smooth_functions <- function(names) {
  names <- Filter(function(name) is.function(original_function(name)), names)
  names <- setdiff(names, names(traced_rules))
  traced_rules[names] <<- rules_for(names, function(op) {
    function(tracer, x) trace_unary(tracer, op, x)
  })
  list2env(rules_for(names, function(name) "rule"), function_kinds)
}

original_function <- function(name) {
  found <- baseenv()[[name]]
  if (is.null(found)) found <- get0(name, asNamespace("stats"), inherits = FALSE)
  if (is.null(found)) found <- get0(name, asNamespace("utils"), inherits = FALSE)
  found
}

# With no argument, substitute() gives the empty name.
is_blank <- function(args) vapply(args, identical, NA, substitute(), USE.NAMES = FALSE)
