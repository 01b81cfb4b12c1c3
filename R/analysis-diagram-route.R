# Routes a diagram's arrows and places their labels, so that nothing covers a box or a label.
#
# A raster records what is taken. Each arrow in turn takes the cheapest of its shapes, and
# is then taken up and routed again among all the others. If any clash remains, the boxes
# move apart and it all starts again.

raster_cell <- 0.04 # inches
raster_border <- 5
clash_cost <- 200
crossing_cost <- 0.35 # for each point that is close to another line
extra_gaps <- c(0, 0.15, 0.35, 0.65, 1.2)
gap_cost <- 2.5 # in ambiguous labels for each inch, since wider gaps make the text smaller

# For each cell, counts of the `lines` on it and `near` it, of its `labels`, and of its `solids`,
# which are boxes and labels.
new_raster <- function(boxes) {
  corners <- do.call(rbind, boxes)
  raster <- new.env()
  raster$origin <- apply(corners[, 1:2, drop = FALSE], 2, min) - raster_border
  far <- apply(corners[, 3:4, drop = FALSE], 2, max) + raster_border
  raster$size <- ceiling((far - raster$origin) / raster_cell)
  raster$lines <- raster$near <- raster$solids <- raster$labels <- integer(prod(raster$size))
  for (box in boxes) mark(raster, "solids", rectangle_cells(raster, box), 1L)
  raster
}

mark <- function(raster, layer, cells, by) {
  counts <- raster[[layer]]
  # Unbound, the vector is changed in place.
  raster[[layer]] <- NULL
  counts[cells] <- counts[cells] + by
  raster[[layer]] <- counts
}

raster_index <- function(raster, z, axis) {
  pmin.int(pmax.int(ceiling((z - raster$origin[axis]) / raster_cell), 3), raster$size[axis] - 2)
}

point_cells <- function(raster, points) {
  raster_index(raster, points[, 1], 1) + raster$size[1] * (raster_index(raster, points[, 2], 2) - 1)
}

rectangle_cells <- function(raster, rectangle) {
  x <- raster_index(raster, rectangle[c(1, 3)], 1)
  y <- raster_index(raster, rectangle[c(2, 4)], 2)
  x[1]:x[2] + rep(raster$size[1] * (y[1]:y[2] - 1), each = x[2] - x[1] + 1)
}

mark_route <- function(raster, route, by) {
  cells <- point_cells(raster, route$points)
  around <- c(outer(-2:2, raster$size[1] * -2:2, "+"))
  mark(raster, "lines", unique(cells), by)
  mark(raster, "near", unique(c(outer(cells, around, "+"))), by)
  # Crossing at an arrowhead is worse.
  mark(raster, "near", unique(c(outer(utils::tail(cells, 5), around, "+"))), 3L * by)
  if (is.null(route$label)) {
    return()
  }
  for (layer in c("solids", "labels")) mark(raster, layer, rectangle_cells(raster, route$label), by)
}

# A path's ends touch their boxes, which is no clash. Elsewhere it keeps a cell clear of them.
path_cost <- function(path, raster) {
  cells <- point_cells(raster, path$points)
  inner <- cells[!path$is_end]
  beside <- c(inner, inner + 1, inner - 1, inner + raster$size[1], inner - raster$size[1])
  clashes <- sum(raster$solids[beside] > 0) + sum(raster$labels[cells] > 0)
  path$cost + crossing_cost * sum(raster$near[cells]) + (clashes > 0) * (clash_cost + clashes)
}

with_best_label <- function(path, size, raster) {
  own <- point_cells(raster, path$points)
  places <- label_places(path, size)
  costs <- rep(Inf, length(places))
  for (i in seq_along(places)) {
    if (min(costs) < 0.25 * i) break
    cells <- rectangle_cells(raster, places[[i]] + c(-1, -1, 1, 1) * 0.015)
    clashes <- sum(raster$solids[cells] + raster$lines[cells]) + sum(own %in% cells)
    # A label close to another line could be taken for that line's.
    around <- rectangle_cells(raster, places[[i]] + c(-1, -1, 1, 1) * 0.1)
    crowded <- mean(raster$near[around] > 0) + 0.15 * any(raster$labels[around] > 0)
    costs[i] <- 0.25 * i + 14 * crowded + (clashes > 0) * (clash_cost + clashes)
  }
  path$label <- places[[which.min(costs)]]
  path$cost <- path$cost + min(costs)
  path
}

best_route <- function(paths, size, raster) {
  paths <- Filter(Negate(is.null), paths)
  costs <- vapply(paths, path_cost, 0, raster)
  best <- list(cost = Inf)
  for (i in order(costs)) {
    if (costs[i] >= best$cost) break
    route <- replace(paths[[i]], "cost", costs[i])
    if (!is.null(size)) route <- with_best_label(route, size, raster)
    if (route$cost < best$cost) best <- route
  }
  best
}

