# A fit as a picture: a panel for each series and group.

smooth_points <- 201
panels_per_page <- 16

#' @rdname predict.epi_fit
#' @export
plot.epi_fit <- function(x, level = 0.95, ...) {
  fit <- use_fit(x, "x")
  task <- fit_task(fit)
  observed <- task$observed
  limits <- plot_limits(list(...)$xlim, task)
  curves <- with_one_better_point(fit_curves(fit, task, check_level(level), limits))
  styles <- fit_styles(...)
  labels <- c("Data", "Fit", paste0(100 * level, c("% confidence", "% prediction")))
  key <- joined_keys(
    curve_key(styles$data), curve_key(styles$fit), band_key(styles$fit$col, c(0.4, 0.15))
  )
  for (side in intersect(c(-1, 1), observed$censored)) {
    labels <- c(labels, if (side < 0) "At most" else "At least")
    key <- joined_keys(key, new_key(styles$data$col[1], 0, 1, if (side < 0) 6 else 2))
  }
  keys <- panel_keys(observed)
  panels <- which(!duplicated(keys))
  if (!is.null(task$group_strata)) {
    panels <- panels[order(observed$series[panels], observed$element[panels])]
  }
  pages <- split(panels, (seq_along(panels) - 1) %/% panels_per_page)
  if (length(pages) > 1 && grDevices::dev.interactive(orNone = TRUE)) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked))
  }
  y <- observed_shares(observed)
  for (page in pages) {
    panel_grid(page, labels, key, given = ...names(), most = panels_per_page, function(first) {
      own <- keys == keys[first] & !observed$trials %in% 0
      curve <- curves[curves$key == keys[first], ]
      titles <- list(ylab = panel_label(task, observed$series[first]))
      titles$main <- group_titles(observed, first)
      curve <- curve[order(curve$time), ]
      points <- list(time = observed$time[own], value = y[own], censored = observed$censored[own])
      draw_fit_panel(points, curve, limits, titles, styles, ...)
    })
  }
  invisible(x)
}

# The user's options for points go to the data, and the rest to the fitted curve.
fit_styles <- function(...) {
  warn_of_unnamed(...)
  for_data <- c("type", point_options)
  list(
    data = with_options(
      list(col = "black", lwd = 1, type = "p", pch = 19), given_options(for_data, ...)
    ),
    fit = with_options(
      list(col = palette_colours[1]), given_options(setdiff(curve_options, for_data), ...)
    )
  )
}

# Each of a plot's bands may meet it.
with_one_better_point <- function(code) {
  is_said <- FALSE
  withCallingHandlers(code, episeries_warning_better = function(problem) {
    if (is_said) invokeRestart("muffleWarning")
    is_said <<- TRUE
  })
}

panel_keys <- function(observed) paste(observed$series, observed$group)

panel_label <- function(task, i) {
  left <- task$formulas[[i]][[2]]
  if (task$sides[[i]]$is_cumulative) {
    paste("Rise in", task$labels[i])
  } else if (family_trait(task$families[i], "has_trials") && is_call_to(left, "cbind", 2)) {
    paste("Share", side_text(left[[2]]))
  } else {
    task$labels[i]
  }
}

# The range of times to draw, as numbers.
plot_limits <- function(xlim, task) {
  if (is.null(xlim)) {
    return(range(as.double(task$observed$time)))
  }
  if (inherits(xlim, "Date") && !task$rows$is_dated) {
    abort("argument", "`xlim` holds Dates, but the data's times are numbers.")
  }
  limits <- time_numbers(xlim, "xlim")
  if (length(limits) != 2) abort_argument("xlim", "two times", xlim)
  sort(limits)
}

