# What the package's plots share.

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
palette_colours <- c(
  "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"
)

series_style <- function(n) {
  if (n > 3 * length(palette_colours)) {
    return(list(col = grDevices::hcl.colors(n, "viridis"), lty = rep(1, n)))
  }
  list(
    col = rep_len(palette_colours, n),
    lty = (seq_len(n) - 1) %/% length(palette_colours) + 1
  )
}

translucent <- function(colour, alpha) grDevices::adjustcolor(colour, alpha)

finite_range <- function(x, log = FALSE) {
  x <- x[is.finite(x) & (!log | unclass(x) > 0)]
  if (length(x) > 0) range(x) else c(1, 10)
}

# Axes that fit the data. The user's `...` override the `defaults`.
empty_plot <- function(x, y, defaults = list(), ...) {
  args <- list(xlab = if (inherits(x, "Date")) "Date" else "Time", ylab = "", log = "")
  args <- utils::modifyList(utils::modifyList(args, defaults), list(...))
  if (is_date(args$xlim) && !is_date(x)) {
    abort("argument", "`xlim` holds Dates, but the axis shows numbers.")
  }
  if (isTRUE(args$log) || isFALSE(args$log)) args$log <- if (args$log) "y" else ""
  args$x <- finite_range(x, grepl("x", args$log))
  args$y <- finite_range(y, grepl("y", args$log))
  args[curve_options] <- NULL
  args$type <- "n"
  do.call(plot, utils::modifyList(list(bty = "l"), args), quote = TRUE)
}

# A legend has at most three rows. Of more labels, it shows an even sample.
legend_layout <- function(labels) {
  width <- max(graphics::strwidth(labels, "inches")) * 0.9 + 0.65
  columns <- max(1, min(length(labels), floor((graphics::par("fin")[1] - 1) / width)))
  count <- min(length(labels), max(3 * columns, 4))
  shown <- round(seq(1, length(labels), length.out = count))
  list(labels = labels[shown], shown = shown, columns = columns, rows = ceiling(count / columns))
}

draw_legend <- function(layout, style, x, y) {
  style <- lapply(style, `[`, layout$shown)
  do.call(graphics::legend, c(
    list(
      x, y, layout$labels,
      ncol = layout$columns, xjust = 0.5, yjust = 0, bty = "n", xpd = NA,
      cex = 0.9, x.intersp = 0.9,
      text.width = max(graphics::strwidth(paste0(layout$labels, "m"), cex = 0.9))
    ),
    style
  ))
}

# Draws one panel with its legend above it, where it hides no data. The margins
# stay as they were, so that the user can add to the plot.
with_legend <- function(labels, style, draw, main = NULL) {
  draw()
  layout <- legend_layout(labels)
  draw_legend(
    layout, style, graphics::grconvertX(0.5, "npc"), graphics::grconvertY(1, "npc")
  )
  graphics::title(main = main, line = min(layout$rows + 1.3, 3))
}

# A panel for each item, under one legend. `given` names the user's arguments.
panel_grid <- function(items, labels, style, draw, given, note = NULL, columns = NULL, most = 12) {
  if (length(items) > most) {
    inform("panels", "Showing the first ", most, " of ", length(items), " panels.")
    items <- items[seq_len(most)]
  }
  layout <- legend_layout(labels)
  if (is.null(columns)) columns <- if (length(items) == 3) 3 else ceiling(sqrt(length(items)))
  old <- graphics::par(c("mfrow", "cex", "mar", "oma", "mgp"))
  on.exit(graphics::par(old))
  graphics::par(mfrow = c(ceiling(length(items) / columns), columns))
  graphics::par(
    cex = 0.85, mar = c(3.3 + "sub" %in% given, 3.5, 1.8, 0.8), mgp = c(2.1, 0.6, 0),
    oma = c(length(note) * 1.2, 0, layout$rows + 1, 0)
  )
  for (item in items) draw(item)
  draw_legend(
    layout, style, graphics::grconvertX(0.5, "nic"), graphics::grconvertY(1, "nic")
  )
  if (!is.null(note)) graphics::mtext(note, 1, outer = TRUE, cex = 0.75, col = "grey30")
}

draw_band <- function(x, lower, upper, colour, alpha) {
  graphics::polygon(
    c(x, rev(x)), c(lower, rev(upper)),
    col = translucent(colour, alpha), border = NA
  )
}

# Values that a log axis cannot show become gaps.
visible <- function(y) if (graphics::par("ylog")) replace(y, which(y <= 0), NA) else y
