# How a field plot keeps a closed population's totals: each total fixes one state, its
# follower, and only points where no follower is negative are drawn.

# The totals that hold at every time, and not only because some rate is 0 just now.
lasting_totals <- function(compiled, time) {
  n <- length(compiled$states)
  if (n > max_search_states) {
    return(matrix(0, 0, n))
  }
  terms <- model_terms(compiled, time)
  timed <- terms$constants * node_depends(compiled, abs(terms$constants), on_time)
  terms$shape <- group_ids(terms$shape, product_keys(timed))
  values <- node_values(compiled, time = time)
  terms$rate <- terms$weight * row_products(values, terms$constants - timed)
  if (!all(is.finite(terms$rate))) matrix(0, 0, n) else conserved_totals(terms, seq_len(n), n)
}

# `followers`, with a row of `weights` and one of `totals` for each. A state that is not
# plotted follows if it can: one that nothing depends on, or else the last. A total is
# given up if the user has `named` all such states. A plotted state with `limits` follows last.
field_totals <- function(scene, named, limited) {
  compiled <- scene$compiled
  n <- length(compiled$states)
  laws <- lasting_totals(compiled, scene$time)
  loose <- rev(setdiff(seq_len(n), c(scene$axes, named)))
  plotted <- rev(scene$axes)
  preferred <- c(
    loose[order(!is_sink(compiled)[loose])], setdiff(named, scene$axes),
    plotted[order(plotted %in% limited)]
  )
  laws[, preferred] <- echelon(laws[, preferred, drop = FALSE])
  followers <- preferred[max.col(laws[, preferred, drop = FALSE] != 0, "first")]
  matters <- rowSums(laws[, c(scene$axes, named), drop = FALSE] != 0) > 0
  kept <- matters & rowSums(laws < 0) == 0 & rowSums(laws > 0) > 1 &
    !followers %in% setdiff(named, scene$axes)
  weights <- laws[kept, , drop = FALSE]
  list(
    followers = followers[kept], weights = weights,
    totals = c(weights %*% compiled$initial[seq_len(n)])
  )
}

# Whole states, a column for each row of `points` on the `axes`. Where a total leaves too
# little for its follower, that is negative.
field_states <- function(scene, points, axes = scene$axes) {
  states <- matrix(scene$point, length(scene$point), nrow(points))
  states[axes, ] <- t(points)
  own <- !scene$closure$followers %in% axes
  followers <- scene$closure$followers[own]
  states[followers, ] <- 0
  states[followers, ] <- scene$closure$totals[own] -
    scene$closure$weights[own, , drop = FALSE] %*% states
  states
}

is_within_totals <- function(scene, states) {
  colSums(states[scene$closure$followers, , drop = FALSE] < -1e-9 * scene$closure$totals) == 0
}

# The model in which held states stand still, and followers make up the totals.
held_model <- function(scene) {
  compiled <- scene$compiled
  rates <- rate_nodes(compiled)
  moving <- setdiff(scene$axes, c(scene$closure$followers, which(rates == 0)))
  weights <- -scene$closure$weights[, moving, drop = FALSE]
  rates[-scene$axes] <- 0L
  if (length(weights) > 0) {
    terms <- new_sum(c(weights), as.list(rates[moving][col(weights)]))
    added <- add_terms(compiled, terms, c(row(weights)), nrow(weights))
    compiled <- added$compiled
    rates[scene$closure$followers] <- added$nodes
  }
  with_rates(compiled, rates)
}

total_texts <- function(scene) {
  closure <- scene$closure
  vapply(seq_along(closure$followers), function(i) {
    weights <- closure$weights[i, ]
    factors <- ifelse(abs(weights - 1) < 1e-9, "", paste0(number(weights, 4), " "))
    parts <- paste0(factors, scene$compiled$states)[weights != 0]
    if (length(parts) > 5) parts <- c(parts[1:3], "...", last_of(parts))
    paste(paste(parts, collapse = " + "), "=", number(closure$totals[i]))
  }, "")
}

# Greys the part of a flat plot that each total rules out, or draws the line that it allows.
draw_totals <- function(scene) {
  box <- graphics::par("usr")
  corners <- cbind(box[c(1, 2, 2, 1)], box[c(3, 3, 4, 4)])
  following <- c(2:4, 1)
  for (follower in scene$closure$followers) {
    is_plotted <- follower %in% scene$axes
    left <- field_states(scene, corners)[follower, ]
    if (is_plotted) {
      own <- scene$closure$followers == follower
      left <- scene$closure$totals[own] - c(corners %*% scene$closure$weights[own, scene$axes])
    }
    cuts <- corners + left / (left - left[following]) * (corners[following, ] - corners)
    is_cut <- (left < 0) != (left[following] < 0)
    outline <- rbind(corners, cuts)[order(c(1:4, 1:4))[c(rbind(left < 0, is_cut))], , drop = FALSE]
    if (!is_plotted) graphics::polygon(outline, col = "grey92", border = NA)
    graphics::lines(cuts[is_cut, , drop = FALSE], col = "grey70")
  }
  graphics::box()
}
