# The roots on each face that the search leaves open.
#
# A point can balance without being a root: rounding flattens log(1 + b * I) or
# 1 - exp(-b * I) for every tiny I. So each point's equations are linearised in the
# logarithms of the states, and scaled by their own rounding error. Where that matrix
# is regular, the point is a simple root. Elsewhere it is examined further.

clear_slope <- 1e-5 # above this, a root is simple beyond doubt
least_slope <- 1e-10 # below this, a point that is no root can balance
drowned_slope <- 1e-13 # below this, rounding decides where the root lies
same_root_within <- c(simple = 1e-6, other = 1e-3)

# The model's own values first, then points from 1e-7 to 1e10: half of them with
# all states near one scale, and half with a scale for each. Where searches are `sharing` them,
# these are the ones for this `turn`.
starting_points <- function(search, positive, turn = 0, sharing = 1) {
  n <- length(positive)
  count <- if (any(positive)) max(4, min(160, 2e6 %/% sum(positive)^3)) else 0
  own <- which(seq_len(count) %% sharing == turn %% sharing)
  spread <- matrix(vapply(3 + n * (own - 1), spread_numbers, numeric(n), n = n), n)
  shared <- rep(own / count, each = n)
  is_loose <- rep(own %% 2 == 0, each = n)
  exponent <- replace(17 * shared + 3 * spread - 1.5, is_loose, 17 * spread[is_loose]) - 7
  typical <- if (any(search$base > 0)) mean(pmax(search$base, 0)) else 1
  starts <- cbind(pmax(search$base, 1e-6 * typical), typical, 10^exponent, deparse.level = 0)
  (if (sharing > 1) starts[, -(1:2), drop = FALSE] else starts) * positive
}

balance_from <- function(search, starts) {
  compiled <- search$compiled
  n <- nrow(starts)
  padded <- rbind(starts, matrix(0, length(compiled$initial) - n, ncol(starts)))
  found <- .Call(
    C_balance, graph_of(compiled), core_terms(search), compiled$values, search$time, padded
  )
  if (is.null(found)) abort_too_large()
  kept <- order(found$imbalances > balanced_within)[seq_len(
    sum(found$imbalances <= balanced_within, na.rm = TRUE)
  )]
  found$states[seq_len(n), kept, drop = FALSE]
}

# The totals of `x` in the groups from 1 to `n`.
sums_by <- function(x, group, n) {
  replace(numeric(n), unique(group), rowsum(x, group, reorder = FALSE))
}

# The terms' derivatives that are not always 0, in the order of the Jacobian's cells.
term_slopes <- function(search, state) {
  c(graph_values(search$compiled, search$jacobian$nodes, state, search$time, search$jacobian))
}

# Those added up, with a row for each rate and total, and a column for each state.
row_slopes <- function(search, slopes) {
  n <- length(search$base)
  n_rows <- n + nrow(search$laws)
  cells <- search$jacobian$cells
  places <- search$row[cells[, 1]] + n_rows * (cells[, 2] - 1L)
  matrix(sums_by(slopes, places, n_rows * n), n_rows)
}

# The `direction`, in the logarithms of the positive states, in which the equations
# change least, its `slope`, the `residual`, and whether rounding has `drowned` an equation.
flattest_direction <- function(search, state) {
  positive <- state > 0
  slopes <- term_slopes(search, state)
  terms <- graph_magnitudes(search$compiled, search$nodes, state, search$time)
  column <- search$jacobian$cells[, 2]
  term <- search$jacobian$cells[, 1]
  slopes <- slopes * state[column]
  slopes[!is.finite(slopes)] <- 0
  own <- abs(terms$values)
  if (any(search$signless)) own <- own + search$signless * sums_by(abs(slopes), term, length(own))
  rounded <- replace(terms$magnitudes, !search$signless | !is.finite(terms$magnitudes), 0)
  n_rows <- length(state) + nrow(search$laws)
  sizes <- pmax(sums_by(pmax(own, rounded), search$row, n_rows), 1e-300)[search$row]
  scaled <- row_slopes(search, slopes / sizes[term])[, positive, drop = FALSE]
  scaled[!is.finite(scaled)] <- 0
  # Most roots are simple, and need no direction.
  slope <- min(La.svd(scaled, 0, 0)$d)
  if (slope > 10 * clear_slope) {
    return(list(slope = slope))
  }
  parts <- svd(scaled, nu = 0)
  share <- (own / sizes)[search$row <= length(state)]
  response <- rowSums(abs(scaled))[search$row[search$row <= length(state)]]
  list(
    direction = replace(numeric(length(state)), positive, parts$v[, ncol(scaled)]),
    slope = min(parts$d), residual = max(abs(rowsum(terms$values / sizes, search$row))),
    drowned = any(share > 0 & share < 1e-4 & response < 1e-4, na.rm = TRUE),
    lopsided = any(share > 0 & share < 1e-9, na.rm = TRUE)
  )
}

