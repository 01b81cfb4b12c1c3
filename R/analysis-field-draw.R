# Drawing for epi_field().

# Points as shares of the plotted box, and back.
to_box <- function(points, limits) {
  t((t(points) - vapply(limits, min, 0)) / vapply(limits, diff, 0))
}

from_box <- function(shares, limits) t(t(shares) * vapply(limits, diff, 0) + vapply(limits, min, 0))

# Arrows of one length, with colours by the logarithm of their speed.
field_arrows <- function(scene, grid, n) {
  centres <- to_box(grid$points, scene$limits)
  velocity <- t(t(grid$rates) / vapply(scene$limits, diff, 0))
  length <- sqrt(rowSums(velocity^2))
  kept <- is.finite(length) & length > 0
  half <- 0.33 / n * velocity[kept, , drop = FALSE] / length[kept]
  speed <- log10(sqrt(rowSums(grid$rates[kept, , drop = FALSE]^2)))
  span <- finite_range(speed) + c(-1e-9, 1e-9)
  shown <- signif(10^seq(span[1], span[2], length.out = 3), 2)
  colours <- grDevices::hcl.colors(60, "viridis", rev = TRUE)[11:60]
  list(
    from = centres[kept, , drop = FALSE] - half, to = centres[kept, , drop = FALSE] + half,
    col = colours[findInterval(speed, seq(span[1], span[2], length.out = 51), all.inside = TRUE)],
    key = key_entry(paste("speed", number(shown)), colours[c(1, 25, 50)], lwd = 3)
  )
}

draw_field_arrows <- function(arrows, project, head, lwd) {
  from <- project(arrows$from)
  to <- project(arrows$to)
  # Seen end on, an arrow has no length, and R warns.
  suppressWarnings(
    graphics::arrows(from$x, from$y, to$x, to$y, head, 25, col = arrows$col, lwd = lwd)
  )
}

key_entry <- function(labels, col, lty = 1, lwd = 2, pch = NA) {
  lapply(list(labels = labels, col = col, lty = lty, lwd = lwd, pch = pch), rep_len, length(labels))
}

draw_nullclines <- function(scene) {
  ticks <- lapply(scene$limits, function(x) seq(x[1] - 0.003 * diff(x), x[2], length.out = 161))
  grid <- field_grid(scene, ticks)
  rates <- grid$rates
  rates[!is.finite(rates) | !grid$possible] <- NA
  colours <- palette_colours[c(2, 4)]
  for (i in 1:2) {
    if (!isTRUE(any(rates[, i] > 0, na.rm = TRUE) && any(rates[, i] < 0, na.rm = TRUE))) next
    lines <- grDevices::contourLines(ticks[[1]], ticks[[2]], matrix(rates[, i], 161), levels = 0)
    for (line in lines) graphics::lines(line, col = colours[i], lwd = 2, lty = c(2, 4)[i])
  }
  key_entry(paste0("d", names(scene$limits), "/dt = 0"), colours, lty = c(2, 4))
}

draw_equilibria <- function(scene) {
  found <- scene$equilibria
  if (NROW(found) == 0) {
    return(NULL)
  }
  kind <- ifelse(
    found$continuum & found$stability == "undetermined", 3,
    match(found$stability, stability_style$labels)
  )
  graphics::points(found[names(scene$limits)], pch = stability_style$pch[kind], cex = 1.6, lwd = 2)
  shown <- sort(unique(kind))
  key_entry(stability_style$labels[shown], "black", lty = 0, pch = stability_style$pch[shown])
}

# Sets up the axes, and returns the map from box shares to plot coordinates.
field_axes <- function(limits, ...) {
  warn_of_unnamed(...)
  names <- names(limits)
  if (length(limits) == 2) {
    warn_of_curve_options(...names())
    empty_plot(limits[[1]], limits[[2]], list(xlab = names[1], ylab = names[2], bty = "o"), ...)
    return(function(shares) grDevices::xy.coords(from_box(shares, limits))[c("x", "y")])
  }
  warn_of_curve_options(...names(), c("type", point_options))
  view <- do.call(graphics::persp, utils::modifyList(list(
    x = limits[[1]], y = limits[[2]], z = matrix(limits[[3]][1], 2, 2), zlim = limits[[3]],
    xlab = paste0("\n", names[1]), ylab = paste0("\n", names[2]), zlab = paste0("\n\n", names[3]),
    theta = 35, phi = 22, d = 3, col = "grey97", border = NA, ticktype = "detailed", nticks = 3,
    cex.axis = 0.7
  ), list(...)))
  function(shares) {
    shares[rowSums(shares < -0.01 | shares > 1.01) > 0, ] <- NA
    points <- from_box(shares, limits)
    grDevices::trans3d(points[, 1], points[, 2], points[, 3], view)
  }
}

draw_field <- function(scene, grid, n, held, ...) {
  is_flat <- length(scene$axes) == 2
  old <- graphics::par(mar = if (is_flat) c(4.2, 4.2, 2.8, 9) else c(2, 2, 2.5, 9))
  on.exit(graphics::par(old))
  project <- field_axes(scene$limits, ...)
  if (is_flat) draw_totals(scene)
  arrows <- field_arrows(scene, grid, n)
  is_line <- sum(!scene$axes %in% scene$closure$followers) == 1
  if (!is_line) draw_field_arrows(arrows, project, 0.045, 1.3)
  trace <- function(path, ...) {
    graphics::lines(project(pmin(pmax(to_box(path, scene$limits), -9), 9)), ...)
  }
  for (path in slice_paths(scene)) trace(path, col = "grey45")
  nullclines <- if (is_flat && !is_line) draw_nullclines(scene)
  trace(scene$solution, lwd = 2.5)
  # On a line, the trajectories would hide the arrows.
  if (is_line) draw_field_arrows(arrows, project, 0.12, 2)
  graphics::points(project(to_box(scene$solution[1, , drop = FALSE], scene$limits)), pch = 15)
  kinds <- c("trajectories", "whole model")
  paths <- key_entry(kinds, c("grey45", "black"), lwd = c(1, 2.5), pch = c(NA, 15))
  keys <- list(arrows$key, paths, nullclines, if (is_flat) draw_equilibria(scene))
  key <- do.call(joined_keys, Filter(length, keys))
  graphics::legend(
    graphics::grconvertX(1.01, "npc"), graphics::grconvertY(1, "npc"), key$labels,
    col = key$col, lty = key$lty, lwd = key$lwd, pch = key$pch, bty = "n", xpd = NA, cex = 0.8
  )
  draw_field_note(scene, held)
}

draw_field_note <- function(scene, held) {
  notes <- c(
    sprintf("%s = %s", names(held), number(held)),
    if (uses_time(scene$compiled)) paste("t =", number(scene$time))
  )
  notes <- c(
    utils::head(total_texts(scene), 2),
    if (length(notes) > 0) paste("Held at", listing(notes, most = 5))
  )
  if (length(notes) > 0) {
    note <- paste(notes, collapse = ".  ")
    room <- graphics::par("pin")[1] / graphics::strwidth(note, "inches")
    graphics::mtext(note, line = 0.3, cex = min(0.85, 1.15 * room) * graphics::par("cex"))
  }
}
