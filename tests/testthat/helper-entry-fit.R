fit_entry_calls <- function() {
  plan <- list(
    value = c(1, 2, 3), trials = c(NA, NA, 4), weight = c(1, 1, 1), counts = c(1L, 1L, 1L),
    families = c("gaussian", "negbin", "binomial"), dispersions = c(NA, 2L, NA), n_estimates = 1L,
    constant = 0
  )
  list(
    list(
      C_read_cells, list(0, c(1, 2), c(3, 4)), list(row = 2:1, term = c(1L, 1L), n_terms = 1L),
      c(1, 2)
    ),
    list(C_score, plan, c(0, 0), cbind(c(2, 2, 0.5), 1))
  )
}
