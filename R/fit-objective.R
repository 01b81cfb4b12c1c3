# The likelihood of a task as a function of `theta`; see fit-estimates.R.

# A function of `theta`. It gives a matrix of the expected observations, then their
# derivatives by each estimate; or the result of the solve, if that fails.
new_predictor <- function(task) {
  problem <- task$problem
  compiled <- problem$compiled
  places <- task$places
  logged <- task$logged
  directions <- sensitivity_directions(compiled, places)
  read <- channel_reader(task)
  n <- length(task$observed$at)
  n_outputs <- length(compiled$system$outputs)
  function(theta, slopes = TRUE) {
    estimates <- natural_scale(theta, logged)
    problem$compiled <- with_places(compiled, places, estimates)
    slopes <- slopes && length(logged) > 0
    if (slopes && !is.null(compiled$initial_rules)) {
      directions <- sensitivity_directions(problem$compiled, places)
    }
    result <- try_adaptive(problem, directions = if (slopes) directions)
    if (result$cause != "ok") {
      return(result)
    }
    blocks <- if (slopes) length(logged) + 1 else 1
    outputs <- length(result$columns) - blocks * n_outputs + seq_len(blocks * n_outputs)
    found <- read(as.double(unlist(result$columns[outputs])), blocks)
    if (slopes) {
      estimates[!logged] <- 1
      found <- found * rep(c(1, estimates), each = n)
    }
    found
  }
}

# A function of `theta` that gives the negative log-likelihood, its gradient, the
# expected information and the means. The value is Inf where the solve fails.
new_objective <- function(task) {
  predictor <- new_predictor(task)
  observed <- task$observed
  used <- observed$weight > 0
  scorers <- lapply(seq_along(task$families), series_scorer, task)
  rows <- lapply(seq_along(scorers), function(i) which(observed$series == i & used))
  counted <- task$families[observed$series] != "gaussian" & used
  p <- length(task$logged)
  dispersion_at <- dispersion_places(task)
  extra <- matrix(0, length(used), length(task$theta) - p)
  function(theta, slopes = TRUE) {
    found <- predictor(theta, slopes)
    if (!is.matrix(found) || !is.finite(sum(found))) {
      return(list(value = Inf, cause = if (!is.matrix(found)) found$cause))
    }
    mean <- found[, 1]
    if (any(counted & mean < least_mean)) {
      if (any(counted & mean < -mean_rounding)) {
        return(list(value = Inf))
      }
      mean[counted & mean < least_mean] <- least_mean
    }
    value <- 0
    slope <- weight <- 0 * mean
    by_dispersion <- dispersion_weight <- numeric(length(theta))
    for (i in seq_along(rows)) {
      own <- rows[[i]]
      at <- dispersion_at[i]
      part <- scorers[[i]](mean[own], exp(theta[at]))
      value <- value + part$value
      slope[own] <- part$slope
      weight[own] <- part$weight
      if (!is.na(at)) {
        by_dispersion[at] <- part$by_dispersion
        dispersion_weight[at] <- part$dispersion_weight
      }
    }
    if (!slopes) {
      return(list(value = if (is.finite(value)) value else Inf, mean = mean))
    }
    jacobian <- found[, -1, drop = FALSE]
    if (length(theta) > p) jacobian <- cbind(jacobian, extra)
    information <- crossprod(jacobian, jacobian * weight)
    if (length(theta) > p) information <- information + diag(dispersion_weight)
    gradient <- c(slope %*% jacobian) + by_dispersion
    list(
      value = if (is.finite(value + sum(gradient, information))) value else Inf,
      gradient = gradient, information = information, mean = mean, theta = theta
    )
  }
}

series_scorer <- function(i, task) {
  observed <- task$observed
  own <- observed$series == i & observed$weight > 0
  if (!any(own)) abort_cell(task$labels[i], 1, "no row has both a value and a weight above 0.")
  score <- families[[task$families[i]]]$score
  y <- observed$value[own]
  weight <- observed$weight[own]
  trials <- observed$trials[own]
  function(mean, dispersion) score(y, mean, dispersion, weight, trials)
}

# What a search, a profile or a band minimises.
task_objective <- function(task) {
  objective <- if (is.null(task$priors)) new_objective(task) else posterior_objective(task)
  with_adjoint(objective, task)
}
