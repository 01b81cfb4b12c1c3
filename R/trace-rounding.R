# Rounding and remainders, with R's own values at halves and at multiples.

trace_ceiling <- function(tracer, x) {
  negated <- function(x) trace_unary(tracer, "negate", x)
  negated(trace_unary(tracer, "floor", negated(x)))
}

is_odd_whole <- function(tracer, whole) {
  half <- trace_binary(tracer, "/", whole, 2)
  trace_less(tracer, trace_unary(tracer, "floor", half), half)
}

# R takes the nearer of the two candidates as they are stored, and the even one of a tie.
trace_round <- function(tracer, x, digits = 0) {
  digits <- pin(tracer, digits, "The digits of `round()`")
  if (!is_moving(x)) {
    return(round(pin(tracer, x, "`round()`"), digits))
  }
  if (!all(digits %in% -15:15)) refuse("`round()` needs whole digits, from -15 to 15.")
  scaled <- trace_binary(tracer, "*", x, 10^digits)
  whole <- trace_unary(tracer, "floor", scaled)
  down <- trace_binary(tracer, "/", whole, 10^digits)
  up <- trace_binary(tracer, "/", trace_binary(tracer, "+", whole, 1), 10^digits)
  below <- trace_binary(tracer, "-", x, down)
  above <- trace_binary(tracer, "-", up, x)
  # One comparison serves both: a tie goes up from an odd number, and down from an even.
  odd <- is_odd_whole(tracer, whole)
  passed <- trace_less(
    tracer, trace_select(tracer, odd, below, above), trace_select(tracer, odd, above, below)
  )
  trace_select(tracer, trace_equal(tracer, passed, odd), down, up)
}

# Veltkamp's split: the leading 26 bits of a number, whose small multiples are exact.
splitter <- 2^27 + 1

leading_bits <- function(tracer, x) {
  spread <- trace_binary(tracer, "*", x, splitter)
  trace_binary(tracer, "-", spread, trace_binary(tracer, "-", spread, x))
}

# The `quotient` and `remainder`. R works in extended precision, so `1 %/% 0.1` is 9,
# although 1 / 0.1 rounds to 10.
trace_division <- function(tracer, a, b) {
  check_operands(tracer, "%%", list(a, b))
  a <- with_type(shaped_with(a, b), "double")
  b <- with_type(recycled(b, length(a)), "double")
  quotient <- trace_unary(tracer, "floor", trace_binary(tracer, "/", a, b))
  less_multiple <- function(x, step) {
    trace_binary(tracer, "-", x, trace_binary(tracer, "*", quotient, step))
  }
  leading <- leading_bits(tracer, b)
  if (any(has_flag(b, varies)) || (!is.complex(b) && identical(leading, b))) {
    return(list(quotient = quotient, remainder = less_multiple(a, b)))
  }
  remainder <- less_multiple(less_multiple(a, leading), trace_binary(tracer, "-", b, leading))
  overshot <- trace_less(tracer, trace_binary(tracer, "*", remainder, b), 0)
  list(
    quotient = trace_binary(tracer, "-", quotient, overshot),
    remainder = trace_binary(tracer, "+", remainder, trace_binary(tracer, "*", overshot, b))
  )
}

# sinpi() and cospi() are exactly 0 at their zeros, which a series could not follow.
trace_half_turns <- function(tracer, op, x) {
  value <- trace_unary(tracer, op, trace_binary(tracer, "*", pi, x))
  if (!tracer$pointwise) {
    return(value)
  }
  shifted <- trace_binary(tracer, "+", x, if (op == "cos") 0.5 else 0)
  on_zero <- trace_equal(tracer, trace_unary(tracer, "floor", shifted), shifted)
  trace_select(tracer, on_zero, 0, value)
}
