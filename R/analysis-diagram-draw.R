# Draws a flow diagram. It is laid out in inches at the device's font size, and then
# scaled as a whole to fit, so its proportions are the same on any device. The core finds the layout
# (src/core/drivers/diagram). A rectangle is c(x0, y0, x1, y1).

diagram_colours <- c(
  flow = "grey15", outside = "grey40", dashed = "#D55E00", box = "#E3F0F8", infected = "#FBE3D0"
)
box_scale <- 1.25 # of the names in the boxes
longest_label <- c(level = 1.8, slanted = 1) # inches, by the arrow's slope
key_width <- 6.5
smallest_font <- 4 # points
usual_gaps <- c(0.6, 0.55) # between boxes, in inches, once a diagram has shrunk a little

centre_of <- function(rectangle) (rectangle[1:2] + rectangle[3:4]) / 2

# A column and a row for each box of these `sizes`, on a device of `room` inches.
diagram_cells <- function(arrows, sizes, room) {
  cells <- .Call(C_diagram_cells, arrows, nrow(sizes), room / (colMeans(sizes) + usual_gaps))
  cbind(match(cells[, 1], sort(unique(cells[, 1]))), match(cells[, 2], sort(unique(cells[, 2]))))
}

# The key's lines for one long rate. A sum breaks between its terms.
key_lines <- function(name, code) {
  terms <- list()
  while (is_call_to(code, c("+", "-"), 2)) {
    terms <- c(list(call(as.character(code[[1]]), "", plotmath_operand(code[[3]], "*"))), terms)
    code <- code[[2]]
  }
  lines <- list(call("==", name, plotmath(code)))
  for (term in terms) {
    longer <- call("paste", last_of(lines), term)
    fits <- plotmath_size(longer)[1] <= key_width
    lines[[length(lines) + !fits]] <- if (fits) longer else call("paste", "     ", term)
  }
  lines
}

# Gives each arrow its `math` and that label's `size`. A long rate moves to the `key`.
labelled_arrows <- function(arrows, names, cells) {
  taken <- c(names, unlist(lapply(arrows, function(arrow) all.vars(arrow$code))))
  letter <- c(setdiff(c("f", "g", "h", "q"), substr(taken, 1, 1)), "flow")[1]
  key <- list()
  count <- 0
  for (i in seq_along(arrows)) {
    math <- plotmath(arrows[[i]]$code)
    is_slanted <- isTRUE(all(cells[arrows[[i]]$from, ] != cells[arrows[[i]]$to, ]))
    parts <- arrows[[i]]$parts
    if (!is.null(parts) || plotmath_size(math)[1] > longest_label[[1 + is_slanted]]) {
      count <- count + 1
      math <- plotmath_name(letter, list(as.character(count)))
      lines <- if (is.null(parts)) key_lines(math, arrows[[i]]$code) else part_lines(math, parts)
      key <- c(key, lines)
    }
    arrows[[i]]$math <- math
    arrows[[i]]$size <- plotmath_size(math) + 0.02
  }
  list(arrows = arrows, key = key)
}

enclosing <- function(rectangles) {
  corners <- do.call(rbind, rectangles)
  c(min(corners[, 1]), min(corners[, 2]), max(corners[, 3]), max(corners[, 4]))
}

layout_extent <- function(layout) {
  routes <- c(layout$routes, layout$dashes)
  lines <- lapply(routes, function(route) c(t(apply(route$points, 2, range))))
  enclosing(c(layout$boxes, lines, lapply(routes, `[[`, "label")))
}

# The key's rectangles, one under another below the `extent`.
key_rectangles <- function(key, extent) {
  sizes <- vapply(key, plotmath_size, c(0, 0))
  left <- centre_of(extent)[1] - max(sizes[1, ], 0) / 2
  bottoms <- extent[2] - 0.15 - cumsum(sizes[2, ] + 0.1)
  lapply(seq_along(key), function(i) c(left, bottoms[i]) + c(0, 0, sizes[, i]))
}

