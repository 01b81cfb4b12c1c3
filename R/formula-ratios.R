# The exact algebra (src/core/base/exact): ratios of polynomials with rational coefficients of any
# size, in lowest terms and in factors. A polynomial is a ratio without a denominator.
#
# A ratio is an integer vector that only the core reads, so ratios go in lists and never in c().
# It knows its algebra, which holds the symbols and a budget of steps. No result keeps one.

# About a second of work.
default_algebra_steps <- 3e7

abort_no_formula <- function(...) {
  fields <- list(cause = "formula", reason = paste0(...))
  abort("analysis", "There is no formula: ", ..., fields = fields)
}

# The C boundary calls these two, and always passes an argument.
abort_long_formula <- function(...) abort_no_formula("it would be too long to print.")
abort_zero_divisor <- function(...) abort_no_formula("it would divide by 0.")

or_reason <- function(code) {
  tryCatch(code, episeries_error_analysis = function(problem) {
    list(reason = c(problem$reason, "the analysis fails at values close to these.")[1])
  })
}

# Each symbol has its `code`, and a `number`: its value at a reference point, or NA.
new_algebra <- function(steps = default_algebra_steps) {
  list2env(list(
    steps = steps, code = list(), names = character(), numbers = numeric(), operands = list(),
    kinds = character(), written = list(), spellings = list(), taken = character(),
    leaving = list(), aliases = list(), simplest = list(), shares = list()
  ))
}

algebra_of <- function(x) attr(x, "algebra")

is_ratio <- function(x) inherits(x, "epi_ratio")

algebra_call <- function(algebra, operation, ratios = list(), ids = NULL, numbers = NULL) {
  found <- .Call(
    C_ratios, operation, ratios, as.integer(ids), as.double(numbers), algebra, algebra$steps
  )
  algebra$steps <- found$steps
  found
}

ratio_call <- function(x, operation, ...) algebra_call(algebra_of(x), operation, list(x), ...)

# The id of the symbol that is written as `code`.
symbol_id <- function(algebra, code, number = NA) {
  name <- if (is.name(code)) as.character(code) else deparse1(code, control = "digits17")
  id <- match(name, algebra$names)
  if (is.na(id)) {
    id <- length(algebra$names) + 1L
    algebra$names[id] <- name
    algebra$code[[id]] <- code
  }
  if (is.na(algebra$numbers[id])) algebra$numbers[id] <- number
  id
}

id_ratio <- function(algebra, id) algebra_call(algebra, "symbol", ids = id)$ratios[[1]]

symbol_ratio <- function(algebra, code, number = NA) {
  id_ratio(algebra, symbol_id(algebra, code, number))
}

# A fraction of small whole numbers that is `x` but for rounding, or NULL.
near_fraction <- function(x) {
  above <- c(0, 1)
  below <- c(1, 0)
  rest <- abs(x)
  while (is.finite(rest)) {
    above <- c(above[2], floor(rest) * above[2] + above[1])
    below <- c(below[2], floor(rest) * below[2] + below[1])
    if (above[2] * below[2] > 1e11) break
    if (abs(above[2] / below[2] - abs(x)) <= 5e-16 * abs(x)) {
      return(c(sign(x) * above[2], below[2]))
    }
    rest <- 1 / (rest - floor(rest))
  }
}

# What a double means, as pairs of a whole number and its power: a short decimal, a fraction, or
# failing those its own binary value.
number_powers <- function(x) {
  if (x == round(x) && abs(x) < 1e15) {
    return(c(x, 1))
  }
  text <- sprintf("%.11e", x)
  if (abs(as.double(text) - x) <= 5e-16 * abs(x)) {
    parts <- as.double(strsplit(sub(".", "", text, fixed = TRUE), "e", fixed = TRUE)[[1]])
    return(c(parts[1], 1, 10, parts[2] - 11))
  }
  fraction <- near_fraction(x)
  if (!is.null(fraction)) {
    return(c(fraction[1], 1, fraction[2], -1))
  }
  shift <- max(floor(log2(abs(x))) - 54, -1074)
  c(x / 2^shift, 1, 2, shift)
}

number_ratio <- function(algebra, x) {
  if (!is.finite(x)) abort_no_formula("a part of the rates is not finite.")
  algebra_call(algebra, "number", numbers = number_powers(x))$ratios[[1]]
}

as_ratio <- function(algebra, x) if (is_ratio(x)) x else number_ratio(algebra, x)

# `parts` is a list of ratios or numbers.
ratio_sum <- function(algebra, parts, signs = rep(1, length(parts))) {
  parts <- lapply(parts, as_ratio, algebra = algebra)
  algebra_call(algebra, "sum", parts, numbers = signs)$ratios[[1]]
}

ratio_product <- function(algebra, parts, powers = rep(1, length(parts))) {
  parts <- lapply(parts, as_ratio, algebra = algebra)
  algebra_call(algebra, "product", parts, numbers = powers)$ratios[[1]]
}

#' @export
Ops.epi_ratio <- function(e1, e2) {
  algebra <- algebra_of(e1) %||% algebra_of(e2)
  operator <- .Generic # nolint: object_usage_linter.
  if (missing(e2)) {
    return(ratio_sum(algebra, list(e1), if (operator == "-") -1 else 1))
  }
  switch(operator,
    "+" = ratio_sum(algebra, list(e1, e2)),
    "-" = ratio_sum(algebra, list(e1, e2), c(1, -1)),
    "*" = ratio_product(algebra, list(e1, e2)),
    "/" = ratio_product(algebra, list(e1, e2), c(1, -1)),
    "^" = ratio_product(algebra, list(e1), e2),
    "==" = is_zero(e1 - e2),
    "!=" = !is_zero(e1 - e2),
    abort_no_formula("`", operator, "` has no meaning for ratios.")
  )
}

