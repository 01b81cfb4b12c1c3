# What every `confint()` method takes and gives.

chosen_terms <- function(parm, terms) {
  if (is.numeric(parm)) parm <- terms[parm]
  check_names(parm %||% terms, terms, "parm", "an estimated quantity")
}

interval_table <- function(ends, terms, level) {
  shares <- format(50 * (1 + c(-1, 1) * level), trim = TRUE, digits = 3)
  structure(ends, dimnames = list(terms, paste(shares, "%")))
}
