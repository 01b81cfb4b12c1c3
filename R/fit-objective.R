# The likelihood of a fit as a function of `theta`: the estimates, on the log
# scale where `logged`, and then the log size of each negative binomial series.

natural_scale <- function(theta, logged) {
  values <- theta[seq_along(logged)]
  values[logged] <- exp(values[logged])
  values
}

# A function of `theta`. It gives a matrix of the expected observations in
# `cells` (time within series), then their derivatives by each estimate; or the
# result of the solve, if that fails.
new_predictor <- function(task, problem, cells) {
  compiled <- problem$compiled
  logged <- task$logged
  is_slot <- !is.na(task$places$slot)
  slots <- task$places$slot[is_slot]
  states <- task$places$state[!is_slot]
  directions <- sensitivity_directions(compiled, task$places)
  p <- length(logged)
  n_series <- length(compiled$system$outputs)
  block <- length(problem$times) * n_series
  all_cells <- cells + rep(block * (0:p), each = length(cells))
  function(theta, slopes = TRUE) {
    estimates <- natural_scale(theta, logged)
    compiled$values[slots] <- estimates[is_slot]
    compiled$initial[states] <- estimates[!is_slot]
    problem$compiled <- compiled
    result <- try_adaptive(problem, directions = if (slopes) directions)
    if (result$cause != "ok") {
      return(result)
    }
    blocks <- if (slopes) p + 1 else 1
    found <- unlist(result$columns[-seq_len(blocks * length(compiled$initial))])
    found <- found[if (slopes) all_cells else cells]
    if (slopes) {
      estimates[!logged] <- 1
      found <- found * rep(c(1, estimates), each = length(cells))
    }
    dim(found) <- c(length(cells), blocks)
    found
  }
}

observation_predictor <- function(task) {
  observed <- task$observed
  cells <- observed$at + length(observed$times) * (observed$series - 1L)
  new_predictor(task, task$problem, cells)
}

# A function of `theta` that gives the negative log-likelihood, its gradient, the
# expected information and the means. The value is Inf where the solve fails.
new_objective <- function(task) {
  predictor <- observation_predictor(task)
  y <- task$observed$value
  rows <- lapply(seq_along(task$families), function(i) which(task$observed$series == i))
  scores <- lapply(families[task$families], `[[`, "score")
  counted <- task$families[task$observed$series] != "gaussian"
  p <- length(task$logged)
  size_at <- p + cumsum(task$families == "negbin")
  size_at[task$families != "negbin"] <- NA
  extra <- matrix(0, length(y), sum(task$families == "negbin"))
  function(theta, slopes = TRUE) {
    found <- predictor(theta, slopes)
    if (!is.matrix(found) || !is.finite(sum(found))) {
      return(list(value = Inf))
    }
    mean <- found[, 1]
    if (any(counted & mean < 1e-300)) {
      if (any(counted & mean < -1e-9)) {
        return(list(value = Inf))
      }
      mean[counted & mean < 1e-300] <- 1e-300
    }
    value <- 0
    slope <- weight <- mean
    by_size <- size_weight <- numeric(length(theta))
    for (i in seq_along(rows)) {
      own <- rows[[i]]
      part <- scores[[i]](y[own], mean[own], exp(theta[size_at[i]]))
      value <- value + part$value
      slope[own] <- part$slope
      weight[own] <- part$weight
      if (!is.na(size_at[i])) {
        by_size[size_at[i]] <- part$by_log_size
        size_weight[size_at[i]] <- part$size_weight
      }
    }
    if (!slopes) {
      return(list(value = if (is.finite(value)) value else Inf))
    }
    jacobian <- found[, -1, drop = FALSE]
    if (length(theta) > p) jacobian <- cbind(jacobian, extra)
    information <- crossprod(jacobian, jacobian * weight)
    if (length(theta) > p) information <- information + diag(size_weight)
    gradient <- c(slope %*% jacobian) + by_size
    list(
      value = if (is.finite(value + sum(gradient, information))) value else Inf,
      gradient = gradient, information = information, mean = mean, theta = theta
    )
  }
}
