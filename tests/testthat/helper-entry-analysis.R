analysis_entry_calls <- function() {
  options <- list(whole = integer(), brackets = integer(), longest = Inf, most = 100)
  list(
    list(C_terms, graph_of(sir$compiled), rate_nodes(sir$compiled), options),
    list(C_generation, 1L, 1:2, c(1L, 1L), cbind(0.1, 0.3))
  )
}
