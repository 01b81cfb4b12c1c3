# The scores and the picture of a back-test. Both read only its columns, so rows may be picked out.

forecast_columns <- c("quantile_level", "predicted", "observed")

#' @rdname epi_backtest
#' @param object,x An `epi_backtest`, or some of its forecasts.
#' @param by A character vector: the columns to give scores for, among `"horizon"`, `"origin"`,
#'   `"series"` and any groups. `character()` gives one row for all.
#' @export
summary.epi_backtest <- function(object, by = "horizon", ...) {
  warn_of_unused(...)
  forecasts <- spread_forecasts(object, "object")
  keys <- forecasts$keys
  keys$horizon <- round(as.double(keys$time) - as.double(keys$origin), 9)
  if (!is.character(by) || !all(by %in% names(keys))) {
    abort_argument("by", paste("among", listing(dQuote(names(keys), FALSE))), by)
  }
  errors <- forecasts$observed - forecasts$values
  levels <- rep(forecasts$levels, each = nrow(errors))
  covers <- function(level) {
    ends <- central_ends(forecasts, level)
    forecasts$observed >= ends[, 1] & forecasts$observed <= ends[, 2]
  }
  scores <- cbind(
    wis = 2 * rowMeans(errors * (levels - (errors < 0))),
    coverage_50 = covers(0.5), coverage_90 = covers(0.9)
  )
  keys <- keys[check_distinct(by, "by")]
  set <- row_sets(keys)
  means <- rowsum(scores, set) / tabulate(set)
  rows <- if (length(by) > 0) do.call(order, unname(keys[!duplicated(set), , drop = FALSE])) else 1
  kept <- keys[!duplicated(set), , drop = FALSE][rows, , drop = FALSE]
  new_frame(c(kept, as.data.frame(means[rows, , drop = FALSE])))
}

# Rows that agree in every column have one number, in the order in which they come.
row_sets <- function(keys) {
  codes <- lapply(unname(keys), function(x) match(x, x))
  joined <- do.call(paste, c(codes, list(character(nrow(keys)))))
  match(joined, unique(joined))
}

# A row of `keys` and of `values` for each forecast, with a column for each of the `levels`.
spread_forecasts <- function(x, name) {
  lost <- setdiff(c("origin", "time", "series", forecast_columns), names(x))
  if (length(lost) > 0) abort("argument", quoted(name), " has lost ", listing(quoted(lost)), ".")
  if (nrow(x) == 0) abort("argument", quoted(name), " has no rows.")
  keys <- new_frame(.subset(x, setdiff(names(x), forecast_columns)))
  set <- row_sets(keys)
  levels <- sort(unique(x$quantile_level))
  cells <- cbind(set, match(x$quantile_level, levels))
  if (anyDuplicated(set + max(set) * cells[, 2]) || nrow(x) != max(set) * length(levels)) {
    abort(
      "argument", "Each forecast in ", quoted(name), " needs the same quantiles, once each. ",
      "To bind back-tests together, first give each a column that names its model."
    )
  }
  values <- matrix(NA_real_, max(set), length(levels))
  values[cells] <- x$predicted
  is_first <- !duplicated(set)
  list(
    keys = keys[is_first, , drop = FALSE], observed = x$observed[is_first], levels = levels,
    values = values
  )
}

# NA where a quantile is lacking.
central_ends <- function(forecasts, level) {
  at <- match(round((1 + c(-1, 1) * level) / 2, 9), round(forecasts$levels, 9))
  forecasts$values[, at, drop = FALSE]
}

#' @rdname epi_backtest
#' @export
plot.epi_backtest <- function(x, ...) {
  forecasts <- spread_forecasts(x, "x")
  keys <- forecasts$keys
  kinds <- setdiff(names(keys), c("origin", "time", "row"))
  levels <- shown_levels(forecasts)
  styles <- fit_styles(...)
  alphas <- 1 - 0.75^seq_along(levels)
  key <- joined_keys(
    curve_key(styles$data), curve_key(styles$fit), band_key(styles$fit$col, alphas)
  )
  labels <- c("Data", "Median", sprintf("%s%% forecast", 100 * levels))
  medians <- central_ends(forecasts, 0)[, 1]
  bands <- lapply(levels, central_ends, forecasts = forecasts)
  panels <- split(seq_len(nrow(keys)), row_sets(keys[kinds]))
  panel_grid(panels, labels, key, given = ...names(), most = panels_per_page, function(own) {
    own <- own[order(keys$time[own])]
    kind <- keys[own[1], kinds, drop = FALSE]
    data <- panel_history(attr(x, "history", exact = TRUE), kind) %||%
      list(time = keys$time[own], observed = forecasts$observed[own])
    top <- max(abs(c(data$observed, medians[own])), na.rm = TRUE)
    heights <- c(data$observed, medians[own], pmin(unlist(lapply(bands, `[`, own, )), 2 * top))
    groups <- unique(stats::na.omit(vapply(kind[kinds != "series"], as.character, "")))
    titles <- list(ylab = kind$series, main = toString(groups))
    empty_plot(c(data$time, keys$origin[own]), heights, titles, ...)
    graphics::abline(v = unique(keys$origin[own]), lty = 3, col = "grey60")
    for (rows in split(own, as.double(keys$origin[own]))) {
      for (band in bands) draw_fan(keys$time[rows], band[rows, , drop = FALSE], styles$fit$col)
      draw_curve(keys$time[rows], medians[rows], styles$fit)
    }
    styles$data$cex <- styles$data$cex %||% if (length(data$time) > 100) 0.5 else 0.8
    draw_curve(data$time, data$observed, styles$data)
  })
  invisible(x)
}

# The 90% and 50% intervals, or else the widest that the quantiles give.
shown_levels <- function(forecasts) {
  is_whole <- function(level) !all(is.na(rowSums(central_ends(forecasts, level))))
  usual <- Filter(is_whole, c(0.9, 0.5))
  others <- round(1 - 2 * forecasts$levels[forecasts$levels < 0.5], 9)
  if (length(usual) > 0) usual else Find(is_whole, others)
}

# The fit's data for one `kind` of forecast, in order, or NULL.
panel_history <- function(history, kind) {
  shared <- intersect(names(history), names(kind))
  own <- Reduce(`&`, Map(`%in%`, history[shared], kind[shared]))
  if (any(own)) history[own, ][order(history$time[own]), ]
}

# A band at one time has no width, so it is a bar.
draw_fan <- function(times, ends, colour) {
  if (length(times) > 1) {
    return(draw_band(times, ends[, 1], ends[, 2], colour, 0.25))
  }
  graphics::segments(times, ends[1], times, ends[2], translucent(colour, 0.25), lwd = 10, lend = 1)
}
