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
  # A title is centred in the figure's margin, which may be far from a panel within that figure.
  heading <- if (graphics::par("new")) args[grepl("(^|[.])main$", names(args))]
  args[names(heading)] <- NULL
  has_dates <- is_date(x) && is.null(args$xaxt) && !isFALSE(args$axes) && !grepl("x", args$log)
  if (has_dates) args$xaxt <- "n"
  do.call(plot, utils::modifyList(list(bty = "l"), args), quote = TRUE)
  if (has_dates) draw_date_axis(args[intersect(names(args), axis_options)])
  if (length(heading) > 0) do.call(graphics::title, c(heading, line = 0.5), quote = TRUE)
}

axis_options <- c("las", "cex.axis", "col.axis", "font.axis", "family", "tck", "tcl", "mgp")

# R's own axis leaves out the year.
draw_date_axis <- function(options) {
  ends <- sort(graphics::par("usr")[1:2])
  ticks <- pretty(as_date(ends), n = max(2, min(6, round(graphics::par("pin")[1] / 1.1))))
  ticks <- ticks[ticks >= ends[1] & ticks <= ends[2]]
  if (length(ticks) == 0) ticks <- as_date(round(mean(ends)))
  pattern <- if (all(format(ticks, "%j") == "001")) {
    "%Y"
  } else if (all(format(ticks, "%d") == "01")) {
    "%b %Y"
  } else {
    "%d %b %Y"
  }
  labels <- sub("^0", "", format(ticks, pattern))
  do.call(graphics::axis, c(list(1, as.double(ticks), labels), options))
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

# Moves to the next figure of the user's layout, however small it is.
begin_figure <- function() {
  old <- graphics::par(mar = numeric(4))
  on.exit(graphics::par(old))
  graphics::plot.new()
}

# A panel for each item, under one legend. `given` names the user's arguments.
panel_grid <- function(items, labels, style, draw, given, note = NULL, columns = NULL, most = 12) {
  if (length(items) > most) {
    inform("panels", "Showing the first ", most, " of ", length(items), " panels.")
    items <- items[seq_len(most)]
  }
  is_shared <- any(abs(graphics::par("fig") - c(0, 1, 0, 1)) > 1e-6)
  if (is_shared) begin_figure()
  layout <- legend_layout(labels)
  if (is.null(columns)) columns <- if (length(items) == 3) 3 else ceiling(sqrt(length(items)))
  shape <- c(ceiling(length(items) / columns), columns)
  margins <- c(3.3 + "sub" %in% given, 3.5, 1.8, 0.8)
  if (is_shared) {
    return(panels_in_figure(items, draw, shape, margins, layout, style, note))
  }
  old <- graphics::par(c("mfrow", "cex", "mar", "oma", "mgp"))
  on.exit(graphics::par(old))
  graphics::par(mfrow = shape)
  graphics::par(
    cex = 0.85, mar = margins, mgp = c(2.1, 0.6, 0),
    oma = c(length(note) * 1.2, 0, layout$rows + 1, 0)
  )
  for (item in items) draw(item)
  draw_legend(
    layout, style, graphics::grconvertX(0.5, "nic"), graphics::grconvertY(1, "nic")
  )
  if (!is.null(note)) graphics::mtext(note, 1, outer = TRUE, cex = 0.75, col = "grey30")
}

# The same within the figure that has just been begun. Setting `mfrow`, `fig` or `oma` would end
# the user's layout, so each panel is only another plot region.
panels_in_figure <- function(items, draw, shape, margins, layout, style, note) {
  old <- graphics::par(c("cex", "mar", "mgp"))
  on.exit(graphics::par(old))
  size <- graphics::par("fin")
  bands <- c(length(note) * 1.2, layout$rows + 1)
  # In lines of text, the least that leaves each panel room to be read.
  needed <- c(12 * shape[2], 10 * shape[1] + sum(bands))
  letter <- graphics::par("cin")[2]
  graphics::par(cex = min(0.85, old$cex, size / needed / letter), mgp = c(2.1, 0.6, 0))
  line <- letter * graphics::par("cex") / size
  cell <- c(1, 1 - sum(bands) * line[2]) / rev(shape)
  top <- 1 - bands[2] * line[2]
  for (k in seq_along(items)) {
    left <- (k - 1) %% shape[2] * cell[1]
    upper <- top - (k - 1) %/% shape[2] * cell[2]
    graphics::par(new = TRUE, plt = c(
      left + margins[2] * line[1], left + cell[1] - margins[4] * line[1],
      upper - cell[2] + margins[1] * line[2], upper - margins[3] * line[2]
    ))
    draw(items[[k]])
  }
  middle <- graphics::grconvertX(0.5, "nfc")
  draw_legend(layout, style, middle, graphics::grconvertY(top, "nfc"))
  if (!is.null(note)) {
    bottom <- graphics::grconvertY(0.6 * line[2], "nfc")
    graphics::text(middle, bottom, note, cex = 0.88, col = "grey30", xpd = NA)
  }
  keep_scales_under(old)
}

# Puts back the margins, so that what the user adds still lands on the last panel's axes.
keep_scales_under <- function(old) {
  drawn <- graphics::par(c("plt", "usr"))
  graphics::par(old)
  now <- graphics::par("plt")
  along <- function(i) {
    drawn$usr[i[1]] + (now[i] - drawn$plt[i[1]]) * diff(drawn$usr[i]) / diff(drawn$plt[i])
  }
  if (all(diff(now)[-2] > 0)) graphics::par(usr = c(along(1:2), along(3:4)))
}

draw_band <- function(x, lower, upper, colour, alpha) {
  graphics::polygon(
    c(x, rev(x)), c(lower, rev(upper)),
    col = translucent(colour, alpha), border = NA
  )
}

# Values that a log axis cannot show become gaps.
visible <- function(y) if (graphics::par("ylog")) replace(y, which(y <= 0), NA) else y
