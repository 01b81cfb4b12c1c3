# Rounding and remainders, with R's own values at halves and at multiples.

# R takes the nearer of the two candidates as they are stored, and the even one of a tie.
trace_round <- function(tracer, x, digits = 0) {
  digits <- pin(tracer, digits, "The digits of `round()`")
  if (!is_moving(x)) {
    return(round(pin(tracer, x, "`round()`"), digits))
  }
  if (!all(digits %in% -15:15)) refuse("`round()` needs whole digits, from -15 to 15.")
  traced_math(tracer, {
    whole <- floor(x * 10^digits)
    down <- whole / 10^digits
    up <- (whole + 1) / 10^digits
    below <- x - down
    above <- up - x
    # One comparison serves both: a tie goes up from an odd number, and down from an even.
    odd <- floor(whole / 2) < whole / 2
    passed <- trace_select(tracer, odd, below, above) < trace_select(tracer, odd, above, below)
    trace_select(tracer, trace_equal(tracer, passed, odd), down, up)
  })
}

# Veltkamp's split: the leading 26 bits of a number, whose small multiples are exact.
splitter <- 2^27 + 1

# The `quotient` and `remainder`. R works in extended precision, so `1 %/% 0.1` is 9,
# although 1 / 0.1 rounds to 10.
trace_division <- function(tracer, a, b) {
  check_operands(tracer, "%%", list(a, b))
  a <- with_type(shaped_with(a, b), "double")
  b <- with_type(recycled(b, length(a)), "double")
  quotient <- traced_math(tracer, floor(a / b))
  leading <- traced_math(tracer, b * splitter - (b * splitter - b))
  if (any(has_flag(b, varies)) || (!is.complex(b) && identical(leading, b))) {
    return(list(quotient = quotient, remainder = traced_math(tracer, a - quotient * b)))
  }
  traced_math(tracer, {
    remainder <- a - quotient * leading - quotient * (b - leading)
    overshot <- remainder * b < 0
    list(quotient = quotient - overshot, remainder = remainder + overshot * b)
  })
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