# The fit and its bands. An incidence belongs to the data's own intervals, and goes on
# at their spacing. A series that needs columns has only the data's rows. The rest are smooth.
fit_curves <- function(fit, task, level, limits) {
  has_columns <- covariate_count(task$sides) > 0
  on_rows <- task$is_incidence | family_trait(task$families, "has_trials") | has_columns |
    !is.null(fit$given$weights)
  curve_at <- function(newdata, series) {
    wanted <- suppressWarnings(
      forecast_task(fit, newdata, task = task),
      classes = "episeries_warning_interval"
    )
    band_table(fit, task, wanted, level)[wanted$observed$series %in% series, ]
  }
  curves <- if (any(on_rows)) curve_at(NULL, which(on_rows))
  last <- max(task$rows$days, na.rm = TRUE)
  if (has_columns && limits[2] > last) {
    warn(
      "argument", "`xlim` goes past the data, but a forecast needs the columns that `observe` ",
      "uses. Give them to `predict()` in `newdata`."
    )
  } else if (any(on_rows) && limits[2] > last) {
    curves <- rbind(curves, curve_at(rows_ahead(fit, task, last, limits[2]), which(on_rows)))
  }
  if (!all(on_rows)) {
    # A window must not open before the start.
    first <- max(limits[1], if (is.null(fit$given$window)) task$start else min(task$observed$time))
    times <- seq(first, max(limits[2], first), length.out = smooth_points)
    rows <- rows_at(fit, task, times, lapply(task$rows$windows, min, Inf, na.rm = TRUE))
    curves <- rbind(curves, curve_at(rows, which(!on_rows)))
  }
  curves
}

rows_ahead <- function(fit, task, last, end) {
  observed <- task$observed
  lengths <- (as.double(observed$time) - observed$since)[task$is_incidence[observed$series]]
  step <- if (length(lengths) > 0) stats::median(lengths) else (end - last) / smooth_points
  own <- split(as.double(observed$time) - observed$since, observed$series)
  windows <- ifelse(task$is_incidence, vapply(own, stats::median, 0), step)
  rows_at(fit, task, last + step * seq_len(ceiling((end - last) / step)), windows)
}

band_table <- function(fit, task, wanted, level) {
  band <- confidence_band(fit, task, wanted, level)
  observed <- wanted$observed
  # With no trials to go by, a share has no prediction band.
  unknown <- observed_trait(wanted, "has_trials") & observed$trials %in% c(0, NA)
  wanted$observed$trials[unknown] <- 1
  noisy <- prediction_band(fit, wanted, band, level)
  new_frame(list(
    key = panel_keys(observed), time = observed$time, fit = band$mean, lower = band$lower,
    upper = band$upper, noisy_lower = ifelse(unknown, band$lower, noisy$lower),
    noisy_upper = ifelse(unknown, band$upper, noisy$upper)
  ))
}

draw_fit_panel <- function(points, curve, limits, titles, styles, ...) {
  times <- points$time
  values <- points$value
  colour <- styles$fit$col
  shown <- curve$time >= limits[1] & curve$time <= limits[2]
  heights <- c(values[times >= limits[1] & times <= limits[2]], curve$fit[shown])
  top <- max(abs(heights), 0, na.rm = TRUE)
  heights <- c(heights, pmin(curve$noisy_upper[shown], 3 * top))
  empty_plot(if (inherits(times, "Date")) as_date(limits) else limits, heights, titles, ...)
  # A polygon needs finite corners, even those outside the panel.
  seen <- graphics::grconvertY(c(-1, 2), "npc")
  inside <- function(y) pmin(pmax(y, min(seen)), max(seen))
  draw_band(curve$time, inside(curve$noisy_lower), inside(curve$noisy_upper), colour, 0.15)
  draw_band(curve$time, inside(curve$lower), inside(curve$upper), colour, 0.3)
  draw_curve(curve$time, curve$fit, styles$fit)
  if (limits[2] > max(times) + 0.02 * diff(limits)) {
    graphics::abline(v = max(times), lty = 3, col = "grey40")
  }
  if (is.null(styles$data$cex)) styles$data$cex <- if (length(times) > 100) 0.5 else 0.8
  draw_curve(sort(times), replace(values, points$censored != 0, NA)[order(times)], styles$data)
  for (side in intersect(c(-1, 1), points$censored)) {
    own <- points$censored == side
    marks <- replace(styles$data, c("type", "pch"), list("p", if (side < 0) 6 else 2))
    draw_curve(times[own], values[own], marks)
  }
}
