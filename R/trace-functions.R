# Which of R's functions a model may call, and what each does to traced numbers.

# These only rearrange their arguments.
rearranging <- c(
  "c", "cbind", "rbind", "list", "unlist", "as.list", "t", "rev", "as.vector",
  "unname", "drop", "as.matrix", "length", "lengths", "names", "dim", "nrow",
  "ncol", "NROW", "NCOL", "dimnames", "rownames", "colnames", "seq_along",
  "is.null", "is.list", "is.matrix", "is.vector", "is.function", "invisible",
  "identity", "force", "row", "col", "upper.tri", "lower.tri", "modifyList"
)

# These rearrange their data; any other argument sets the structure.
indexing <- c(
  "[", "[[", "[<-", "[[<-", "matrix", "array", "rep", "rep_len", "head", "tail",
  "setNames", "aperm", "diag", "diag<-", "names<-", "dim<-", "dimnames<-",
  "rownames<-", "colnames<-", "split", "append", "replace"
)

# These have no effects and use no hidden state, so they can run once, on
# arguments that depend on neither time nor the states.
pure <- c(
  ":", "seq", "seq.int", "seq_len", "numeric", "double", "integer", "logical",
  "vector", "paste", "paste0", "sprintf", "as.character", "which", "which.max",
  "which.min", "match", "grep", "grepl", "startsWith", "substr", "nchar", "sub",
  "gsub", "setdiff", "unique", "sort", "order", "solve", "kronecker", "gamma",
  "lgamma", "beta", "choose", "factorial", "signif", "asin", "acos",
  "qnorm", "dgamma", "pgamma", "dexp", "pexp",
  "dpois", "dbinom", "eigen", "identical", "is.na", "is.nan", "is.finite",
  "approxfun", "stepfun", "splinefun", "stopifnot", "as.logical", "isFALSE", "nlevels"
)

# These call a function on pieces of their data.
mapping <- c(
  "lapply", "sapply", "vapply", "Map", "mapply", "apply", "outer", "sweep",
  "Reduce", "do.call"
)

binary_rule <- function(fun, op) {
  force(op)
  function(tracer, a, b) fun(tracer, op, a, b)
}

unary_rule <- function(op) {
  force(op)
  function(tracer, x) trace_unary(tracer, op, x)
}

rules_for <- function(names, make) setNames(lapply(names, make), names)

