#' @rdname epi_sweep
#' @param x An `epi_sweep`. The plot shows the median of the runs at each time,
#'   and bands that hold their central shares.
#' @param states A character vector: the columns to draw. By default, the states. With strata,
#'   `"I"` is all the columns of `I`.
#' @param levels A numeric vector: the shares of runs within each band.
#' @param ... Further arguments for [plot.default()].
#' @param by A character vector: the [strata] to keep. The others are added up, and `character()`
#'   gives totals. The bands are of each run's sums. See [plot.epi_solution()].
#' @export
plot.epi_sweep <- function(x, states = NULL, levels = c(0.5, 0.95), ..., by = NULL) {
  cells <- plotted_cells(x, plotted_columns(x, states, c("run", "time")), by)
  levels <- sort(vapply(levels, check_level, 0), decreasing = TRUE)
  times <- sort(unique(x$time))
  group <- factor(match(x$time, times), seq_along(times))
  panel <- function(own, title, style, alpha = min(0.12, 0.7 / length(own))) {
    quantiles <- lapply(cells$parts[own], function(parts) {
      run_quantiles(summed_column(x, parts), group, levels)
    })
    empty_plot(times, unlist(quantiles), list(main = title), ...)
    for (k in seq_along(own)) {
      ends <- quantiles[[k]]
      for (i in seq_along(levels)) {
        draw_band(times, ends[2 * i, ], ends[2 * i + 1, ], style$col[own[k]], alpha)
      }
    }
    for (k in seq_along(own)) draw_curve(times, quantiles[[k]][1, ], style, own[k])
  }
  shares <- paste0(100 * levels, "%")
  if (has_levels(cells) && length(cells$name) > most_panels) {
    note <- paste("Medians, and bands that hold", listing(shares), "of runs.")
    level_panels(cells, panel, note, NULL, ...)
    return(invisible(x))
  }
  style <- curve_style(list(col = palette_colours[1]), ...)
  key <- joined_keys(curve_key(style), band_key(style$col, 1 - 0.75^seq_along(levels)))
  labels <- c("Median", paste(shares, "of runs"))
  panel_grid(seq_along(cells$name), labels, key, given = ...names(), function(i) {
    panel(i, cells$name[i], lapply(style, rep, i), 0.25)
  })
  invisible(x)
}

# A column for each time: the median, then the ends of each band.
run_quantiles <- function(values, group, levels) {
  shares <- c(0.5, rbind(1 - levels, 1 + levels) / 2)
  quantiles <- vapply(
    split(values, group), stats::quantile, shares, shares,
    na.rm = TRUE, names = FALSE
  )
  matrix(quantiles, length(shares))
}