# From each column of `points` to `state`, which has the same zeros.
log_distances <- function(points, state) {
  gaps <- abs(log(points[state > 0, , drop = FALSE] / state[state > 0]))
  if (nrow(gaps) == 0) numeric(ncol(gaps)) else apply(gaps, 2, max)
}

# A root's `kind`, and the `reach` within which other points are the same root. The kind
# is "simple", "multiple" (a repeated root), "continuum", or "limit": a point that only
# seems to balance because it is close to 0 or to infinity.
new_root <- function(search, state) {
  flat <- if (any(state > 0)) flattest_direction(search, state) else list(slope = Inf)
  kind <- if (flat$slope > clear_slope) "simple" else flat_root_kind(search, state, flat)
  blur <- if (kind == "simple") 10 * balanced_within / flat$slope else same_root_within[["other"]]
  list(state = state, kind = kind, reach = min(max(blur, same_root_within[["simple"]]), 0.05))
}

flat_root_kind <- function(search, state, flat) {
  scale <- state[abs(flat$direction) > 0.01]
  usual <- c(min(1, search$base[search$base > 0]), max(1, search$base))
  if (any(scale < 1e-13 * usual[1] | scale > 1e13 * usual[2])) {
    return("limit")
  }
  nudged <- function(by) state * exp(by * flat$direction)
  uncertainty <- min(1e-14 / flat$slope, 1e-3)
  has_converged <- flat$drowned && flat$slope > max(drowned_slope, 100 * flat$residual)
  if ((flat$slope > least_slope || isTRUE(has_converged)) &&
    flattest_direction(search, nudged(uncertainty))$slope < 2 * flat$slope) {
    return("simple")
  }
  if (flat$drowned) {
    return("limit")
  }
  others <- balance_from(search, cbind(nudged(0.05), nudged(-0.05)))
  if (!any(log_distances(others, state) > 0.02)) {
    "multiple"
  } else if (flat$lopsided) {
    "limit"
  } else {
    "continuum"
  }
}

# The distinct roots among the `ends` on one face. A continuum counts once.
face_roots <- function(search, positive, ends) {
  ends <- ends[, colSums((ends > 0) != positive) == 0, drop = FALSE]
  roots <- list()
  while (ncol(ends) > 0) {
    root <- new_root(search, ends[, 1])
    ends <- ends[, log_distances(ends, root$state) > root$reach, drop = FALSE]
    repeated <- root$kind == "continuum" && "continuum" %in% vapply(roots, `[[`, "", "kind")
    if (root$kind != "limit" && !repeated) roots[[length(roots) + 1]] <- root
  }
  roots
}

# `starts` is a function like starting_points().
find_roots <- function(search, starts = starting_points) {
  open <- search$open %||% open_faces(search)
  if (!open$complete) {
    warn(
      "search",
      "The model has too many boundaries to search them all, so equilibria may be missing."
    )
  }
  # Each call of the core derives the Jacobian, so it takes several faces.
  batches <- unname(split(open$faces, seq_along(open$faces) %/% 8L))
  roots <- do.call(c, lapply(batches, function(faces) {
    ends <- balance_from(search, do.call(cbind, lapply(faces, starts, search = search)))
    do.call(c, lapply(faces, face_roots, search = search, ends = ends))
  }))
  # A point on the edge of a continuum belongs to it.
  continua <- Filter(function(root) root$kind == "continuum", roots)
  on_edge <- function(root) {
    any(vapply(continua, function(continuum) {
      positive <- continuum$state > 0
      if (any(root$state > 0 & !positive) || identical(root$state > 0, positive)) {
        return(FALSE)
      }
      near <- ifelse(root$state > 0, root$state, 1e-9 * continuum$state)
      ends <- balance_from(search, cbind(near))
      ncol(ends) > 0 && log_distances(ends, near) < same_root_within[["other"]] &&
        new_root(search, ends[, 1])$kind != "simple"
    }, NA))
  }
  lapply(Filter(Negate(on_edge), roots), function(root) {
    # The plainest point of a continuum has zeros in place of tiny states.
    if (root$kind == "continuum") {
      plain <- root$state * (root$state > 1e-5 * max(root$state))
      root$state <- cbind(balance_from(search, cbind(plain)), root$state)[, 1]
    }
    root
  })
}
