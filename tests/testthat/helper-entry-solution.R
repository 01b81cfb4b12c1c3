solution_entry_calls <- function() {
  list(list(C_solution, sir$compiled, 0, list(1, 2, 3), list(method = "auto")))
}
