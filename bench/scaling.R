cat("\n## Ten times the work\n\n| Work | Smaller | Larger | Ratio |\n|---|---|---|---|\n")

scaling_row <- function(work, sizes, prepare) {
  seconds <- time_calls(lapply(sizes, prepare), batches = 5)
  cat(sprintf(
    "| %s | %s: %s | %s: %s | %.1fx |\n", work, sizes[1], time_text(seconds[1]), sizes[2],
    time_text(seconds[2]), seconds[2] / seconds[1]
  ))
}

# A ring of patches, each coupled to its two neighbours.
ring <- function(states) {
  n <- states / 4
  epi_model(
    "infection <- S * (0.3 * I + 0.05 * (c(I[-1], I[1]) + c(I[n], I[-n])))
     deriv(S) <- -infection
     deriv(E) <- infection - 0.2 * E
     deriv(I) <- 0.2 * E - 0.1 * I
     deriv(R) <- 0.1 * I",
    c(n = n),
    initial = list(
      S = rep(1, n), E = numeric(n), I = seq(1e-4, 1e-3, length.out = n), R = numeric(n)
    )
  )
}

scaling_row("states, building", c(2000L, 20000L), function(n) function() ring(n))
scaling_row("states, solving", c(200L, 2000L), function(n) {
  model <- ring(n)
  function() epi_solve(model, days)
})
scaling_row("output times", c(100000L, 1000000L), function(n) {
  times <- seq(0, 365, length.out = n)
  function() epi_solve(dengue, times)
})
scaling_row("runs, `summary = TRUE`", c(10000L, 100000L), function(n) {
  runs <- data.frame(alpha = seq(0.2, 0.3, length.out = n))
  function() epi_sweep(dengue, days, runs, summary = TRUE, threads = 1)
})
