# The search behind epi_equilibria(), epi_r0() and epi_bifurcation().
#
# A face is a choice of which states are 0. Most faces can be ruled out, because
# some equation has gains but no losses there, or the reverse. On each of the
# others, the core balances the equations from many starts (src/core/balance.h).

max_search_states <- 500
max_faces_visited <- 20000
balanced_within <- 1e-12

# The reduced row echelon form, whose rows are as sparse as they can be.
echelon <- function(rows) {
  done <- 0
  for (column in seq_len(ncol(rows))) {
    if (done == nrow(rows)) break
    pivot <- done + which.max(abs(rows[(done + 1):nrow(rows), column]))
    if (abs(rows[pivot, column]) < 1e-9) next
    done <- done + 1
    rows[c(done, pivot), ] <- rows[c(pivot, done), ]
    rows[done, ] <- rows[done, ] / rows[done, column]
    rows[-done, ] <- rows[-done, ] - outer(rows[-done, column], rows[done, ])
  }
  rows * (abs(rows) > 1e-12)
}

# Weighted sums of the `states` that no term changes, a row for each.
conserved_totals <- function(terms, states, n) {
  laws <- diag(length(states))
  if (length(terms$row) > 0) {
    cells <- list(factor(terms$row, states), terms$shape)
    net <- tapply(terms$rate, cells, sum, default = 0)
    net <- net * (abs(net) > 1e-14 * tapply(abs(terms$rate), cells, sum, default = 0))
    # Scaled both ways, so that a slow leak does not pass for none.
    net <- t(t(net) / pmax(apply(abs(net), 2, max), 1e-300))
    sizes <- apply(abs(net), 1, max)
    sizes[sizes == 0] <- 1
    parts <- svd(net / sizes, nu = length(states), nv = 0)
    rank <- sum(parts$d > 1e-13 * max(parts$d))
    laws <- t(t(echelon(t(parts$u[, seq_along(states) > rank, drop = FALSE]))) / sizes)
  }
  weights <- matrix(0, nrow(laws), n)
  weights[, states] <- laws
  weights
}

generic_point <- function(n) 0.5 + spread_numbers(n, 11)

# Whether each term can change sign, or be 0, while the states are positive.
is_signless <- function(graph, terms) {
  ids <- graph_support(graph, abs(unlist(terms$moving)))
  signless <- logical(length(graph$op) + 1)
  keeps_sign <- op_code[c("state", "+", "*", "/", "^")]
  for (id in ids[node_depends(graph, ids, on_state)]) {
    signless[id + 1] <- !graph$op[id] %in% op_code[c("exp", "logistic")] &&
      (!graph$op[id] %in% keeps_sign || any(signless[c(graph$a[id], graph$b[id]) + 1]))
  }
  vapply(terms$moving, function(own) any(signless[abs(own) + 1]), NA)
}

# The equations of the states in `free`, as terms with nodes of their own. Each
# total that they conserve is one more equation, which holds it as at `base`.
new_search <- function(compiled, time, base, free = seq_along(compiled$states)) {
  if (length(free) > max_search_states) {
    abort(
      "limit", "The search for equilibria takes up to ", max_search_states,
      " states, and this one has ", length(free), "."
    )
  }
  n <- length(compiled$states)
  terms <- model_terms(compiled, time)
  terms <- subset_terms(terms, terms$row %in% free & !terms$rate %in% 0)
  terms$signless <- is_signless(compiled$system$graph, terms)
  own <- add_terms(compiled, terms)
  probe <- replace(numeric(n), free, generic_point(length(free)))
  vanishes <- graph_values(own$compiled, own$nodes, probe, time) %in% 0
  terms <- subset_terms(terms, !vanishes | terms$signless)
  if (!all(is.finite(terms$rate))) {
    row <- terms$row[!is.finite(terms$rate)][1]
    abort(
      "analysis", "The rate of ", quoted(compiled$states[row]), " has a term that is not finite."
    )
  }
  laws <- conserved_totals(terms, free, n)
  cells <- which(laws != 0, arr.ind = TRUE)
  totals <- new_sum(
    c(laws[cells], -laws %*% base),
    c(as.list(state_nodes(compiled)[cells[, 2]]), rep(list(integer()), nrow(laws)))
  )
  all_terms <- join_sums(list(terms, totals))
  added <- add_terms(compiled, all_terms)
  graph <- added$compiled$system$graph
  list(
    compiled = added$compiled, time = time, base = base, free = free, laws = laws,
    nodes = added$nodes, row = c(terms$row, n + cells[, 1], n + seq_len(nrow(laws))),
    signless = c(terms$signless, logical(length(totals$weight))),
    carriers = factor_leaves(graph, lapply(all_terms$factors, function(ids) ids[ids > 0]), "state"),
    jacobian = graph_jacobian(added$compiled, added$nodes)
  )
}

