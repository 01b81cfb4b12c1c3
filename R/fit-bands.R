# Bands around predictions. The delta method gives a band at no cost, but it is a
# guess: that the likelihood is quadratic, and the prediction linear on its link's
# scale. Both are checked by solving the model at the band's own extreme points. Where
# a check fails, the band is the range of the model's values over the points that the
# likelihood-ratio test accepts (fit-envelope.R).

# The fall in likelihood at an extreme point may differ from its promise by these factors.
quadratic_range <- c(0.4, 6)
# A prediction there may miss its promise by this share of the band's half-width.
linear_tolerance <- 0.5
# Rows whose extreme points lie in directions this alike, as a cosine, share them.
shared_direction <- 0.95

# A function of the fit's `theta`, which gives what new_predictor() does, with a
# derivative of 0 by each estimate that the scenario sets.
scenario_predictor <- function(wanted, count) {
  predictor <- new_predictor(wanted)
  function(theta, slopes = TRUE) {
    found <- predictor(theta[wanted$free], slopes)
    if (!slopes || !is.matrix(found)) {
      return(found)
    }
    full <- matrix(0, nrow(found), count + 1)
    full[, c(1, wanted$free + 1)] <- found
    full
  }
}

# The `mean`, `lower` and `upper` of each row, the delta method's `variance`, and
# whether the band `is_linear`, that is, the delta method's own.
confidence_band <- function(fit, task, wanted, level,
                            predictor = scenario_predictor(wanted, length(task$names))) {
  surface <- likelihood_surface(fit, task)
  found <- predictor(surface$theta)
  if (!is.matrix(found)) abort_solve(wanted$problem, found)
  slopes <- found[, 1 + seq_along(task$names), drop = FALSE]
  reach <- critical_value(fit, level)
  band <- list(mean = found[, 1], variance = pmax(rowSums((slopes %*% fit$covariance) * slopes), 0))
  moved <- linear_prediction(wanted, band$mean)
  band$lower <- pmin(moved(-reach * sqrt(band$variance)), band$mean)
  band$upper <- pmax(moved(reach * sqrt(band$variance)), band$mean)
  band$is_linear <- rep(TRUE, length(band$mean))
  if (!is.finite(reach) || length(wanted$free) == 0) {
    return(band)
  }
  is_loose <- length(c(fit$unidentified, fit$on_bound, fit$rivals)) > 0
  band$is_linear[] <-
    if (is_loose) FALSE else holds_at_extremes(band, slopes, moved, predictor, surface, reach)
  rest <- which(!band$is_linear & is.finite(band$mean))
  if (length(rest) > 0) {
    anchors <- anchor_rows(rest, wanted$observed)
    envelope <- likelihood_envelope(surface, predictor, anchors, reach, rival_thetas(fit, task))
    band$lower[rest] <- envelope$lower[rest]
    band$upper[rest] <- envelope$upper[rest]
  }
  warn_of_better_point(surface, task)
  band
}

# A function that moves each mean by a change that is linear on its link's scale. An output has
# no family, and takes the log where it is positive.
linear_prediction <- function(wanted, mean) {
  link <- observed_trait(wanted, "link")
  on_log <- which(link == "log" | is.na(link) & mean > 0)
  on_logit <- which(link == "logit")
  count <- pmax(mean[on_log], least_mean)
  share <- pmin(pmax(mean[on_logit], least_mean), 1 - 1e-16)
  function(change) {
    moved <- mean + change
    moved[on_log] <- exp(log(count) + change[on_log] / count)
    moved[on_logit] <- stats::plogis(stats::qlogis(share) + change[on_logit] / share / (1 - share))
    ifelse(change == 0 | is.na(change), mean, moved)
  }
}

# For each row, whether its band passes the checks. The model must also reach the
# band's ends somewhere, for which points twice as far out are tried too.
holds_at_extremes <- function(band, slopes, moved, predictor, surface, reach) {
  holds <- is.finite(band$lower + band$upper)
  pending <- which(holds & band$variance > 0)
  lowest <- highest <- band$mean
  while (length(pending) > 0) {
    step <- c(surface$covariance %*% slopes[pending[1], ]) / sqrt(band$variance[pending[1]])
    change <- c(slopes %*% step)
    step <- replace(0 * surface$theta, seq_along(step), step)
    own <- pending[abs(change[pending]) >= shared_direction * sqrt(band$variance[pending])]
    pending <- setdiff(pending[-1], own)
    for (distance in reach * c(-1, 1, -2, 2)) {
      theta <- within_bounds(surface$theta + distance * step, surface$bounds)
      found <- predictor(theta, FALSE)
      actual <- if (is.matrix(found)) found[, 1] else NA * change
      lowest <- pmin(lowest, actual, na.rm = TRUE)
      highest <- pmax(highest, actual, na.rm = TRUE)
      if (abs(distance) > reach) next
      fall <- 2 * (surface$objective(theta, FALSE)$value - surface$best) / surface$threshold(reach)
      if (fall < quadratic_range[1] || fall > quadratic_range[2]) {
        return(logical(length(holds)))
      }
      promised <- moved(distance * change)[own]
      is_near <- abs(actual[own] - promised) <=
        linear_tolerance * abs(promised - band$mean[own]) + 1e-7 * abs(band$mean[own])
      holds[own] <- holds[own] & is_near %in% TRUE
    }
  }
  rounding <- 1e-9 * abs(band$mean)
  (holds & band$lower >= lowest - rounding & band$upper <= highest + rounding) %in% TRUE
}

rival_thetas <- function(fit, task) {
  lapply(seq_len(NROW(fit$rivals)), function(i) {
    fit$coefficients[] <- unlist(fit$rivals[i, seq_along(fit$coefficients)])
    fitted_theta(fit, task)
  })
}
