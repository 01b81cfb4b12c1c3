solution_entry_calls <- function() {
  list(
    list(C_solution, new_problem(new_setup(sir), 0), 0, list(1, 2, 3), list(method = "auto")),
    list(C_setup, sir, NULL, 0, NULL),
    list(C_row_marks, list(1:2, c(0.5, 1)), 2L),
    list(C_copy, list(1))
  )
}
