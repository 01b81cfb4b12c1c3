# Idle states make a model large, so that deSolve takes its stiff stretches.
enlarged <- function(model) {
  epi_model(
    c(deparse(model$equations), "deriv(idle) <- 0 * idle"), model$parameters,
    initial = c(as.list(model$initial), list(idle = numeric(100)))
  )
}
