# What a model with Caputo derivatives cannot have. The C boundary calls these, so
# that every route to the solver passes them.

check_fractional <- function(problem) {
  compiled <- problem$compiled
  if (has_feature(compiled, "events")) {
    abort(
      "unsupported", "`events` have no single meaning in ",
      feature_texts[["fractional"]], ", because a jump may or may not enter its memory. ",
      "Change a rate instead, as with `if (t < 30) a else b`.",
      fields = list(feature = "fractional")
    )
  }
  if (has_feature(compiled, "delays")) abort_feature("delays", "The solver for fractional orders")
}

abort_fractional <- function(compiled) abort_feature("fractional", "This calculation")

abort_fractional_size <- function(most) {
  abort(
    "limit", "The model is too large for the fractional solver, which takes ", most,
    " states and incidences, and ", count_text(max_nodes), " scalar operations."
  )
}
