formula_entry_calls <- function() {
  algebra <- new_algebra()
  x <- code_ratio(algebra, quote((a + b) / (a - 0.1)))
  list(list(C_ratios, "substituted", list(x, x), 1L, numeric(), algebra, 1e6))
}