# Each rule takes the tracer, and then the R function's own arguments.
traced_rules <- c(
  rules_for(c("*", "/", "^"), function(op) binary_rule(trace_binary, op)),
  rules_for(c("&", "|"), function(op) binary_rule(trace_logic, op)),
  rules_for(c("<", ">", "<=", ">=", "==", "!="), function(op) {
    binary_rule(trace_compare, op)
  }),
  rules_for(c("sum", "prod", "min", "max", "any", "all"), function(name) {
    function(tracer, ...) trace_reduction(tracer, name, list(...))
  }),
  rules_for(c("pmin", "pmax"), function(name) {
    function(tracer, ...) {
      args <- list(...)
      args$na.rm <- NULL
      Reduce(function(a, b) trace_extreme(tracer, name, a, b), args)
    }
  }),
  rules_for(c("as.numeric", "as.double"), function(name) {
    function(tracer, x) as.vector(unlist(x))
  }),
  list(
    "+" = function(tracer, a, b) {
      if (missing(b)) a else trace_binary(tracer, "+", a, b)
    },
    "-" = function(tracer, a, b) {
      if (missing(b)) {
        trace_unary(tracer, "negate", a)
      } else {
        trace_binary(tracer, "-", a, b)
      }
    },
    "!" = function(tracer, x) trace_not(tracer, x),
    log = function(tracer, x, base) {
      value <- trace_unary(tracer, "log", x)
      if (missing(base)) {
        return(value)
      }
      trace_binary(tracer, "/", value, trace_unary(tracer, "log", base))
    },
    floor = function(tracer, x) trace_unary(tracer, "floor", x),
    pnorm = function(tracer, q, mean = 0, sd = 1,
                     lower.tail = TRUE, log.p = FALSE) { # nolint: object_name_linter.
      z <- trace_binary(tracer, "/", trace_binary(tracer, "-", q, mean), sd)
      if (!pin(tracer, lower.tail, "`lower.tail`")) z <- trace_unary(tracer, "negate", z)
      p <- trace_unary(tracer, "pnorm", z)
      if (pin(tracer, log.p, "`log.p`")) trace_unary(tracer, "log", p) else p
    },
    plogis = function(tracer, q, location = 0, scale = 1) {
      centred <- trace_binary(tracer, "-", q, location)
      trace_unary(tracer, "logistic", trace_binary(tracer, "/", centred, scale))
    },
    round = function(tracer, x, digits = 0) {
      # Ties go to the even number, which only a varying value can ignore.
      digits <- pin(tracer, digits, "The digits of `round()`")
      if (!all(has_flag(x, varies))) {
        return(round(pin(tracer, x, "`round()`"), digits))
      }
      shifted <- trace_binary(tracer, "+", trace_binary(tracer, "*", x, 10^digits), 0.5)
      trace_binary(tracer, "/", trace_unary(tracer, "floor", shifted), 10^digits)
    },
    ifelse = function(tracer, test, yes, no) {
      check_operands(tracer, "ifelse", list(test, yes, no))
      if (tracer$strict && length(test) < max(length(yes), length(no))) {
        refuse(
          "`ifelse()` gives as many values as its test has, so it would drop ",
          "some. Use `if (test) a else b`."
        )
      }
      trace_select(tracer, test, yes, no)
    },
    "%*%" = function(tracer, x, y) trace_matrix_product(tracer, x, y),
    rowSums = function(tracer, x) trace_row_sums(tracer, x),
    colSums = function(tracer, x) trace_row_sums(tracer, t(x)),
    cumsum = function(tracer, x) trace_cumulative(tracer, "+", x),
    cumprod = function(tracer, x) trace_cumulative(tracer, "*", x),
    is.numeric = function(tracer, x) is.complex(x),
    findInterval = function(tracer, x, vec) {
      trace_interval(tracer, x, pin(tracer, vec, "The breaks"))
    },
    approx = function(tracer, x, y = NULL, xout, ...) {
      spec <- pin(tracer, list(x, y, ...), "The points of `approx()`")
      fun <- do.call(stats::approxfun, spec)
      list(x = xout, y = trace_interpolator(tracer, fun, xout))
    },
    "%in%" = function(tracer, x, table) {
      if (any(has_flag(x, varies) & !has_flag(x, on_state))) refuse_instant()
      result <- logical(length(x))
      for (entry in table) {
        result <- trace_logic(tracer, "|", result, trace_equal(tracer, x, entry))
      }
      result
    }
  )
)

# The function's kind, by name.
function_kinds <- list2env(c(
  rules_for(rearranging, function(name) "rearranging"),
  rules_for(indexing, function(name) "indexing"),
  rules_for(pure, function(name) "pure"),
  rules_for(mapping, function(name) "mapping"),
  rules_for(names(traced_rules), function(name) "rule"),
  rules_for(names(derived_functions), function(name) "derived")
), parent = emptyenv())

# Each smooth function of the core gets a rule, unless one above takes more arguments.
learn_smooth_functions <- function(names) {
  names <- Filter(function(name) is.function(original_function(name)), names)
  for (name in setdiff(names, names(traced_rules))) {
    traced_rules[[name]] <<- unary_rule(name)
    function_kinds[[name]] <- "rule"
  }
}

original_function <- function(name) {
  found <- baseenv()[[name]]
  if (is.null(found)) found <- get0(name, asNamespace("stats"), inherits = FALSE)
  if (is.null(found)) found <- get0(name, asNamespace("utils"), inherits = FALSE)
  found
}

is_blank <- function(args) {
  vapply(args, function(x) is.name(x) && !nzchar(x), NA)
}

is_row_look_up <- function(args, index) {
  length(args) == 3 && length(dim(args[[1]])) == 2 && length(index) == 1 &&
    !is_blank(args)[2] && identical(args[[2]], index) && !is.object(args[[1]][1, 1])
}

