# Bands around predictions. A band is the delta method's wherever that passes its checks, and
# elsewhere the range of the model's values over the points that the likelihood-ratio test
# accepts: see delta_band.h and envelope.h in src/core/drivers/fitting.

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
confidence_band <- function(fit, task, wanted, level, predictor = NULL) {
  if (is.null(predictor)) {
    compiled <- wanted$problem$compiled
    walked <- walked_on(fit, task, compiled, wanted$free)
    fit <- walked$fit
    task <- walked$task
    if (!is.null(walked$added)) {
      free <- wanted$free <- c(wanted$free, walked$added)
      wanted[c("names", "logged", "places")] <-
        list(task$names[free], task$logged[free], locate_values(compiled, task$names[free], "fit"))
    }
    predictor <- scenario_predictor(wanted, length(task$names))
  }
  surface <- likelihood_surface(fit, task, critical_value(fit, level))
  found <- predictor(surface$theta)
  if (!is.matrix(found)) abort_solve(wanted$problem, found)
  slopes <- found[, 1 + seq_along(task$names), drop = FALSE]
  band <- list(mean = found[, 1], variance = pmax(rowSums((slopes %*% fit$covariance) * slopes), 0))
  links <- observed_trait(wanted, "link")
  has_width <- is.finite(surface$reach) && length(wanted$free) > 0
  is_loose <- length(c(fit$unidentified, fit$on_bound, fit$rivals)) > 0
  band <- c(band, .Call(C_delta_band, surface, predictor, c(band, list(
    slopes = slopes, links = replace(links, is.na(links), "none"),
    is_checked = has_width && !is_loose
  ))))
  if (!has_width) {
    band$is_linear[] <- TRUE
    return(band)
  }
  rest <- which(!band$is_linear & is.finite(band$mean))
  if (length(rest) > 0) {
    looseness <- diag(fit$covariance) * task$bounds$scale[seq_along(task$names)]^2
    envelope <- .Call(C_envelope, surface, predictor, list(
      n_rows = nrow(found), seeds = c(surface$theta, unlist(rival_thetas(fit, task))),
      profiled = utils::head(order(-looseness), max_profiled),
      anchors = anchor_rows(rest, wanted$observed)
    ))
    band$lower[rest] <- envelope$lower[rest]
    band$upper[rest] <- envelope$upper[rest]
  }
  warn_of_better_point(surface, task)
  band
}

# With more estimates than this, only the loosest are profiled.
max_profiled <- 8
max_anchors <- 48
anchors_per_channel <- c(6, 24)

# Evenly spread among the `rows` of each channel.
anchor_rows <- function(rows, observed) {
  rows <- rows[order(observed$at[rows])]
  channels <- split(rows, observed$channel[rows])
  most <- min(max(max_anchors %/% length(channels), anchors_per_channel[1]), anchors_per_channel[2])
  unlist(lapply(channels, function(own) {
    own[unique(round(seq(length(own), 1, length.out = min(most, length(own)))))]
  }), use.names = FALSE)
}

rival_thetas <- function(fit, task) {
  lapply(seq_len(NROW(fit$rivals)), function(i) {
    fit$coefficients[] <- unlist(fit$rivals[i, seq_along(fit$coefficients)])
    fitted_theta(fit, task)
  })
}