# Opens the plot, and returns the scale. Some devices round a font to whole points.
open_diagram <- function(extent) {
  graphics::plot.new()
  room <- graphics::par("pin")
  points <- graphics::par("ps") * min(room / (extent[3:4] - extent[1:2] + 0.16), 1.25)
  if (points < smallest_font) {
    warn("diagram", "The diagram is too large to be read at this size. Use a larger device.")
  }
  scale <- (if (points > smallest_font) floor(points) else points) / graphics::par("ps")
  window <- centre_of(extent) + c(-room, room) / scale / 2
  graphics::plot.window(window[c(1, 3)], window[c(2, 4)], xaxs = "i", yaxs = "i")
  scale
}

draw_route <- function(route, colour, is_dashed, scale) {
  points <- route$points
  tip <- points[nrow(points), ]
  distances <- sqrt(colSums((t(points) - tip)^2))
  head <- if (is_dashed) 0.085 else 0.11
  neck <- max(which(distances > 0.7 * head), 1)
  back <- head * (points[neck, ] - tip) / max(distances[neck], 1e-12)
  graphics::lines(
    points[seq_len(neck), , drop = FALSE],
    col = colour, lwd = max(0.6, scale * if (is_dashed) 1.2 else 1.5),
    lty = if (is_dashed) "42" else 1
  )
  wings <- outer(c(-0.36, 0.36), c(-back[2], back[1])) + rep(tip + back, each = 2)
  graphics::polygon(rbind(tip, wings), col = colour, border = NA)
}

draw_math <- function(math, rectangle, scale) {
  centre <- centre_of(rectangle)
  graphics::text(
    centre[1], centre[2], as.expression(list(math)),
    adj = c(0.5, 0.5), cex = scale / graphics::par("cex"), xpd = NA
  )
}

draw_diagram <- function(diagram) {
  names <- lapply(diagram$names, plotmath)
  sizes <- pmax(box_scale * t(vapply(names, plotmath_size, c(0, 0))) + 0.2, 0.5)
  cells <- diagram_cells(diagram$arrows, sizes, pmax(graphics::par("pin"), 1))
  labelled <- labelled_arrows(c(diagram$arrows, diagram$loops), diagram$boxes, cells)
  loops <- utils::tail(labelled$arrows, length(diagram$loops))
  labelled$arrows <- labelled$arrows[seq_along(diagram$arrows)]
  labelled$key <- c(labelled$key, index_lines(diagram$letters, diagram$strata))
  layout <- .Call(C_diagram_layout, labelled$arrows, sizes, cells)
  if (layout$clashes > 0) {
    warn("diagram", "The diagram has too many arrows to keep them all clear of its labels.")
  }
  layout$routes <- c(layout$routes, lapply(loops, loop_route, layout))
  labelled$arrows <- c(labelled$arrows, loops)
  extent <- layout_extent(layout)
  key <- key_rectangles(labelled$key, extent)
  scale <- open_diagram(enclosing(c(list(extent), key)))
  for (dash in layout$dashes) draw_route(dash, diagram_colours[["dashed"]], TRUE, scale)
  for (i in seq_along(layout$routes)) {
    arrow <- labelled$arrows[[i]]
    kind <- if (arrow$is_shed) "dashed" else if (is.na(arrow$from + arrow$to)) "outside" else "flow"
    draw_route(layout$routes[[i]], diagram_colours[[kind]], arrow$is_shed, scale)
    draw_math(arrow$math, layout$routes[[i]]$label, scale)
  }
  corners <- do.call(rbind, layout$boxes)
  graphics::rect(
    corners[, 1], corners[, 2], corners[, 3], corners[, 4],
    col = diagram_colours[ifelse(diagram$is_infected, "infected", "box")], lwd = max(0.6, scale)
  )
  Map(draw_math, names, layout$boxes, box_scale * scale)
  Map(draw_math, labelled$key, key, scale)
}
