# Many curves of a model with strata: a panel for each compartment, and a colour for each level.
# `cells` has the `value` that each curve is part of, and a factor of `levels` for each stratum.

most_panels <- 12

level_colours <- function(n) {
  if (n <= length(palette_colours)) {
    return(palette_colours[seq_len(n)])
  }
  # The palest would not show on white.
  grDevices::hcl.colors(ceiling(1.1 * n), "viridis")[seq_len(n)]
}

# The stratum with the most levels has the colours. Where their curves would crowd a panel, the
# others get panels of their own if there is room. Otherwise the next has the line types.
level_roles <- function(cells, may_dash) {
  levels <- Filter(nlevels, lapply(cells$levels, droplevels))
  levels <- levels[order(-vapply(levels, nlevels, 0))]
  titles <- Reduce(function(title, level) {
    ifelse(is.na(level), title, paste0(title, ", ", level))
  }, levels[-1], cells$value)
  is_crowded <- max(table(cells$value)) > 9 && length(unique(titles)) <= most_panels
  can_dash <- may_dash && length(levels) > 1 && nlevels(levels[[2]]) <= length(line_types)
  if (length(levels) == 1 || is_crowded || !may_dash) {
    return(list(titles = titles, colour = levels[[1]]))
  }
  list(
    titles = cells$value, colour = levels[[1]], dash = if (can_dash) levels[[2]],
    unmarked = names(levels)[-seq_len(1 + can_dash)]
  )
}

# `draw(own, title, style)` draws the panel of some curves. `style` has an entry for every curve.
# With `key`, the line types are the caller's, and that has their `labels` and `style`.
level_panels <- function(.cells, .draw, .note, .key, ...) {
  roles <- level_roles(.cells, is.null(.key))
  colours <- level_colours(nlevels(roles$colour))
  given <- given_options(curve_options, ...)
  warn_of_unnamed(...)
  if (!is.null(given$col)) colours <- rep_len(given$col, length(colours))
  dashes <- rep_len(given$lty %||% seq_along(line_types), max(1, nlevels(roles$dash)))
  shared <- given[setdiff(names(given), c("col", "lty"))]
  styled <- function(col, lty) with_options(list(col = col, lty = lty, lwd = 1.6), shared)
  style <- styled(
    ifelse(is.na(roles$colour), "grey20", colours[roles$colour]),
    dashes[pmax(as.integer(roles$dash %||% 1), 1, na.rm = TRUE)]
  )
  marks <- function(col, lty) suppressWarnings(curve_key(styled(col, lty)))
  key <- .key %||% list(
    labels = levels(roles$dash), style = marks(rep("grey20", nlevels(roles$dash)), dashes)
  )
  labels <- levels(roles$colour)
  room <- length(legend_layout(c(labels, key$labels))$shown) - length(key$labels)
  shown <- unique(round(seq(1, length(labels), length.out = max(room, 2))))
  if (length(roles$unmarked) > 0) {
    .note <- paste(.note, "There is a curve for each", paste0(listing(roles$unmarked), "."))
  }
  panel_grid(
    unique(roles$titles), c(labels[shown], key$labels),
    joined_keys(marks(colours[shown], dashes[1]), key$style),
    given = ...names(), note = .note,
    function(title) .draw(which(roles$titles == title), title, style)
  )
}

has_levels <- function(cells) !all(is.na(unlist(lapply(cells$levels, as.integer))))
