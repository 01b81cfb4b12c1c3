# The shapes that a diagram's arrows and labels may take, in inches. A path is a matrix of
# closely spaced points, with a `cost` for being less plain. A rectangle is c(x0, y0, x1, y1).

point_spacing <- 0.025
label_gap <- 0.07
stub_length <- 0.36
end_zone <- 0.1 # around a path's own boxes

unit_vector <- function(x) x / max(vector_length(x), 1e-12)

left_of <- function(direction) c(-direction[2], direction[1])

rectangle_at <- function(centre, size) c(centre - size / 2, centre + size / 2)

is_inside <- function(points, rectangle, margin = 0) {
  points[, 1] > rectangle[1] - margin & points[, 1] < rectangle[3] + margin &
    points[, 2] > rectangle[2] - margin & points[, 2] < rectangle[4] + margin
}

centre_of <- function(rectangle) (rectangle[1:2] + rectangle[3:4]) / 2

# A cubic Bezier curve, less its parts inside the boxes that it leaves and enters.
curved_path <- function(controls, cost, start = NULL, end = NULL) {
  length <- sum(sqrt(rowSums((controls[-1, ] - controls[-4, ])^2)))
  s <- seq.int(0, 1, length.out = max(8, length / point_spacing))
  points <- cbind((1 - s)^3, 3 * s * (1 - s)^2, 3 * s^2 * (1 - s), s^3) %*% controls
  kept <- rep(TRUE, length(s))
  if (!is.null(start)) kept <- cumsum(!is_inside(points, start)) > 0
  if (!is.null(end)) kept <- kept & rev(cumsum(rev(!is_inside(points, end, 0.015))) > 0)
  if (sum(kept) < 8) {
    return(NULL)
  }
  points <- points[kept, ]
  is_end <- logical(nrow(points))
  for (box in Filter(length, list(start, end))) is_end <- is_end | is_inside(points, box, end_zone)
  list(points = points, is_end = is_end, cost = cost + 0.5 * nrow(points) * point_spacing)
}

straight_controls <- function(a, b) rbind(a, (2 * a + b) / 3, (a + 2 * b) / 3, b)

# Between two boxes: straight, beside an arrow that comes back, or arched to either side.
link_paths <- function(start, end, has_return) {
  a <- centre_of(start)
  b <- centre_of(end)
  left <- left_of(unit_vector(b - a))
  straight <- straight_controls(a, b) + rep(0.085 * has_return * left, each = 4)
  arches <- lapply(c(0.4, 0.7, 1.05, 1.5, 2.1), function(height) {
    lapply(c(-1, 1), function(side) {
      inset <- if (height < 0.5) 0.3 else 0.12
      controls <- rbind(a, a + inset * (b - a), b - inset * (b - a), b) +
        outer(c(0, 1, 1, 0), side * height * left)
      curved_path(controls, 7 + height + 0.1 * side, start, end)
    })
  })
  c(list(curved_path(straight, 0, start, end)), do.call(c, arches))
}

# By custom, people come from the left or above, and leave downwards.
stub_degrees <- list(
  inward = c(180, 90, 135, 270, 225, 45, 0, 315, 112, 68, 158, 202, 248, 292, 22, 338),
  outward = c(270, 90, 315, 225, 0, 45, 135, 180, 292, 248, 68, 112, 338, 22, 202, 158)
)

# From or to the outside.
stub_paths <- function(box, is_inflow, reach = stub_length) {
  degrees <- stub_degrees[[if (is_inflow) "inward" else "outward"]]
  paths <- lapply(reach * c(1, 1.8), function(length) {
    Map(function(angle, rank) {
      direction <- c(cospi(angle / 180), sinpi(angle / 180))
      edge <- centre_of(box) + direction * min((box[3:4] - box[1:2]) / 2 / abs(direction))
      tip <- edge + length * direction
      controls <- if (is_inflow) straight_controls(tip, edge) else straight_controls(edge, tip)
      path <- curved_path(controls, 0.5 * min(rank, 9) + 4 * (length - reach))
      path$is_end <- is_inside(path$points, box, end_zone)
      c(path, list(tip = tip, outward = direction))
    }, degrees, seq_along(degrees))
  })
  do.call(c, paths)
}

# The `point` at a share of a path, and the unit vector to its `left`.
along_path <- function(path, share) {
  i <- min(max(round(share * nrow(path$points)), 2), nrow(path$points) - 1)
  ahead <- unit_vector(path$points[i + 1, ] - path$points[i - 1, ])
  list(point = path$points[i, ], left = left_of(ahead))
}

# From a box to the side of the arrow that it drives.
dash_paths <- function(box, target) {
  a <- centre_of(box)
  ways <- expand.grid(
    share = c(0.45, 0.27, 0.63, 0.12), side = c(1, -1), height = c(0.45, 0.8, 1.3)
  )
  paths <- Map(function(share, side, height) {
    at <- along_path(target, share)
    out <- side * at$left
    b <- at$point + 0.03 * out
    toward <- unit_vector(b + height * out - a)
    leaving <- list(
      toward, unit_vector(out + 0.6 * toward), unit_vector(toward + 1.5 * left_of(toward)),
      unit_vector(toward - 1.5 * left_of(toward))
    )
    Map(function(direction, cost) {
      controls <- rbind(a, a + (height + 0.2) * direction, b + height * out, b)
      curved_path(controls, cost + 6 * abs(share - 0.45), box)
    }, leaving, c(0.3, 0, 1, 1))
  }, ways$share, ways$side, ways$height)
  do.call(c, paths)
}

# The rectangle of `size` that just clears a point, in a direction from it.
rectangle_beside <- function(point, direction, size) {
  rectangle_at(point + direction * (label_gap + sum(abs(direction) * size / 2)), size)
}

# Where a label may stand, best first: beyond an arrow's free tip, or else beside it.
label_places <- function(path, size) {
  shares <- if (is.null(path$tip)) c(0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8) else 0.5
  beside <- lapply(shares, function(share) {
    at <- along_path(path, share)
    up <- if (sum(at$left * c(0.2, 1)) < 0) -at$left else at$left
    lapply(list(up, -up), rectangle_beside, point = at$point, size = size)
  })
  beyond <- if (!is.null(path$tip)) {
    reach <- min((size / 2 + label_gap) / abs(path$outward))
    list(rectangle_at(path$tip + reach * path$outward, size))
  }
  c(beyond, do.call(c, beside))
}
