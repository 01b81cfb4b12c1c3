# Bands for new observations, which add the family's noise to the doubt about the mean.

# `band` is the confidence band of the mean.
prediction_band <- function(fit, wanted, band, level) {
  observed <- wanted$observed
  result <- band
  for (i in seq_along(wanted$families)) {
    own <- which(observed$series == i)
    family <- wanted$families[i]
    has_trials <- family_trait(family, "has_trials")
    if (has_trials && anyNA(observed$trials[own])) {
      abort(
        "argument", "A prediction interval for ", quoted(wanted$labels[i]), " needs the number of ",
        "trials. Give `newdata` the columns that hold them, or use `interval = \"confidence\"`."
      )
    }
    noise <- list(
      family = family, is_count = family_trait(family, "is_count"), has_trials = has_trials,
      level = level, reach = critical_value(fit, level), dispersion = fit$dispersion[[i]],
      trials = if (has_trials) pmax(observed$trials[own], 1) else rep(1, length(own)),
      weight = replace(observed$weight[own], observed$weight[own] %in% c(0, NA), 1)
    )
    ends <- noisy_ends(lapply(band, `[`, own), noise)
    result$lower[own] <- ends[, 1]
    result$upper[own] <- ends[, 2]
  }
  result
}

noisy_ends <- function(band, noise) {
  shares <- (1 + c(-1, 1) * noise$level) / 2
  mean <- band$mean
  is_simple <- band$is_linear & !noise$has_trials
  if (!noise$is_count) {
    spread <- sqrt(band$variance + noise$dispersion^2 / noise$weight)
    ends <- mean + outer(spread, c(-1, 1) * noise$reach)
  } else {
    # A negative binomial whose variance holds both the noise and the doubt.
    doubt <- (sqrt(band$variance) / pmax(mean, least_mean))^2
    excess <- if (is.na(noise$dispersion)) 0 else 1 / noise$dispersion
    size <- 1 / pmin(pmax(excess + doubt * (1 + excess), 1e-12), 1e3)
    ends <- stats::qnbinom(rep(shares, each = length(mean)), size, mu = pmax(mean, 0))
    dim(ends) <- c(length(mean), 2)
    is_simple <- is_simple & (doubt < 1 | band$upper < 0.01)
  }
  rest <- which(!is_simple & is.finite(band$lower + band$upper))
  if (length(rest) > 0) {
    own <- replace(noise, c("trials", "weight"), list(noise$trials[rest], noise$weight[rest]))
    ends[rest, ] <- mixture_ends(lapply(band, `[`, rest), own, shares)
  }
  if (!noise$is_count) {
    return(ends)
  }
  # The ends are counts, and hold the mean between them.
  cbind(
    pmin(ends[, 1], floor(pmax(mean, 0) * noise$trials) / noise$trials),
    pmax(ends[, 2], ceiling(mean * noise$trials) / noise$trials)
  )
}

mixture_means <- 21

# Quantiles of the noise about means that are spread over the confidence band as
# normal scores are. They are never inside that band.
mixture_ends <- function(band, noise, shares) {
  scores <- stats::qnorm(stats::ppoints(mixture_means)) / stats::qnorm(shares[2])
  scores <- pmin(pmax(scores, -1), 1)
  means <- band$mean + outer(band$upper - band$mean, pmax(scores, 0)) +
    outer(band$mean - band$lower, pmin(scores, 0))
  means <- possible_means(means, noise$family)
  is_count <- noise$is_count
  # A standard deviation is widened as Student's t is, since it was estimated.
  dispersion <- noise$dispersion * if (is_count) 1 else noise$reach / stats::qnorm(shares[2])
  law <- function(kind, x, mean) {
    family_law(noise$family)[[kind]](x, mean, dispersion, noise$weight, noise$trials)
  }
  share_below <- function(x) rowMeans(matrix(law("p", x, means), nrow(means)))
  ends <- vapply(shares, function(share) {
    range <- c(law("q", share, means[, 1]), law("q", share, means[, mixture_means]))
    .Call(C_quantiles, share_below, share, range, is_count)
  }, band$mean)
  held <- cbind(band$lower, band$upper) * noise$trials
  if (is_count) held <- round(pmax(held, 0))
  ends <- matrix(ends, ncol = 2)
  cbind(pmin(ends[, 1], held[, 1]), pmax(ends[, 2], held[, 2])) / noise$trials
}