# A ratio starts with its number of symbols, their ids, and the length of its weight's numerator.
ratio_symbols <- function(x) .subset(x, 1L + seq_len(.subset2(x, 1L)))

is_constant_ratio <- function(x) .subset2(x, 1L) == 0L

is_zero <- function(x) .subset2(x, 1L) == 0L && .subset2(x, 2L) == 0L

holds_symbols <- function(x, ids) any(ratio_symbols(x) %in% ids)

# The numerator carries the sign.
ratio_numerator <- function(x) ratio_call(x, "side", numbers = 1)$ratios[[1]]

ratio_denominator <- function(x) ratio_call(x, "side", numbers = -1)$ratios[[1]]

# `x` is its `weight`, a constant ratio with that `value`, times `powers` of its `factors`. Each of
# those has `sizes` terms, of which the first is positive and `n_negative` are not.
ratio_factors <- function(x) {
  found <- ratio_call(x, "factors")
  c(
    list(weight = found$ratios[[1]], factors = found$ratios[-1]),
    found[c("powers", "sizes", "n_negative", "value")]
  )
}

ratio_size <- function(x) sum(ratio_call(x, "factors")$sizes)

# Of two polynomials, with a weight of 1.
ratio_gcd <- function(x, y) {
  common <- if (is_zero(y)) x else y / ratio_denominator(x / y)
  if (is_zero(common)) common else common / ratio_factors(common)$weight
}

# The sign wherever every symbol is positive, or NA if the coefficients do not show it. A `weak`
# sign allows 0, and so any even power.
ratio_sign <- function(x, weak = FALSE) {
  found <- ratio_call(x, "factors")
  is_signed <- found$n_negative == 0 | (weak & found$powers > 0 & found$powers %% 2 == 0)
  if (all(is_signed)) sign(found$value) else NA
}

# The numerator, multiplied out: a row of `powers`, by symbol, and a `weight` for each term.
ratio_terms <- function(x) {
  ratio_call(x, "terms", ids = seq_along(algebra_of(x)$names))[c("powers", "weight")]
}

# The same terms as ratios, each over the denominator.
ratio_summands <- function(x) ratio_call(x, "summands")$ratios

# `x` as a polynomial in some symbols: a row of their `powers` for each of the `coefficients`.
ratio_collected <- function(x, ids) {
  found <- ratio_call(x, "collected", ids = ids)
  list(powers = found$powers, coefficients = found$ratios)
}

# The coefficients of a symbol's powers, from 0.
ratio_coefficients <- function(x, id) {
  found <- ratio_collected(x, id)
  zeros <- rep(list(number_ratio(algebra_of(x), 0)), max(found$powers, 0) + 1)
  replace(zeros, found$powers + 1, found$coefficients)
}

# Of the numerator.
ratio_degree <- function(x, id) {
  found <- ratio_factors(x)
  own <- which(found$powers > 0 & vapply(found$factors, holds_symbols, NA, id))
  degrees <- vapply(found$factors[own], function(p) max(ratio_call(p, "terms", id)$powers), 0)
  sum(degrees * found$powers[own])
}

# `x` with `values`, a list of ratios or numbers, in place of some symbols, all at once.
substituted <- function(x, ids, values) {
  if (is_ratio(values)) values <- list(values)
  used <- ids %in% ratio_symbols(x)
  if (!any(used)) {
    return(x)
  }
  values <- lapply(values[used], as_ratio, algebra = algebra_of(x))
  algebra_call(algebra_of(x), "substituted", c(list(x), values), ids[used])$ratios[[1]]
}

# Every other symbol is a constant, whatever its code holds.
ratio_slope <- function(x, id) ratio_call(x, "slope", ids = id)$ratios[[1]]

ratio_number <- function(x, at = algebra_of(x)$numbers) ratio_call(x, "value", numbers = at)$value

# For each factor at the reference point, its value over the sum of its terms' sizes.
factor_shares <- function(x) ratio_call(x, "value", numbers = algebra_of(x)$numbers)$shares

# R code as a ratio. A call that is not arithmetic is a symbol.
code_ratio <- function(algebra, code) {
  if (is.numeric(code)) {
    return(number_ratio(algebra, code))
  }
  if (is_call_to(code, c("+", "-", "*", "/", "("))) {
    operands <- lapply(as.list(code)[-1], code_ratio, algebra = algebra)
    return(arithmetic_ratio(as.character(code[[1]]), operands))
  }
  if (is_call_to(code, "^")) {
    power <- code_ratio(algebra, code[[3]])
    if (is_whole_power(power)) {
      return(code_ratio(algebra, code[[2]])^ratio_number(power))
    }
  }
  symbol_ratio(algebra, code)
}

is_whole_power <- function(x) is_constant_ratio(x) && ratio_number(x) %in% -20:20

# A sum keeps the order in which its author wrote it.
arithmetic_ratio <- function(operator, operands) {
  if (operator %in% c("+", "-") && length(operands) == 2) {
    if (operator == "-") operands[[2]] <- -operands[[2]]
    spelled_sum(algebra_of(operands[[1]]), operands)
  } else {
    do.call(operator, operands)
  }
}
