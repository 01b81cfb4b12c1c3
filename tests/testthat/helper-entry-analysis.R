analysis_entry_calls <- function() {
  options <- list(whole = integer(), brackets = integer(), longest = Inf, most = 100)
  arrows <- list(list(from = 1L, to = 2L, drivers = 2L, size = c(0.4, 0.2)))
  point <- list(place = c(0, 0.5), tangent = c(0, 1), growth = -1, signs = -1)
  correct <- function(guess, normal) replace(point, "place", list(guess))
  search <- whole_search(list(compiled = sir$compiled, time = 0))
  faces <- list(
    generic = generic_point(3), n_rates = 3, free = 1:3, carriers = search$carriers, most = 8
  )
  list(
    list(C_reachable, 1:2, 2:1, c(TRUE, FALSE), logical(2)),
    list(C_group_ids, list(1:2, c(0.5, NA), c(1i, 2))),
    list(C_cycle_groups, 1:2, 2:1, 2L),
    list(C_follow_one_way, point, correct, 1, 0.97),
    list(C_is_on_path, c(0, 0.5), list(point)),
    list(C_link_branches, diag(2), c(1L, 1L)),
    list(
      C_open_faces, graph_of(search$compiled), core_terms(search), search$compiled$values, 0, faces
    ),
    list(C_diagram_cells, arrows, 2L, c(5, 5)),
    list(C_diagram_layout, arrows, matrix(0.5, 2, 2), cbind(1:2, 1L)),
    list(C_terms, graph_of(sir$compiled), rate_nodes(sir$compiled), options),
    list(C_generation, 1L, 1:2, c(1L, 1L), cbind(0.1, 0.3))
  )
}
