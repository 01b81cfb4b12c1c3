model_entry_calls <- function() {
  compiled <- epi_model(
    "flow(X, Y) <- k * X", c(k = 1),
    initial = list(X = ~ k - Y, Y = 0.5)
  )$compiled
  runs <- list(
    n_runs = 2, parameters = list(places = 1L, columns = list(c(1, 2))),
    initial = list(places = integer(), columns = list())
  )
  graph <- graph_of(compiled)
  writer <- new_writer(compiled)$nodes
  traced <- tagged(c(a = 1L, b = 2L), c(16, 0))
  list(
    list(C_evaluate_runs, compiled$initial_rules, compiled, runs), list(C_form, compiled),
    list(C_check_streams, compiled),
    list(C_dependence, graph), list(C_support, graph, rate_nodes(compiled), 1L),
    list(C_users, graph, 1L), list(C_tagged, TRUE, 16), list(C_traced_tags, traced),
    list(C_traced_type, traced), list(C_traced_value, traced),
    list(C_topological_order, 2L, 2L, 1L), list(C_new_writer, graph),
    list(C_add_nodes, writer, 0L, op_code[["+"]], 2L, list(1, 1:2, 0, 0)),
    list(C_record, writer, 0L, op_code[["+"]], c(2, 3), list(traced, 1), 0, FALSE),
    list(C_node_ids, writer, 0L, traced), list(C_written_graph, writer, numeric())
  )
}
