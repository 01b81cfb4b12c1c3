# Checks of R0 by other routes. The infected states and the split are guesses, so the theorem's
# conditions are tested, and then its conclusion: R0 - 1 has the sign of the growth rate.

# NULL if F is not negative and V is an M-matrix. Otherwise, the fault.
split_fault <- function(matrices) {
  is_negative <- function(x) any(x < -1e-9 * max(abs(x)))
  transfers <- -matrices$other
  diag(transfers) <- abs(diag(transfers))
  if (is_negative(matrices$new)) {
    "negative"
  } else if (is_negative(transfers)) {
    "drains"
  } else if (is.null(matrices$stay) || is_negative(matrices$stay)) {
    "persists"
  }
}

split_fault_texts <- c(
  negative = "some new infections are negative.",
  drains = "without new infections, one infected state would drain another.",
  persists = "without new infections, the infected states would not empty."
)

abort_failed_check <- function(...) {
  abort(
    "analysis", "R0 fails its check for this split: ", ...,
    " Check `infected`, or give `new_infections`.",
    fields = list(cause = "check")
  )
}

# Whether a small infection changes the model's own rates as F - V says. Rounding spoils small
# steps and curvature large ones, so each state needs only one step that agrees.
follows_linearisation <- function(parts, compiled, seeded = TRUE) {
  infected <- parts$infected
  direction <- generic_point(length(infected)) * seeded
  steps <- max(abs(parts$rest$state), 1) * 10^-seq(3, 21, by = 2)
  points <- matrix(parts$rest$state, length(parts$rest$state), length(steps) + 1)
  points[infected, ] <- outer(direction, c(0, steps))
  rates <- graph_values(compiled, rate_nodes(compiled)[infected], points, parts$time)
  slopes <- t(t(rates[, -1, drop = FALSE] - replace(rates[, 1], is.na(rates[, 1]), 0)) / steps)
  misfit <- abs(slopes - c((parts$new - parts$other) %*% direction))
  size <- c((abs(parts$new) + abs(parts$other)) %*% direction)
  all(rowSums(misfit <= 1e-3 * size, na.rm = TRUE) > 0)
}

# Whether infection can reach each infected state. It cannot in an empty group, where one case
# would be everyone, and so no small change.
is_reached <- function(parts) {
  born <- which(rowSums(parts$new != 0) > 0)
  moves <- which(parts$other != 0, arr.ind = TRUE)
  length(born) == 0 | seq_along(parts$infected) %in% reachable(born, moves[, 2], moves[, 1])
}

# `compiled` is the model as the user wrote it, with all its switches.
check_generation <- function(parts, compiled) {
  if (!is.null(parts$fault)) abort_failed_check(split_fault_texts[[parts$fault]])
  is_given <- isTRUE(parts$rest$is_given)
  size <- rowSums(abs(parts$new) + abs(parts$other))
  # With none of these, the whole model's eigenvalues are those of F - V and of the rest.
  feeds <- which(colSums(abs(parts$beside) > 1e-12 * size, na.rm = TRUE) > 0)
  if (length(feeds) > 0 && !is_given) {
    abort_failed_check(listing(quoted(compiled$states[feeds])), " can cause infection too.")
  }
  if (parts$is_fed && !is_given) {
    abort_failed_check("the new infections are not 0 when nobody is infected.")
  }
  is_linear <- follows_linearisation(parts, compiled) ||
    follows_linearisation(parts, compiled, is_reached(parts))
  if (!is_linear) {
    abort_failed_check("a small infection does not change the rates in proportion to its size.")
  }
  growth <- parts$growth_rate
  is_clear <- abs(parts$r0 - 1) > 1e-7 && abs(growth) > 1e-9 * max(size)
  if (is_clear && (growth > 0) != (parts$r0 > 1)) {
    abort_failed_check("it is on the wrong side of 1 for the growth rate, ", number(growth), ".")
  }
}