arrow_paths <- function(arrow, arrows, boxes) {
  if (!is.na(arrow$from) && !is.na(arrow$to)) {
    returns <- vapply(arrows, function(x) isTRUE(x$from == arrow$to && x$to == arrow$from), NA)
    return(link_paths(boxes[[arrow$from]], boxes[[arrow$to]], any(returns)))
  }
  box <- boxes[[if (is.na(arrow$from)) arrow$to else arrow$from]]
  stub_paths(box, is.na(arrow$from), stub_length * (1 + (length(arrow$drivers) > 0)))
}

# For each arrow its route, which holds the routes of the `dashes` that point at it.
routed_arrows <- function(arrows, boxes) {
  raster <- new_raster(boxes)
  shapes <- lapply(arrows, arrow_paths, arrows, boxes)
  is_stub <- vapply(arrows, function(x) is.na(x$from + x$to) && length(x$drivers) == 0, NA)
  lengths <- vapply(shapes, function(paths) NROW(paths[[1]]$points), 0)
  routes <- dashes <- vector("list", length(arrows))
  for (pass in 1:4) {
    for (i in order(is_stub, lengths)) {
      for (route in c(routes[i][pass > 1], dashes[[i]])) mark_route(raster, route, -1L)
      # Labels and dashes wait until all the arrows have their places.
      routes[[i]] <- best_route(shapes[[i]], if (pass > 1) arrows[[i]]$size, raster)
      mark_route(raster, routes[[i]], 1L)
      dashes[[i]] <- lapply(if (pass > 1) arrows[[i]]$drivers, function(driver) {
        dash <- best_route(dash_paths(boxes[[driver]], routes[[i]]), NULL, raster)
        mark_route(raster, dash, 1L)
        dash
      })
    }
    is_clear <- count_clashes(c(routes, do.call(c, dashes)), boxes) == 0
    if (pass > 2 && is_clear) break
  }
  list(routes = routes, dashes = do.call(c, dashes))
}

# By exact geometry: the lines through a box or a label, and the labels on either.
count_clashes <- function(routes, boxes) {
  solids <- c(boxes, Filter(Negate(is.null), lapply(routes, `[[`, "label")))
  points <- do.call(rbind, c(list(matrix(0, 0, 2)), lapply(routes, `[[`, "points")))
  corners <- do.call(rbind, solids)
  overlaps <- outer(corners[, 1], corners[, 3], "<") & outer(corners[, 2], corners[, 4], "<")
  sum(vapply(solids, function(solid) any(is_inside(points, solid, -1e-6)), NA)) +
    sum((overlaps & t(overlaps))[upper.tri(overlaps)])
}

# The labels that stand about as close to another arrow as to their own.
count_ambiguous <- function(routes) {
  distance <- function(route, label) {
    x <- pmax.int(label[1] - route$points[, 1], route$points[, 1] - label[3], 0)
    y <- pmax.int(label[2] - route$points[, 2], route$points[, 2] - label[4], 0)
    sqrt(min(x^2 + y^2))
  }
  sum(vapply(seq_along(routes), function(i) {
    distances <- vapply(routes, distance, 0, routes[[i]]$label)
    any(distances[-i] < distances[i] + 0.03)
  }, NA))
}

# Columns stand far enough apart for the labels between them.
box_rectangles <- function(cells, sizes, arrows, extra) {
  widths <- vapply(seq_len(max(cells[, 1])), function(j) max(sizes[cells[, 1] == j, 1]), 0)
  gaps <- rep(0.8, length(widths) - 1)
  for (arrow in arrows) {
    columns <- cells[c(arrow$from, arrow$to), 1]
    if (!isTRUE(abs(diff(columns)) == 1)) next
    needed <- max(arrow$size[1] + 0.25, 0.7 + 0.15 * length(arrow$drivers))
    gaps[min(columns)] <- max(gaps[min(columns)], needed)
  }
  x <- cumsum(widths + c(0, gaps + extra)) - widths / 2
  y <- cells[, 2] * (max(sizes[, 2]) + 0.85 + extra)
  lapply(seq_len(nrow(cells)), function(i) rectangle_at(c(x[cells[i, 1]], y[i]), sizes[i, ]))
}

# The `boxes`, `routes` and `dashes` in inches, with the `clashes` that could not be avoided.
diagram_layout <- function(arrows, sizes, cells) {
  best <- list(cost = Inf)
  for (extra in extra_gaps) {
    if (best$cost <= gap_cost * extra) break
    boxes <- box_rectangles(cells, sizes, arrows, extra)
    layout <- c(list(boxes = boxes), routed_arrows(arrows, boxes))
    layout$clashes <- count_clashes(c(layout$routes, layout$dashes), boxes)
    layout$cost <- clash_cost * layout$clashes + count_ambiguous(layout$routes) + gap_cost * extra
    if (layout$cost < best$cost) best <- layout
  }
  best
}
