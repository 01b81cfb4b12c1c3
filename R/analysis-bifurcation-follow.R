# Follows each branch of equilibria by pseudo-arclength continuation (Keller 1977),
# from the points that the search found, and checks the outcome against that search.

least_seed_values <- 21
max_branch_steps <- 2000
step_limits <- c(least = 1e-9, cautious = 1e-5, position = 0.25, most = 1)
least_cosine <- 0.97 # between the tangents at the two ends of a step

vector_length <- function(x) sqrt(sum(x^2))

last_of <- function(x) x[[length(x)]]

position_axis <- function(place) replace(0 * place, length(place), 1)

# The next point, or NULL if the step is too long to trust. It stops at the range's end.
stepped <- function(family, face, point, length) {
  normal <- point$tangent
  guess <- point$place + length * normal
  beyond <- last_of(guess) - min(max(last_of(guess), 0), range_length)
  if (beyond != 0) {
    guess <- guess - beyond / last_of(normal) * normal
    normal <- sign(beyond) * position_axis(guess)
  }
  found <- corrected(family, face, guess, normal)
  if (is.null(found) || length(found$growth) != length(point$growth)) {
    return(NULL)
  }
  # A switch makes a corner, which no shorter step would round.
  is_smooth <- sum(found$tangent * point$tangent) > least_cosine &&
    vector_length(found$place - guess) < 0.2 * length
  if (is_smooth || (length < 1e-7 && vector_length(found$place - guess) < 1e-5)) found
}

# A step may go only a little past where a growth rate is heading for 0. So it cannot
# pass over two crossings that are close together.
next_length <- function(before, point, length) {
  taken <- vector_length(point$place - before$place)
  closing <- before$signs * point$signs > 0 & abs(point$growth) < abs(before$growth)
  distance <- taken * abs(point$growth / (before$growth - point$growth))[closing]
  min(
    2 * length, step_limits[["most"]], step_limits[["position"]] / abs(last_of(point$tangent)),
    max(1.5 * min(distance, Inf), step_limits[["cautious"]])
  )
}

# Whether a place is on the chord from `a` to `b`, give or take the curve's sag.
is_on_chord <- function(place, a, b) {
  chord <- b - a
  share <- sum((place - a) * chord) / max(sum(chord^2), 1e-300)
  vector_length(a + min(max(share, 0), 1) * chord - place) <= 0.05 * vector_length(chord) + 1e-6
}

# Why the branch ends at this point, or NULL if it goes on.
branch_ending <- function(path) {
  point <- last_of(path)
  before <- path[[max(length(path) - 1, 1)]]
  heading <- last_of(point$tangent)
  room <- if (heading > 0) range_length - last_of(point$place) else last_of(point$place)
  # The parameter has settled, while a state runs off to 0 or to infinity.
  is_running_off <- max(abs(heading), abs(last_of(before$tangent))) < 1e-7 &&
    vector_length(point$place - before$place) > 0.1
  if (room < 1e-7) {
    "range"
  } else if (is_running_off) {
    "limit"
  } else if (length(path) > 5 && is_on_chord(path[[1]]$place, before$place, point$place) &&
    sum(path[[1]]$tangent * point$tangent) > 0.9 &&
    sum((before$place - path[[1]]$place) * path[[1]]$tangent) < 0) {
    "loop"
  }
}

# The points from `start` along its tangent, with the `ending` as an attribute.
follow_one_way <- function(family, start) {
  face <- start$state > 0
  path <- list(start)
  length <- 0.01
  ending <- branch_ending(path)
  while (is.null(ending) && length(path) < max_branch_steps) {
    found <- stepped(family, face, last_of(path), length)
    if (is.null(found)) {
      length <- length / 2
      if (length < step_limits[["least"]]) ending <- "stall"
    } else {
      length <- next_length(last_of(path), found, length)
      path[[length(path) + 1]] <- found
      ending <- branch_ending(path)
    }
  }
  structure(path, ending = c(ending, "long")[1])
}

reversed_point <- function(point) replace(point, "tangent", list(-point$tangent))

# The whole branch through a root, with its two `endings`.
follow_branch <- function(family, root) {
  place <- place_of(family, root)
  start <- corrected(family, root$state > 0, place, position_axis(place))
  if (is.null(start)) {
    return(NULL)
  }
  ahead <- follow_one_way(family, start)
  behind <- ahead[1]
  if (attr(ahead, "ending") != "loop") behind <- follow_one_way(family, reversed_point(start))
  structure(
    c(rev(lapply(behind[-1], reversed_point)), ahead),
    endings = c(c(attr(behind, "ending"), "loop")[1], attr(ahead, "ending"))
  )
}

