# Other optima that the search met, and that a reader of the fit should know of.

# An optimum is a rival if it is within this of the best in log-likelihood.
rival_gap <- 3
max_rivals <- 5
# A standard error of so many typical changes marks a ridge.
ridge_error <- 10

# Optima nearly as good as the best, which the curvature there does not account for,
# and which are not merely further along a ridge.
rival_optima <- function(search) {
  if (length(search$optima) < 2) {
    return(list())
  }
  best <- search$best
  own <- seq_along(search$task$logged)
  values <- vapply(search$optima, `[[`, 0, "value")
  kept <- list(best)
  for (found in search$optima[order(values)[seq_len(sum(values < best$value + rival_gap))]]) {
    is_apart <- vapply(kept, function(other) {
      gap <- (found$theta - other$theta)[own]
      sum(gap * (other$information[own, own] %*% gap)) / 2 > found$value - other$value + 2
    }, NA)
    if (all(is_apart) && has_pass(search, found, best)) {
      kept <- c(kept, list(found))
    }
    if (length(kept) > max_rivals) break
  }
  kept[-1]
}

# Whether the likelihood dips between two points, even with the rest refitted.
has_pass <- function(search, worse, better) {
  bounds <- search$task$bounds
  own <- seq_along(search$task$logged)
  gap <- worse$theta - better$theta
  inverse <- .Call(C_invert_information, better$information[own, own, drop = FALSE])
  errors <- sqrt(diag(inverse$covariance))
  # Along a ridge, the likelihood dips only where the optimiser gives up.
  if (any(errors * bounds$scale[own] > ridge_error & abs(gap[own]) * bounds$scale[own] > 1)) {
    return(FALSE)
  }
  held <- which.max(abs(gap[own]) / errors)
  for (share in c(0.5, 0.8, 0.2)) {
    between <- minimise(
      search$objective, better$theta + share * gap, bounds, seq_along(gap)[-held],
      evaluations = evaluation_limits[1]
    )
    if (between$value > worse$value + 0.1) {
      return(TRUE)
    }
  }
  FALSE
}
