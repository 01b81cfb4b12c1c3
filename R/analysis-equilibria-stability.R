# The eigenvalues among the free states, and the stability within the conserved
# totals. A real part that rounding could move across 0 decides nothing.
root_stability <- function(search, root) {
  free <- search$free
  own <- search$row <= length(root$state)
  slopes <- term_slopes(search, just_inside(root$state))[own, free, drop = FALSE]
  slopes[abs(slopes) < 1e-200] <- 0
  by_row <- function(x) rowsum(rbind(x, diag(0, length(free))), c(search$row[own], free))
  if (!all(is.finite(slopes))) {
    return(list(eigenvalues = rep(NA_real_, length(free)), stability = "undetermined"))
  }
  jacobian <- by_row(slopes)
  doubt <- 1e-11 * by_row(abs(slopes))
  spectrum <- function(x) eigen(x, symmetric = FALSE, only.values = TRUE)$values
  values <- spectrum(jacobian)
  growth <- vapply(list(0, doubt, -doubt), function(change) {
    found <- spectrum(jacobian + change)
    max(Re(found[rank(Mod(found), ties.method = "first") > nrow(search$laws)]), -Inf)
  }, 0)
  margin <- 1e-14 * max(Mod(values))
  # A repeated root is known to half the digits, and so are its eigenvalues.
  if (root$kind != "simple") margin <- max(1e-4 * max(abs(slopes), 0), margin)
  stability <- if (all(growth > margin) && root$kind != "continuum") {
    "unstable"
  } else if (all(growth < -margin) && root$kind == "simple") {
    "stable"
  } else {
    "undetermined"
  }
  list(eigenvalues = values[order(-Re(values), -Im(values))], stability = stability)
}
