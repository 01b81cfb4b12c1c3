equilibria_entry_calls <- function() {
  compiled <- scalar("log(1 + k * X) - X", 1, c(k = 2))$compiled
  system <- compiled$system
  list(list(C_magnitudes, system$graph, system$rates, compiled$values, 0, compiled$initial))
}
