# Draws a bifurcation diagram: a line for each stretch of one stability, and the points.

stability_style <- list(
  labels = c("stable", "unstable", "undetermined"),
  col = c("#0072B2", "#D55E00", "grey40"), lty = 1:3, pch = c(19, 1, 4)
)

point_style <- list(
  labels = c("transcritical", "fold", "Hopf"), types = c("transcritical", "fold", "hopf"),
  pch = c(21, 22, 24), bg = c("black", "white", "#F0E442")
)

# Each point owns half of the line to the next, so a change of stability falls between.
draw_branch <- function(x, y, kind, style) {
  if (length(x) == 1) {
    return(draw_curve(x, y, style, kind))
  }
  for (rows in split(seq_along(x), cumsum(c(0, diff(kind) != 0)))) {
    ends <- range(rows)
    beyond <- pmin(pmax(ends + c(-1, 1), 1), length(x))
    path <- function(z) append((z[ends] + z[beyond]) / 2, z[rows], 1)
    draw_curve(path(x), path(y), style, kind[rows[1]])
  }
}

# The curves belong to the whole table. Some of its rows are drawn as they are.
drawn_curves <- function(x) {
  curves <- attr(x, "curves")
  if (identical(attr(curves, "rows"), nrow(x))) curves else x
}

bifurcation_key <- function(kinds, types, points, style) {
  labels <- vapply(types, function(type) {
    directions <- unique(points$direction[points$type == point_style$types[type]])
    known <- length(directions) == 1 && !is.na(directions)
    paste0(point_style$labels[type], if (known) paste0(" (", directions, ")"))
  }, "")
  marks <- new_key(rep("black", 3), 0, 1, point_style$pch, point_style$bg)
  list(
    labels = c(stability_style$labels[kinds], labels),
    style = joined_keys(lapply(curve_key(style), `[`, kinds), lapply(marks, `[`, types))
  )
}

#' @rdname epi_bifurcation
#' @param x An `epi_bifurcation`.
#' @param states A character vector: the states to draw. With strata, `"I"` is all the columns of
#'   `I`.
#' @param ... Further arguments for [plot.default()]. `col`, `lty` and `lwd` may have a value
#'   each for the stable, the unstable and the undetermined branches.
#' @param by A character vector: the [strata] to keep. The others are added up. If more than 12
#'   states would be drawn by default, each compartment's total is drawn instead.
#' @export
plot.epi_bifurcation <- function(x, states = NULL, ..., by = NULL) {
  if (!has_columns(x, c("value", "branch", "stability"))) {
    abort("argument", "`x` needs its columns `value`, `branch` and `stability`.")
  }
  if (nrow(x) == 0) abort("analysis", "There are no equilibria to draw.")
  # A counter that still grows has no value to draw.
  counters <- if (is.null(states)) names(Filter(anyNA, x))
  is_default <- is.null(states) && is.null(by)
  states <- setdiff(plotted_columns(x, states, c("value", "branch", "stability")), counters)
  cells <- plotted_cells(x, states, by)
  is_total <- is_default && has_levels(cells) && length(states) > most_panels
  if (is_total) cells <- plotted_cells(x, states, character())
  curves <- if (all(states %in% attr(x, "states"))) drawn_curves(x) else x
  kind <- match(curves$stability, stability_style$labels)
  points <- attr(x, "points")
  points <- points[points$value >= min(curves$value) & points$value <= max(curves$value), ]
  type <- match(points$type, point_style$types)
  style <- curve_style(stability_style[c("col", "lty")], ...)
  key <- bifurcation_key(sort(unique(kind)), sort(unique(type)), points, style)
  panel <- function(own, title, colours = NULL) {
    values <- lapply(cells$parts[own], summed_column, x = curves)
    empty_plot(curves$value, unlist(values), list(main = title, xlab = attr(x, "parameter")), ...)
    for (k in seq_along(own)) {
      if (!is.null(colours)) style$col[] <- colours$col[own[k]]
      for (rows in split(seq_along(kind), curves$branch)) {
        draw_branch(curves$value[rows], values[[k]][rows], kind[rows], style)
      }
      columns <- 3 + match(cells$parts[[own[k]]], attr(x, "states"))
      if (length(type) > 0 && !anyNA(columns)) {
        graphics::points(
          points$value, visible(summed_column(points, columns)),
          pch = point_style$pch[type], bg = point_style$bg[type], cex = 1.4
        )
      }
    }
  }
  if (has_levels(cells) && length(cells$name) > most_panels) {
    key$style$col[] <- "grey20"
    level_panels(cells, panel, NULL, key, ...)
  } else {
    panel_grid(
      seq_along(cells$name), key$labels, key$style, function(i) panel(i, cells$name[i]),
      ...names(), if (is_total) "Totals over all strata."
    )
  }
  invisible(x)
}
