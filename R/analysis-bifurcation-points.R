# Locates and names the points at which a growth rate crosses 0 along a branch.
#
# A complex pair makes a Hopf point. A zero eigenvalue makes a fold if the branch turns
# back, and otherwise a transcritical point. Its direction is the sign of the quadratic
# term on the centre manifold (Castillo-Chavez and Song 2004).

same_point_within <- 1e-7

# A point of the branch between two others. Close to where branches cross, Newton's method
# may fail or take the other one, so there are several tries.
point_between <- function(family, a, b) {
  chord <- b$place - a$place
  for (share in c(0.5, 0.3, 0.7)) {
    point <- corrected(family, a$state > 0, a$place + share * chord, chord / vector_length(chord))
    if (length(point$growth) == length(a$growth) &&
      max(sum(point$tangent * a$tangent), sum(point$tangent * b$tangent)) > least_cosine) {
      return(point)
    }
  }
}

# Bisects between two points of a path, to where growth rate `k` is 0. The `jump` is what
# is then left of that rate's change, which is much only at a switch.
located_crossing <- function(family, a, b, k) {
  change <- abs(a$growth[k] - b$growth[k])
  for (i in seq_len(60)) {
    middle <- if (vector_length(b$place - a$place) > 1e-9) point_between(family, a, b)
    if (is.null(middle)) break
    if (middle$growth[k] * a$growth[k] > 0) a <- middle else b <- middle
  }
  share <- a$growth[k] / (a$growth[k] - b$growth[k])
  point <- if (share < 0.5) a else b
  for (part in c("place", "state", "value")) {
    point[[part]] <- a[[part]] + share * (b[[part]] - a[[part]])
  }
  c(point, list(jump = abs(a$growth[k] - b$growth[k]) / change))
}

# "other" is a jump across 0 at a switch.
crossing_type <- function(point, a, b, orders) {
  smallest <- function(x) min(Mod(x$eigenvalues))
  is_zero <- smallest(point) <= 1e-3 * max(smallest(a), smallest(b))
  is_smooth <- point$jump < 1e-3
  if (last_of(a$tangent) * last_of(b$tangent) < 0 && (is_zero || !is_smooth)) {
    "fold"
  } else if (is_zero) {
    "transcritical"
  } else if (is_smooth || length(unique(orders)) > 1) {
    "hopf"
  } else {
    "other"
  }
}

# The path with its crossings as further points, which have a `type`.
with_crossings <- function(family, path) {
  signs <- do.call(rbind, lapply(path, `[[`, "signs"))
  crossings <- list()
  after <- numeric()
  for (k in seq_len(ncol(signs))) {
    clear <- which(signs[, k] != 0)
    for (i in which(diff(signs[clear, k]) != 0)) {
      a <- path[[clear[i]]]
      b <- path[[clear[i + 1]]]
      point <- located_crossing(family, a, b, k)
      point$type <- crossing_type(point, a, b, family$at(point$value)$orders)
      point$growing_side <- sign((b$value - a$value) * b$growth[k])
      crossings[[length(crossings) + 1]] <- point
      share <- vector_length(point$place - a$place) / vector_length(b$place - a$place)
      after <- c(after, clear[i] + min(share, 0.999))
    }
  }
  joined <- c(path, crossings)[order(c(seq_along(path), after))]
  structure(joined, endings = attr(path, "endings"))
}

path_points <- function(paths) {
  Filter(function(point) isTRUE(point$type != "other"), do.call(c, lapply(paths, c)))
}

# The ends at which paths stalled. A little way back, each shows the `side` that it came
# from, and the `parity` of its growing modes.
stalled_tips <- function(paths) {
  stalled <- do.call(c, lapply(paths, function(path) {
    list(path, rev(path))[attr(path, "endings") == "stall"]
  }))
  lapply(stalled, function(path) {
    tip <- path[[1]]
    back <- Find(function(point) !is_same_place(point, tip, 1e-5), path, nomatch = tip)
    c(tip, list(side = sign(back$value - tip$value), parity = sum(back$signs > 0) %% 2))
  })
}

is_same_place <- function(a, b, within) {
  identical(a$state > 0, b$state > 0) && max(abs(a$place - b$place)) < within
}