# An index that moves with time or the states: a table look-up, or a clamp such
# as setting the negative states to 0. NULL for anything else.
trace_moving_indexing <- function(tracer, name, args, index) {
  x <- args[[1]]
  if (name %in% c("[", "[[") && length(args) == 2) {
    return(trace_moving_index(tracer, x, index))
  }
  if (name %in% c("[", "[[") && is_row_look_up(args, index)) {
    return(trace_moving_row(tracer, x, index, args[3]))
  }
  is_clamp <- identical(unname(lengths(args)), c(length(x), length(x), 1L)) &&
    !any(is_blank(args)) && identical(args[[2]], index) &&
    any(has_flag(index, is_logical_flag))
  if (name %in% c("[<-", "replace") && is_clamp) {
    x[] <- trace_select(tracer, index, args[[3]], x)
    x
  }
}

# The positions of the arguments that set the structure.
structural_arguments <- function(name, args) {
  given <- if (is.null(names(args))) character(length(args)) else names(args)
  first <- c(which(given %in% c("x", "data", "object")), which(given == ""))[1]
  values <- c(which(given %in% c("value", "values")), switch(name,
    append = 2,
    replace = 3
  ))
  setdiff(which(!is_blank(args)), c(first, values))
}

trace_indexing <- function(tracer, name, args) {
  others <- structural_arguments(name, args)
  moving <- Filter(function(x) any(has_flag(x, on_time + on_state)), args[others])
  if (length(moving) == 1) {
    result <- trace_moving_indexing(tracer, name, args, moving[[1]])
    if (!is.null(result)) {
      return(result)
    }
  }
  args[others] <- lapply(
    args[others], pin,
    tracer = tracer, use = paste("An index or a size in", quoted(name))
  )
  result <- do.call(original_function(name), args)
  if (tracer$strict && name == "[" && anyNA(result) && !anyNA(args[[1]])) {
    refuse("An index is outside a vector of ", shape_text(args[[1]]), ".")
  }
  result
}

trace_mapping <- function(tracer, name, args, scope) {
  fun <- original_function(name)
  slots <- lapply(seq_along(args), function(i) i)
  matched <- as.list(match.call(fun, as.call(c(list(fun), setNames(slots, names(args))))))[-1]
  args <- setNames(args[unlist(matched)], names(matched))
  slot <- switch(name,
    Map = ,
    Reduce = "f",
    do.call = "what",
    "FUN"
  )
  inner <- args[[slot]]
  if (is.null(inner)) {
    inner <- switch(name,
      outer = "*",
      sweep = "-"
    )
  }
  if (is.character(inner)) inner <- find_function(tracer, inner, scope)
  args[[slot]] <- function(...) call_function(tracer, inner, list(...), scope)
  if (name == "vapply") {
    args$FUN.VALUE <- NULL
    fun <- sapply
  }
  do.call(fun, args)
}

# Arithmetic also passes names on, and those say nothing of the user's intent.
gives_names <- function(name, args) {
  switch(name,
    c = !is.null(names(args)),
    "[<-" = ,
    "[[<-" = !is_blank(args)[2] && is.character(args[[2]]),
    name %in% c("setNames", "names<-")
  )
}

call_builtin <- function(tracer, name, args, scope) {
  kind <- function_kinds[[name]]
  if (any(vapply(args, is.environment, NA))) {
    refuse(quoted(name), " is given an environment, which can change unnoticed.")
  }
  if (gives_names(name, args)) tracer$gave_names <- TRUE
  if (kind == "mapping") {
    return(trace_mapping(tracer, name, args, scope))
  }
  if (kind == "indexing") {
    return(trace_indexing(tracer, name, args))
  }
  is_checked <- tracer$strict && name %in% c("^", "ifelse")
  if (kind == "rearranging" || !(is_checked || is_traced(args))) {
    return(do.call(original_function(name), args))
  }
  switch(kind,
    rule = do.call(traced_rules[[name]], c(list(tracer), args)),
    derived = call_closure(tracer, derived_functions[[name]], args, baseenv()),
    pure = do.call(
      original_function(name),
      pin(tracer, args, paste0("The arguments of `", name, "()`"))
    )
  )
}