is_on_path <- function(path, family, root) {
  if (!identical(path[[1]]$state > 0, root$state > 0)) {
    return(FALSE)
  }
  place <- place_of(family, root)
  positions <- vapply(path, function(point) last_of(point$place), 0) - last_of(place)
  following <- pmin(seq_along(path) + 1, length(path))
  near <- which(pmin(abs(positions), abs(positions[following])) < 1e-3 |
    positions * positions[following] <= 0)
  any(vapply(near, function(i) is_on_chord(place, path[[i]]$place, path[[following[i]]]$place), NA))
}

# Adds a path for each root that lies on none so far. A rate of 0 makes another kind of
# model, so the roots there start nothing.
with_new_paths <- function(paths, family, slices) {
  for (root in do.call(c, lapply(slices, `[[`, "roots"))) {
    if (root$kind != "simple" || root$value == 0) next
    if (any(vapply(paths, is_on_path, NA, family, root))) next
    path <- follow_branch(family, root)
    if (length(path) > 1) paths[[length(paths) + 1]] <- with_crossings(family, path)
  }
  paths
}

# The `points`, the `paths` to draw, and a test of whether a root `is_followed`.
follow_branches <- function(freeze, parameter, slices) {
  if (length(slices) < 2) {
    return(list(points = list(), paths = list(), is_followed = function(root) FALSE))
  }
  given <- vapply(slices, `[[`, 0, "value")
  scale <- parameter_scale(range(given))
  slices_at <- function(positions) {
    positions <- positions[positions > 0 & positions < range_length]
    lapply(vapply(positions, scale$value, 0), slice_at, freeze)
  }
  even <- seq(0, range_length, length.out = least_seed_values)
  in_gaps <- vapply(even, function(at) min(abs(scale$position(given) - at)) > even[2] / 2, NA)
  slices <- c(slices, slices_at(even[in_gaps]))
  slices <- slices[order(vapply(slices, `[[`, 0, "value"))]
  family <- new_family(freeze, slices)
  paths <- with_new_paths(list(), family, c(slices[-1], slices[1]))
  # A branch that no value meets may still start at a crossing.
  crossings <- Filter(function(point) point$type == "transcritical", path_points(paths))
  beside <- vapply(crossings, function(point) last_of(point$place), 0)
  paths <- with_new_paths(paths, family, slices_at(c(beside - 1e-3, beside + 1e-3)))
  points <- distinct_points(c(path_points(paths), corner_folds(paths)))
  points <- lapply(points, with_direction, family, paths)
  points <- Filter(function(point) point$type != "other", points)
  warn_of_unexplained(slices, points, parameter)
  list(
    points = points, paths = lapply(paths, drawn_path),
    is_followed = function(root) {
      root$kind == "multiple" || any(vapply(paths, is_on_path, NA, family, root)) ||
        (root$kind == "simple" && root$value == 0 && length(paths) > 0)
    }
  )
}

# The search knows nothing of the paths. Wherever its equilibria change, a point must lie.
warn_of_unexplained <- function(slices, points, parameter) {
  modes <- lapply(slices, function(slice) {
    sort(vapply(slice$roots, `[[`, 0, "modes"), na.last = TRUE)
  })
  values <- vapply(slices, `[[`, 0, "value")
  clear <- which(!vapply(modes, anyNA, NA) & values != 0)
  located <- vapply(points, `[[`, 0, "value")
  gaps <- Map(function(i, j) {
    if (!identical(modes[[i]], modes[[j]]) && !any(located >= values[i] & located <= values[j])) {
      paste(number(values[i]), "and", number(values[j]))
    }
  }, utils::head(clear, -1), clear[-1])
  if (length(unlist(gaps)) > 0) {
    warn(
      "bifurcation", "The equilibria change where ", quoted(parameter), " is between ",
      paste(utils::head(unlist(gaps), 4), collapse = ", and between "), ", but no transcritical, ",
      "fold or Hopf point was found there. A switch, a symmetry, or a branch that turns ",
      "negative or infinite can do that."
    )
  }
}

# Each vertex with its stability. A crossing comes twice, to end one stretch and start the next.
drawn_path <- function(path) {
  verdicts <- vapply(path, function(point) {
    if (any(point$signs > 0)) "unstable" else if (all(point$signs < 0)) "stable" else "undetermined"
  }, "")
  is_crossing <- vapply(path, function(point) !is.null(point$type), NA)
  unclear <- is_crossing | verdicts == "undetermined"
  if (all(unclear)) unclear <- is_crossing
  known <- which(!unclear)
  vertex <- rep(seq_along(path), 1 + unclear)
  source <- findInterval(vertex, known) + duplicated(vertex)
  verdicts <- verdicts[known[pmin(pmax(source, 1), length(known))]]
  Map(c, lapply(path[vertex], `[`, c("value", "state")), stability = verdicts)
}
