# Forecasts as quantiles. A fit's come from its confidence bands, so they need no random numbers.

check_quantiles <- function(quantiles) {
  if (!is.numeric(quantiles) || length(quantiles) == 0 ||
    !isTRUE(all(quantiles > 0 & quantiles < 1))) {
    abort_argument("quantiles", "numbers between 0 and 1", quantiles)
  }
  check_distinct(as.double(quantiles), "quantiles")
}

# `values` has a row for each row of the forecast, and a column for each of the `quantiles`.
quantile_frame <- function(wanted, quantiles, values) {
  keys <- lapply(forecast_keys(wanted), rep, each = length(quantiles))
  new_frame(c(keys, list(quantile_level = rep(quantiles, nrow(values)), predicted = c(t(values)))))
}

# What the quantiles are of. `interval` is NULL unless it was given.
quantile_interval <- function(interval, is_observed, has_level) {
  if (has_level) warn_not_used("level", "with `quantiles`")
  if (identical(interval, "none")) {
    abort("argument", "With `quantiles`, `interval` must be \"prediction\" or \"confidence\".")
  }
  interval %||% if (is_observed) "prediction" else "confidence"
}

# Each is an end of a confidence band, and the median is the fit.
band_quantiles <- function(fit, task, wanted, quantiles) {
  levels <- round(abs(2 * quantiles - 1), 12)
  values <- matrix(0, length(wanted$observed$at), length(quantiles))
  for (level in unique(levels)) {
    band <- solved_forecast(fit, task, wanted, if (level == 0) "none" else "confidence", level)
    for (k in which(levels == level)) {
      end <- if (level == 0) "mean" else if (quantiles[k] < 0.5) "lower" else "upper"
      values[, k] <- band[[end]]
    }
  }
  uncrossed(values, quantiles)
}

# Each quantile is found by itself, to a tolerance, so close ones could cross.
uncrossed <- function(values, quantiles) {
  sorted <- values[order(row(values), values)]
  values[, order(quantiles)] <- matrix(sorted, nrow(values), byrow = TRUE)
  values
}

# The doubt about each mean is read from the bands at these levels, and laid out at these scores.
band_levels <- c(0.5, 0.95)
mean_scores <- seq(-5, 5, by = 0.125)

noisy_quantiles <- function(fit, task, wanted, quantiles) {
  check_trials(wanted)
  observed <- wanted$observed
  bands <- lapply(band_levels, function(level) confidence_band(fit, task, wanted, level))
  ends <- cbind(
    bands[[2]]$lower, bands[[1]]$lower, bands[[1]]$mean, bands[[1]]$upper, bands[[2]]$upper
  )
  reach <- critical_value(fit, band_levels)
  # An estimated standard deviation makes the tails those of Student's t.
  shares <- stats::pnorm(critical_value(fit, 2 * quantiles - 1))
  values <- matrix(NA_real_, nrow(ends), length(quantiles))
  for (i in seq_along(wanted$families)) {
    own <- which(observed$series == i & is.finite(rowSums(ends)))
    if (length(own) == 0 || anyNA(shares)) next
    family <- wanted$families[i]
    means <- spread_means(ends[own, , drop = FALSE], c(-rev(reach), 0, reach), family)
    noise <- list(
      family = family, dispersion = fit$dispersion[[i]],
      trials = pmax(observed$trials[own], 1, na.rm = TRUE),
      weight = replace(observed$weight[own], observed$weight[own] %in% c(0, NA), 1)
    )
    values[own, ] <- mixture_quantiles(means, noise, shares) / noise$trials
  }
  uncrossed(values, quantiles)
}

check_trials <- function(wanted) {
  lacking <- observed_trait(wanted, "has_trials") & is.na(wanted$observed$trials)
  if (any(lacking)) {
    label <- wanted$labels[wanted$observed$series[lacking][1]]
    abort(
      "argument", "A new observation of ", quoted(label),
      " needs its trials: give their columns in `newdata`."
    )
  }
}

# A column for each of the `mean_scores`, on straight lines through the `ends` at their `scores`.
spread_means <- function(ends, scores, family) {
  link <- stats::make.link(family_trait(family, "link"))
  is_bounded <- family_trait(family, "is_count")
  if (is_bounded) ends <- pmax(ends, 1e-12)
  if (family_trait(family, "has_trials")) ends <- pmin(ends, 1 - 1e-12)
  ends[] <- link$linkfun(c(ends))
  piece <- findInterval(mean_scores, scores, all.inside = TRUE)
  along <- rep((mean_scores - scores[piece]) / diff(scores)[piece], each = nrow(ends))
  means <- ends[, piece, drop = FALSE] * (1 - along) + ends[, piece + 1, drop = FALSE] * along
  means[] <- link$linkinv(c(means))
  # Past this, counts are no longer whole numbers.
  if (is_bounded) pmin(means, 1e12) else means
}

# Quantiles of the family's noise about the `means`, which are weighted as normal scores are.
mixture_quantiles <- function(means, noise, shares) {
  law <- function(kind, x, mean) {
    family_law(noise$family)[[kind]](x, mean, noise$dispersion, noise$weight, noise$trials)
  }
  range <- c(law("q", min(shares), means[, 1]), law("q", max(shares), means[, ncol(means)]))
  storage.mode(range) <- "double"
  # Where the noise is wider than the doubt, it smooths over the gaps between far fewer means.
  centre <- means[, mean_scores == 0]
  doubt <- (means[, mean_scores == 2] - means[, mean_scores == -2]) * noise$trials
  is_smooth <- all(doubt <= law("q", 0.975, centre) - law("q", 0.025, centre))
  kept <- seq(1, length(mean_scores), by = if (is_smooth) 5 else 1)
  means <- means[, kept, drop = FALSE]
  weights <- proportions(stats::dnorm(mean_scores[kept]))
  share_below <- function(x) c(matrix(law("p", x, means), nrow(means)) %*% weights)
  is_count <- family_trait(noise$family, "is_count")
  vapply(shares, function(share) {
    found <- .Call(C_quantiles, share_below, share, range, is_count)
    # The core's halvings do not reach a single count from so wide a range.
    if (!is_count || !any(range > 1e11, na.rm = TRUE)) {
      return(found)
    }
    .Call(C_quantiles, share_below, share, c(range[seq_along(found)], found), is_count)
  }, centre)
}
