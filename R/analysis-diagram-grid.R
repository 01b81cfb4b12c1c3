# Puts a diagram's boxes on a grid. It starts with each population in rows of its own, in
# the order in which people pass through, and anneals a cost that counts long arrows,
# crossings, boxes in the way and a shape that would not suit the device.

grid_costs <- c(
  backward = 1.6, vertical = 0.5, blocked = 2.5, crossing = 1.2, dashed = 0.15, mixed = 0.6,
  first = 1, indented = 0.3, shrunk = 3, returning = 0.08
)
usual_gaps <- c(0.6, 0.55) # between boxes, in inches, once a diagram has shrunk a little

# Whether each arrow leads on, or closes a cycle as waning immunity does.
are_onward <- function(from, to) {
  onward <- logical(length(from))
  for (i in order(to < from, from)) {
    onward[i] <- !from[i] %in% reachable(to[i], from[onward], to[onward])
  }
  onward
}

layered_cells <- function(links, n) {
  from <- links$from[links$onward]
  to <- links$to[links$onward]
  column <- numeric(n)
  for (pass in seq_len(n)) {
    for (i in seq_along(from)) column[to[i]] <- max(column[to[i]], column[from[i]] + 1)
  }
  row <- stats::ave(column, links$population, column, FUN = seq_along)
  heights <- tapply(row, links$population, max)
  cbind(column, -(row + c(0, cumsum(heights))[links$population]), deparse.level = 0)
}

# `dashes` has the box that `drives` each, and the two `ends` of the arrow that it points at.
grid_links <- function(from, to, dashes, n) {
  first <- vapply(seq_len(n), function(i) min(i, reachable(i, c(from, to), c(to, from))), 0)
  onward <- are_onward(from, to)
  list(
    from = from, to = to, onward = onward, weight = ifelse(onward, 1, grid_costs[["returning"]]),
    upright = ifelse(from %in% to[onward], grid_costs[["vertical"]], grid_costs[["first"]]),
    sources = setdiff(from[onward], to[onward]),
    population = match(first, unique(first)), strangers = outer(first, first, "<"),
    dashes = dashes
  )
}

# The crossings of straight arrows, and the boxes that they would run through.
tangle_cost <- function(x, y, links) {
  x0 <- x[links$from]
  y0 <- y[links$from]
  dx <- x[links$to] - x0
  dy <- y[links$to] - y0
  to_x <- rep(x, each = length(x0)) - x0
  to_y <- rep(y, each = length(x0)) - y0
  side <- dx * to_y - dy * to_x
  squared <- dx^2 + dy^2
  along <- dx * to_x + dy * to_y
  blocked <- along > 0 & along < squared & side^2 < 0.12 * squared
  dim(side) <- c(length(x0), length(x))
  straddles <- side[, links$from, drop = FALSE] * side[, links$to, drop = FALSE] < 0
  grid_costs[["blocked"]] * sum(blocked * links$onward) +
    grid_costs[["crossing"]] * sum(straddles & t(straddles)) / 2
}

grid_cost <- function(cells, links, room) {
  x <- cells[, 1]
  y <- cells[, 2]
  dx <- x[links$to] - x[links$from]
  dy <- y[links$to] - y[links$from]
  turns <- grid_costs[["backward"]] * (dx < 0) + (links$upright + 0.02 * dy) * (dx == 0)
  dashes <- links$dashes
  offset <- function(z) z[dashes$drives] - (z[dashes$ends[, 1]] + z[dashes$ends[, 2]]) / 2
  shrunk <- max((c(max(x) - min(x), max(y) - min(y)) + 1) / room, 1)
  sum(links$weight * sqrt(dx^2 + dy^2) + links$onward * turns) + tangle_cost(x, y, links) +
    grid_costs[["dashed"]] * sum(sqrt(offset(x)^2 + offset(y)^2)) +
    grid_costs[["mixed"]] * sum(links$strangers & y <= rep(y, each = length(y))) / sqrt(length(y)) +
    grid_costs[["shrunk"]] * shrunk * sqrt(length(x) / 4) + 0.01 * (max(x) - min(x)) +
    grid_costs[["indented"]] * sum(x[links$sources] - min(x))
}

# One box moves near another, and swaps with any that is there. Or all on one side of it shift.
moved_cells <- function(cells, draw) {
  n <- nrow(cells)
  box <- ceiling(draw[1] * n)
  step <- floor(3 * draw[3:4]) - 1
  if (draw[5] < 0.15) {
    axis <- 1 + (draw[2] < 0.5)
    beyond <- cells[, axis] >= cells[box, axis]
    shifted <- cells + outer(beyond, step)
    return(if (anyDuplicated(shifted[, 1] + 1e3 * shifted[, 2])) cells else shifted)
  }
  target <- cells[ceiling(draw[2] * n), ] + step
  occupant <- which(cells[, 1] == target[1] & cells[, 2] == target[2])
  cells[occupant, ] <- rep(cells[box, ], each = length(occupant))
  cells[box, ] <- target
  cells
}

# A column and a row for each box. `room` is the device's size in cells.
grid_cells <- function(links, n, room) {
  cells <- best <- layered_cells(links, n)
  cost <- least <- grid_cost(cells, links, room)
  steps <- min(12 * n^2 * max(length(links$from) - n + 3, 1), 8000)
  polishing <- min(40 * n, steps)
  draws <- matrix(spread_numbers(6 * (steps + polishing)), 6)
  for (step in seq_len(steps + polishing)) {
    if (step == steps + 1) {
      cells <- best
      cost <- least
    }
    trial <- moved_cells(cells, draws[, step])
    trial_cost <- grid_cost(trial, links, room)
    heat <- if (step > steps) 0 else 0.9 * (1 - step / steps)^2 + 0.02
    if (trial_cost > cost - heat * log(draws[6, step])) next
    cells <- trial
    cost <- trial_cost
    if (cost < least - 1e-9) {
      best <- cells
      least <- cost
    }
  }
  cbind(match(best[, 1], sort(unique(best[, 1]))), match(best[, 2], sort(unique(best[, 2]))))
}

# The cells for boxes of these `sizes`, on a device of `room` inches.
diagram_cells <- function(arrows, sizes, room) {
  ends <- cbind(vapply(arrows, `[[`, 0L, "from"), vapply(arrows, `[[`, 0L, "to"))
  drivers <- lapply(arrows, `[[`, "drivers")
  targets <- ends[rep(seq_along(arrows), lengths(drivers)), , drop = FALSE]
  targets[is.na(targets)] <- targets[, 2:1][is.na(targets)]
  dashes <- list(drives = as.integer(unlist(drivers)), ends = targets)
  inner <- !is.na(rowSums(ends))
  links <- grid_links(ends[inner, 1], ends[inner, 2], dashes, nrow(sizes))
  grid_cells(links, nrow(sizes), room / (colMeans(sizes) + usual_gaps))
}