# At a switch, two branches can meet in a corner that is too sharp to follow.
corner_folds <- function(paths) {
  tips <- stalled_tips(paths)
  is_corner <- function(a) {
    meets <- function(b) is_same_place(a, b, 1e-5) && a$side == b$side && a$parity != b$parity
    any(vapply(tips, meets, NA))
  }
  lapply(Filter(is_corner, tips), replace, "type", "fold")
}

# A pair of eigenvalues gives one point twice. And a branch that runs into the boundary
# ends in rounding noise, which is the transcritical point there and nothing more.
distinct_points <- function(points) {
  points <- points[order(vapply(points, function(point) sum(point$state > 0), 0))]
  is_repeat <- function(earlier, point) {
    gap <- abs(last_of(earlier$place) - last_of(point$place))
    is_beside <- earlier$type == "transcritical" && any(earlier$state == 0 & point$state > 0) &&
      gap < 10 * same_point_within && is_near_state(point$state, earlier$state)
    is_beside || (earlier$type == point$type && is_same_place(earlier, point, 1e-5))
  }
  kept <- list()
  for (point in points) {
    if (!any(vapply(kept, is_repeat, NA, point))) kept[[length(kept) + 1]] <- point
  }
  kept
}

is_near_state <- function(state, boundary) {
  all(abs(state - boundary) <= 1e-3 * ifelse(boundary > 0, boundary, max(boundary, 1)))
}

# The `right` and `left` null vectors at a zero eigenvalue, with left . right = 1. The right
# one spans all states, and the left one those `kept` within the totals.
null_vectors <- function(member, state) {
  reduction <- totals_reduction(member$laws, state)
  found <- eigen_pair(within_totals(inner_slopes(member, state), reduction), 0)
  list(
    right = c(reduction$basis %*% found$right), left = found$left, kept = reduction$kept,
    is_single = c(found$gaps, Inf)[2] > 100 * found$gaps[1]
  )
}

# The quadratic term along the null vector, from exact second derivatives. It is a share of
# what its parts could be nearby, so that rounding does not pass for a sign.
quadratic_term <- function(member, state, null) {
  first <- member$jacobian
  second <- graph_jacobian(member$compiled, first$nodes, graph = first)
  points <- cbind(just_inside(state), just_inside(state) * (1 + 0.01 * sign(null$right)))
  curvatures <- graph_values(member$compiled, second$nodes, points, member$time, second)
  cells <- first$cells[second$cells[, 1], , drop = FALSE]
  left <- replace(numeric(length(state)), null$kept, null$left)[cells[, 1]]
  along <- function(right) left * right[cells[, 2]] * right[second$cells[, 2]]
  spread <- abs(null$right) + 1e-3 * state * max(abs(null$right / state)[state > 0], 0)
  sum(along(null$right) * curvatures[, 1], na.rm = TRUE) /
    sum(abs(along(spread) * curvatures), na.rm = TRUE)
}

# Where that term says nothing, the branches that run into the point show the direction.
direction_of_branches <- function(point, paths) {
  sides <- unlist(lapply(c(paths, lapply(paths, rev)), function(path) {
    tip <- path[[1]]$state
    gaps <- vapply(path, function(x) last_of(x$place), 0) - last_of(point$place)
    if (abs(gaps[1]) < 1e-5 && any(tip > 0 & point$state == 0) && is_near_state(tip, point$state)) {
      sign(utils::head(gaps[abs(gaps) > 1e-5], 1))
    }
  }))
  if (length(sides) == 0) {
    return(NA_character_)
  }
  if (all(sides == point$growing_side)) "forward" else "backward"
}

with_direction <- function(point, family, paths) {
  point$direction <- NA_character_
  if (point$type != "transcritical") {
    return(point)
  }
  member <- family$at(point$value)
  null <- null_vectors(member, point$state)
  invaders <- null$right[point$state == 0]
  is_invasion <- isTRUE(max(abs(invaders), 0) > 1e-14 * max(abs(null$right)))
  term <- quadratic_term(member, point$state, null)
  is_flat <- !isTRUE(abs(term) > 1e-6) || !null$is_single
  if (is_invasion && is_flat) {
    point$direction <- direction_of_branches(point, paths)
  } else if (is_invasion) {
    point$direction <- if (term * sum(invaders) > 0) "backward" else "forward"
  } else if (is_flat) {
    point$type <- "other"
  }
  point
}
