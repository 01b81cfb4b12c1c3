# Lays out and draws a flow diagram. Linked boxes share a row, in the model's
# order. Arrows that skip a box arch above it, and those that go back hang below.

diagram_layout <- function(flows, boxes) {
  from <- match(flows$from, boxes)
  to <- match(flows$to, boxes)
  inner <- !is.na(from + to)
  first <- vapply(seq_along(boxes), function(i) {
    min(i, reachable(i, c(from[inner], to[inner]), c(to[inner], from[inner])))
  }, 0)
  row <- match(first, unique(first))
  list(from = from, to = to, row = row, column = stats::ave(row, row, FUN = seq_along))
}

# Breaks a label at spaces, and between terms, into lines of about `width`.
wrapped_label <- function(text, width) {
  brackets <- gregexpr("[(][^()]*[)]", text)
  regmatches(text, brackets) <- lapply(regmatches(text, brackets), function(inside) {
    chartr(" ", "\001", unbroken(inside))
  })
  terms <- trimws(strsplit(text, "\n", fixed = TRUE)[[1]])
  lines <- if (sum(nchar(terms)) <= width) paste(terms, collapse = " ") else strwrap(terms, width)
  chartr("\001", " ", paste(lines, collapse = "\n"))
}

# The path of one arrow, and where its label stands. Boxes are 1 apart.
arrow_path <- function(from, to, layout, half) {
  box <- if (is.na(from)) to else from
  x <- layout$column[box]
  if (is.na(from)) {
    return(
      list(x = x - c(0.2, 0.07), y = c(0.42, half[2]), label = c(x - 0.22, 0.44), adj = c(0.6, 0))
    )
  }
  if (is.na(to)) {
    return(list(x = c(x, x), y = -c(half[2], 0.4), label = c(x, -0.43), adj = c(0.5, 1)))
  }
  span <- layout$column[to] - x
  if (span == 1) {
    return(
      list(x = x + c(half[1], 1 - half[1]), y = c(0, 0), label = c(x + 0.5, 0.03), adj = c(0.5, 0))
    )
  }
  side <- sign(span)
  height <- if (span == -1) 0.3 else 0.42 + 0.2 * abs(span)
  angle <- seq(0, pi, length.out = 60)
  ends <- x + c(side * 0.09, span - side * 0.09)
  list(
    x = ends[1] + diff(ends) * (1 - cos(angle)) / 2,
    y = side * (half[2] + (height - half[2]) * sin(angle)^0.8),
    label = c(mean(ends), side * (height + 0.03)), adj = c(0.5, side < 0)
  )
}

draw_diagram <- function(flows, boxes) {
  old <- graphics::par(mar = c(0.3, 0.3, 1.5, 0.3))
  on.exit(graphics::par(old))
  layout <- diagram_layout(flows, boxes)
  half <- c(0.14, 0.12)
  paths <- Map(arrow_path, layout$from, layout$to, list(layout), list(half))
  row <- layout$row[ifelse(is.na(layout$from), layout$to, layout$from)]
  extent <- vapply(seq_len(max(layout$row)), function(i) {
    range(0, unlist(lapply(paths[row == i], `[[`, "y"))) + c(-0.25, 0.25)
  }, c(0, 0))
  level <- -cumsum(extent[2, ] - c(0, extent[1, -ncol(extent)]))
  graphics::plot.new()
  graphics::plot.window(
    c(0.55, max(layout$column) + 0.4), c(min(level) + extent[1, ncol(extent)], 0),
    asp = 1, xaxs = "i", yaxs = "i"
  )
  cex <- min(1, 0.66 / graphics::strwidth("beta gamma mu S I"))
  for (i in seq_along(paths)) {
    path <- paths[[i]]
    y <- path$y + level[row[i]]
    last <- length(y) - c(min(2, length(y) - 1), 0)
    colour <- if (is.na(layout$from[i] + layout$to[i])) "grey45" else palette_colours[1]
    graphics::lines(path$x, y, col = colour, lwd = 1.5)
    suppressWarnings(graphics::arrows(
      path$x[last[1]], y[last[1]], path$x[last[2]], y[last[2]], 0.09 * cex, 22,
      col = colour, lwd = 1.5
    ))
    width <- if (length(y) > 2 && diff(range(path$x)) > 1) 44 else 18
    graphics::text(
      path$label[1], path$label[2] + level[row[i]], wrapped_label(flows$rate[i], width),
      adj = path$adj, cex = cex, xpd = NA
    )
  }
  x <- layout$column
  y <- level[layout$row]
  graphics::rect(x - half[1], y - half[2], x + half[1], y + half[2], col = "#E3F0F8")
  graphics::text(
    x, y, boxes,
    font = 2, cex = min(1.3, 1.7 * half[1] / graphics::strwidth(boxes, font = 2))
  )
}
