# A task's expected observations and its likelihood, as functions of `theta` (fit-estimates.R).
# The core works out both: see src/core/drivers/likelihood.

# The function gives a matrix of the expected observations, then their derivatives by each
# estimate; or the result of the solve, if that fails.
new_predictor <- function(task) {
  task$problem <- held_problem(task)
  function(theta, slopes = TRUE) .Call(C_expected, task, as.double(theta), slopes, run_implicit)
}

# The task's problem, on any simplex that the estimates cannot move it off.
held_problem <- function(task) {
  places <- task$places
  held_on_simplex(
    task$problem, places$slot, sensitivity_directions(task$problem$compiled, places)$seeds
  )
}

# What observation `i` would be expected to be at other `times`, or NULL if the solve fails.
expected_at <- function(task, estimates, i, times) {
  rows <- seq_along(times)
  observed <- task$observed
  task$observed <- list(
    channel = observed$channel[i + 0L * rows], first = rows, at = rows,
    covariates = observed$covariates[i + 0L * rows, , drop = FALSE]
  )
  task$problem$times <- times
  task$logged[] <- FALSE
  found <- new_predictor(task)(estimates, slopes = FALSE)
  if (is.matrix(found)) found[, 1]
}

# The information needs a sensitivity for each estimate, but the gradient alone takes a few solves.
# With fewer estimates, or fewer sensitivities in all, the further points cost more than is saved.
least_adjoint_estimates <- 24
least_adjoint_sensitivities <- 500

# What a search, a profile or a band minimises. The function gives minus the log of the likelihood
# times the priors as `value`, which is Inf where the solve fails or the means are impossible.
# Elsewhere it also gives `theta`, the `mean` of each observation and the `log_prior`; and with
# `slopes`, the `gradient` and the expected `information`, which it may leave out unless `exact`.
# A search may set the solver's `controls` through the environment `task$allowance`.
task_objective <- function(task) {
  task$problem <- held_problem(task)
  task$constant <- sum(.Call(C_family_terms, task, NULL, NULL)$constant)
  count <- length(task$logged)
  compiled <- task$problem$compiled
  # Each sensitivity of a delayed stream is a convolution of its own.
  is_large <- count >= least_adjoint_estimates && (has_feature(compiled, "streams") ||
    count * length(compiled$initial) >= least_adjoint_sensitivities)
  allowance <- task$allowance
  function(theta, slopes = TRUE, exact = TRUE) {
    if (!is.null(allowance$controls)) task$problem$controls <- allowance$controls
    detail <- if (!slopes) "value" else if (exact || !is_large) "information" else "gradient"
    found <- .Call(C_score, task, theta, detail, run_implicit)
    if (!is.null(task$held)) found <- without_held(found, task$held)
    if (!is.null(found$curvature)) {
      found$information <- found$information + without_negative_curvature(found$curvature)
    }
    found
  }
}

# Entries that are `held` have no slope, and no bearing on the information about the rest.
without_held <- function(found, held) {
  if (!is.null(found$gradient)) found$gradient[held] <- 0
  if (!is.null(found$curvature)) found$curvature[held, ] <- found$curvature[, held] <- 0
  if (!is.null(found$information)) {
    found$information[held, ] <- found$information[, held] <- 0
    found$information[cbind(held, held)] <- held_information
  }
  found
}

# So much that they count as known, and add nothing to a covariance.
held_information <- 1e12

# The nearest matrix that bends no way but up.
without_negative_curvature <- function(hessian) {
  if (sum(hessian != 0) == sum(diag(hessian) != 0)) {
    return(pmax(hessian, 0))
  }
  parts <- eigen(hessian, symmetric = TRUE)
  parts$vectors %*% (t(parts$vectors) * pmax(parts$values, 0))
}