term_values <- function(search, state) {
  c(graph_values(search$compiled, search$nodes, state, search$time))
}

# NULL if the face may hold equilibria. Otherwise, states of which one must be 0.
blocking_states <- function(search, positive, values) {
  if (anyNA(values) || any(is.infinite(values))) {
    return(integer())
  }
  rows <- function(keep) search$row[keep]
  mixed <- c(intersect(rows(values > 0), rows(values < 0)), rows(search$signless))
  lone <- which(values != 0 & !search$row %in% mixed)
  if (length(lone) > 0) {
    options <- lapply(search$carriers[lone], function(states) states[positive[states]])
    options[[which.min(lengths(options))]]
  }
}

# The faces that may hold equilibria, as logical vectors of the positive states.
open_faces <- function(search) {
  n <- length(search$base)
  queue <- list(seq_len(n) %in% search$free)
  seen <- new.env()
  faces <- list()
  most <- max(8, min(1100, 2e7 %/% length(search$free)^3))
  generic <- generic_point(n)
  for (visit in seq_len(max_faces_visited)) {
    if (length(queue) == 0 || length(faces) == most) break
    positive <- queue[[length(queue)]]
    queue[[length(queue)]] <- NULL
    values <- term_values(search, generic * positive)
    dropped <- blocking_states(search, positive, values)
    if (is.null(dropped)) {
      faces[[length(faces) + 1]] <- positive
      # Where nothing flows, the smaller faces are only this one's edges.
      flowing <- any((values != 0 | search$signless) & search$row <= n)
      if (flowing) dropped <- which(positive)
    }
    for (state in dropped) {
      smaller <- replace(positive, state, FALSE)
      key <- paste0("f", paste(packBits(c(smaller, logical(-n %% 8))), collapse = ""))
      if (is.null(seen[[key]])) queue[[length(queue) + 1]] <- seen[[key]] <- smaller
    }
  }
  structure(faces, complete = length(queue) == 0)
}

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
    list(search$nodes, as.integer(search$row - 1), as.integer(search$signless)),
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

# The eigenvalues among the free states, and the stability within the conserved
# totals. A real part that rounding could move across 0 decides nothing.
root_stability <- function(search, root) {
  free <- search$free
  own <- search$row <= length(root$state)
  slopes <- term_slopes(search, just_inside(root$state))[own, free, drop = FALSE]
  slopes[abs(slopes) < 1e-200] <- 0
  by_row <- function(x) rowsum(rbind(x, diag(0, length(free))), c(search$row[own], free))
  if (!all(is.finite(slopes))) {
    return(list(eigenvalues = rep(NA_real_, length(free)), stability = "undetermined"))
  }
  jacobian <- by_row(slopes)
  doubt <- 1e-11 * by_row(abs(slopes))
  spectrum <- function(x) eigen(x, symmetric = FALSE, only.values = TRUE)$values
  values <- spectrum(jacobian)
  growth <- vapply(list(0, doubt, -doubt), function(change) {
    found <- spectrum(jacobian + change)
    max(Re(found[rank(Mod(found), ties.method = "first") > nrow(search$laws)]), -Inf)
  }, 0)
  margin <- 1e-14 * max(Mod(values))
  # A repeated root is known to half the digits, and so are its eigenvalues.
  if (root$kind != "simple") margin <- max(1e-4 * max(abs(slopes), 0), margin)
  stability <- if (all(growth > margin) && root$kind != "continuum") {
    "unstable"
  } else if (all(growth < -margin) && root$kind == "simple") {
    "stable"
  } else {
    "undetermined"
  }
  list(eigenvalues = values[order(-Re(values), -Im(values))], stability = stability)
}
