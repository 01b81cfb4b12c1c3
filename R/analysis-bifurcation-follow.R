# Follows each branch of equilibria (src/core/drivers/branches.h) from the points that the search
# found, and checks the outcome against that search.

least_seed_values <- 21
least_cosine <- 0.97 # between the tangents at the two ends of a step

vector_length <- function(x) sqrt(sum(x^2))

last_of <- function(x) x[[length(x)]]

position_axis <- function(place) replace(0 * place, length(place), 1)

# The points from `start` along its tangent, with the `ending` as an attribute: "range", "limit",
# "loop", "stall" or "long".
follow_one_way <- function(family, start) {
  correct <- function(guess, normal) corrected(family, start$state > 0, guess, normal)
  .Call(C_follow_one_way, start, correct, range_length, least_cosine)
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
  identical(path[[1]]$state > 0, root$state > 0) &&
    .Call(C_is_on_path, place_of(family, root), path)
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
  asked <- slices
  slices_at <- function(positions) {
    positions <- positions[positions > 0 & positions < range_length]
    values <- sort(vapply(positions, scale$value, 0))
    before <- max(findInterval(values[1], given), 1, na.rm = TRUE)
    search_slices(values, freeze, parameter, asked[[before]], length(asked))
  }
  even <- seq(0, range_length, length.out = least_seed_values)
  in_gaps <- vapply(even, function(at) min(abs(scale$position(given) - at)) > even[2] / 2, NA)
  slices <- c(slices, slices_at(even[in_gaps]))
  slices <- slices[order(vapply(slices, `[[`, 0, "value"))]
  family <- new_family(freeze, slices)
  paths <- with_new_paths(list(), family, c(slices[-1], slices[1]))
  # A branch that no value meets may still start at a crossing.
  crossings <- Filter(function(point) {
    point$type == "transcritical" && length(branch_sides(point, paths)) == 0
  }, path_points(paths))
  beside <- vapply(crossings, function(point) last_of(point$place), 0)
  paths <- with_new_paths(paths, family, slices_at(c(beside - 1e-3, beside + 1e-3)))
  points <- distinct_points(c(path_points(paths), corner_folds(paths)))
  points <- lapply(points, with_direction, family, paths)
  points <- Filter(function(point) point$type != "other", points)
  warn_of_unexplained(slices, points, parameter)
  points <- Filter(function(point) !leaves_boundary(point, family), points)
  inform_of_unknown_terms(points, parameter)
  with_shown <- function(point) c(point, list(shown = family$shown(point)))
  list(
    points = lapply(points, with_shown),
    paths = lapply(paths, function(path) lapply(drawn_path(path), with_shown)),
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
