# The roots on each face that the search leaves open.

# The model's own values first, then points from 1e-7 to 1e10: half of them with
# all states near one scale, and half with a scale for each.
starting_points <- function(search, positive) {
  n <- length(positive)
  count <- if (any(positive)) max(4, min(160, 2e6 %/% sum(positive)^3)) else 0
  spread <- matrix(spread_numbers(n * count, 3), n)
  shared <- rep(seq_len(count) / count, each = n)
  exponent <- ifelse(col(spread) %% 2 == 0, 17 * spread, 17 * shared + 3 * spread - 1.5) - 7
  typical <- if (any(search$base > 0)) mean(pmax(search$base, 0)) else 1
  cbind(pmax(search$base, 1e-6 * typical), typical, 10^exponent, deparse.level = 0) * positive
}

balance_from <- function(search, starts) {
  compiled <- search$compiled
  n <- nrow(starts)
  padded <- rbind(starts, matrix(0, length(compiled$initial) - n, ncol(starts)))
  found <- .Call(
    C_balance, compiled$system$graph,
    list(
      nodes = search$nodes, rows = as.integer(search$row), signless = as.integer(search$signless)
    ),
    compiled$values, search$time, padded
  )
  if (is.null(found)) abort_too_large()
  kept <- order(found$imbalances > balanced_within)[seq_len(
    sum(found$imbalances <= balanced_within, na.rm = TRUE)
  )]
  found$states[seq_len(n), kept, drop = FALSE]
}

term_slopes <- function(search, state) {
  slopes <- jacobian_values(search$compiled, search$jacobian, state, search$time)
  slopes[, seq_along(state), drop = FALSE]
}

# The direction, in the logarithms of the positive states, in which the equations
# change least, and by how much.
flattest_direction <- function(search, state) {
  positive <- state > 0
  slopes <- t(t(term_slopes(search, state)[, positive, drop = FALSE]) * state[positive])
  slopes[!is.finite(slopes)] <- 0
  sizes <- rowsum(
    abs(term_values(search, state)) + search$signless * rowSums(abs(slopes)), search$row
  )
  scaled <- rowsum(slopes, search$row) / pmax(c(sizes), 1e-300)
  parts <- svd(rbind(scaled, matrix(0, ncol(slopes), ncol(slopes))), nu = 0)
  direction <- replace(numeric(length(state)), positive, parts$v[, ncol(slopes)])
  list(direction = direction, slope = min(parts$d))
}

log_distance <- function(a, b) max(abs(log(a / b))[a > 0], 0)

# "simple", "multiple" (a repeated root), "continuum", or "limit": a point that
# only seems to balance because it is close to 0 or to infinity.
root_kind <- function(search, state) {
  flat <- if (any(state > 0)) flattest_direction(search, state)
  if (is.null(flat) || flat$slope > 1e-5) {
    return("simple")
  }
  scale <- state[abs(flat$direction) > 0.01]
  if (any(
    scale > 1e13 * max(1, search$base) | scale < 1e-13 * min(1, search$base[search$base > 0])
  )) {
    return("limit")
  }
  nudged <- function(by) state * exp(by * flat$direction)
  uncertainty <- min(1e-14 / flat$slope, 1e-3)
  if (flat$slope > 1e-10 &&
    flattest_direction(search, nudged(uncertainty))$slope < 2 * flat$slope) {
    return("simple")
  }
  others <- balance_from(search, cbind(nudged(0.05), nudged(-0.05)))
  if (!any(apply(others, 2, log_distance, state) > 0.02)) {
    return("multiple")
  }
  sizes <- abs(term_values(search, state))
  share <- sizes / stats::ave(sizes, search$row, FUN = sum)
  share <- share[search$row <= length(state)]
  if (any(share > 0 & share < 1e-9, na.rm = TRUE)) "limit" else "continuum"
}

# The distinct roots on one face. A continuum counts once.
face_roots <- function(search, positive) {
  ends <- balance_from(search, starting_points(search, positive))
  roots <- list()
  while (ncol(ends) > 0) {
    state <- ends[, 1]
    kind <- root_kind(search, state)
    reach <- if (kind == "simple") 1e-6 else 1e-3
    ends <- ends[, apply(ends, 2, log_distance, state) > reach, drop = FALSE]
    repeated <- kind == "continuum" && "continuum" %in% vapply(roots, `[[`, "", "kind")
    if (kind != "limit" && !repeated) roots[[length(roots) + 1]] <- list(state = state, kind = kind)
  }
  roots
}

find_roots <- function(search) {
  faces <- open_faces(search)
  if (!attr(faces, "complete")) {
    warn(
      "search",
      "The model has too many boundaries to search them all, so equilibria may be missing."
    )
  }
  roots <- do.call(c, lapply(faces, face_roots, search = search))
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
      ncol(ends) > 0 && log_distance(near, ends[, 1]) < 1e-3 &&
        root_kind(search, ends[, 1]) != "simple"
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
