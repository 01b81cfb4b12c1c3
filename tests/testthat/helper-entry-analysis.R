analysis_entry_calls <- function() {
  options <- list(whole = integer(), brackets = integer(), longest = Inf, most = 100)
  arrows <- list(list(from = 1L, to = 2L, drivers = 2L, size = c(0.4, 0.2)))
  list(
    list(C_diagram_cells, arrows, 2L, c(5, 5)),
    list(C_diagram_layout, arrows, matrix(0.5, 2, 2), cbind(1:2, 1L)),
    list(C_terms, graph_of(sir$compiled), rate_nodes(sir$compiled), options),
    list(C_generation, 1L, 1:2, c(1L, 1L), cbind(0.1, 0.3))
  )
}
