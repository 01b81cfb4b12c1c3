# Locates and names the points at which a growth rate crosses 0 along a branch.
#
# A complex pair makes a Hopf point. A zero eigenvalue makes a fold if the branch turns
# back, and otherwise a transcritical point.

same_point_within <- 1e-7

# A point of the branch between two others. Close to where branches cross, Newton's method
# may fail or take the other one, so there are several tries.
point_between <- function(family, a, b, first) {
  chord <- b$place - a$place
  for (share in unique(c(first, 0.5, 0.3, 0.7))) {
    point <- corrected(family, a$state > 0, a$place + share * chord, chord / vector_length(chord))
    if (length(point$growth) == length(a$growth) &&
      max(sum(point$tangent * a$tangent), sum(point$tangent * b$tangent)) > least_cosine) {
      return(point)
    }
  }
}

# Narrows down between two points of a path, to where growth rate `k` is 0. The `jump` is what
# is then left of that rate's change, which is much only at a switch.
located_crossing <- function(family, a, b, k) {
  change <- abs(a$growth[k] - b$growth[k])
  for (i in seq_len(60)) {
    # Two cuts in three fall just past the secant's zero, so that the far end closes in.
    zero <- a$growth[k] / (a$growth[k] - b$growth[k])
    aim <- if (i %% 3 == 0) 0.5 else zero + 0.02 * sign(0.5 - zero)
    middle <- if (vector_length(b$place - a$place) > 1e-9) point_between(family, a, b, aim)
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
      # The second of a pair crosses with the first.
      if (k > 1 && a$growth[k] == a$growth[k - 1] && b$growth[k] == b$growth[k - 1]) next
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

# With a delay, an invasion that speeds up sends pair after pair across. Those oscillations are
# about 0, in states that cannot be negative, so no cycle comes of them.
leaves_boundary <- function(point, family) {
  member <- family$at(point$value)
  zeros <- intersect(which(point$state == 0), member$free)
  if (point$type != "hopf" || is.null(member$lags) || length(zeros) == 0) {
    return(FALSE)
  }
  system <- lag_slopes(member$lags, member$compiled, inside_point(member, point$state), member$time)
  system$slopes <- lapply(system$slopes, `[`, zeros, zeros, drop = FALSE)
  pairs <- point$eigenvalues[Im(point$eigenvalues) > 0]
  root <- pairs[which.min(abs(Re(pairs)))]
  length(root) > 0 && isTRUE(Mod(confirmed_root(root, system) - root) < 1e-6 * Mod(root))
}
