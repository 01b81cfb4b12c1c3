# Pade approximants as formulas, and their poles. src/core/base/rational.h has the method.

# From the `steps` of the DTM series: for each state, the coefficients of its
# `numerator` and `denominator` from power 0, and the times of its `poles`.
pade_parts <- function(compiled, steps, start, denominator) {
  lapply(split(steps$coefficient, factor(steps$state, compiled$states)), function(series) {
    parts <- .Call(C_pade, series, denominator)
    parts$poles <- start + parts$poles
    parts
  })
}

abort_ratio <- function(what) {
  abort(
    "series", what, " does not apply to \"pade\", which is a ratio and not a sum of terms. ",
    "The series' element `pade` holds each state's `numerator` and `denominator`, and ",
    "`as.expression()` gives the formulas."
  )
}

# One expression for each state, with at most `most` terms above and below.
pade_expressions <- function(series, most = Inf) {
  s <- elapsed_expression(series$start)
  written <- function(coefficients) {
    terms <- list(coefficient = coefficients, power = seq_along(coefficients) - 1)
    shortened_sum(numeric_terms(new_frame(c(terms, list(rate = 0 * coefficients))), s), most)
  }
  lapply(series$pade, function(parts) {
    above <- written(parts$numerator)
    if (length(parts$denominator) == 1) above else call("/", above, written(parts$denominator))
  })
}

pade_notes <- function(series) {
  degrees <- vapply(series$pade, function(parts) lengths(parts)[1:2] - 1, c(0, 0))
  lower <- which(colSums(degrees < pade_degrees(series$order)) == 2)
  poles <- sort(unlist(lapply(series$pade, function(parts) parts$poles[1])))
  c(
    if (length(lower) > 0) {
      paste0(
        "Higher degrees add only rounding or spurious poles: ",
        listing(sprintf("%s is [%d/%d]", names(lower), degrees[1, lower], degrees[2, lower])), "."
      )
    },
    if (length(poles) > 0) {
      paste0(
        "First poles: ",
        listing(paste(names(poles), "at", vapply(poles, time_text, "", series$origin))), "."
      )
    }
  )
}
