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
#' @param states A character vector: the states to draw.
#' @param ... Further arguments for [plot.default()]. `col`, `lty` and `lwd` may have a value
#'   each for the stable, the unstable and the undetermined branches.
#' @export
plot.epi_bifurcation <- function(x, states = NULL, ...) {
  if (!has_columns(x, c("value", "branch", "stability"))) {
    abort("argument", "`x` needs its columns `value`, `branch` and `stability`.")
  }
  if (nrow(x) == 0) abort("analysis", "There are no equilibria to draw.")
  # A counter that still grows has no value to draw.
  counters <- if (is.null(states)) names(Filter(anyNA, x))
  states <- setdiff(plotted_columns(x, states, c("value", "branch", "stability")), counters)
  curves <- if (all(states %in% attr(x, "states"))) drawn_curves(x) else x
  kind <- match(curves$stability, stability_style$labels)
  points <- attr(x, "points")
  points <- points[points$value >= min(curves$value) & points$value <= max(curves$value), ]
  type <- match(points$type, point_style$types)
  style <- curve_style(stability_style[c("col", "lty")], ...)
  key <- bifurcation_key(sort(unique(kind)), sort(unique(type)), points, style)
  panel_grid(states, key$labels, key$style, given = ...names(), function(state) {
    labels <- list(main = state, xlab = attr(x, "parameter"))
    empty_plot(curves$value, curves[[state]], labels, ...)
    for (rows in split(seq_along(kind), curves$branch)) {
      draw_branch(curves$value[rows], curves[[state]][rows], kind[rows], style)
    }
    if (length(type) > 0 && state %in% attr(x, "states")) {
      y <- points[[3 + match(state, attr(x, "states"))]]
      graphics::points(
        points$value, visible(y),
        pch = point_style$pch[type], bg = point_style$bg[type], cex = 1.4
      )
    }
  })
  invisible(x)
}
