# The priors as the sampler needs them: complete, and as a density in the quantities.

# Weak priors for the dispersions that have none.
default_priors <- function(task, lacking) {
  dispersions <- dispersion_names(task)
  spreads <- series_spreads(task, dispersions$series)
  lapply(which(dispersions$names %in% lacking), function(i) {
    density <- switch(dispersions$kinds[i],
      size = quote(dlnorm(meanlog = 2, sdlog = 2)),
      sd = call("dcauchy", scale = spreads[i])
    )
    call("~", as.name(dispersions$full[i]), density)
  })
}

# The quantities that are on the left of no prior.
without_prior <- function(prior) {
  used <- graph_leaves(prior, prior$left, "parameter")
  names(prior$values)[!seq_along(prior$values) %in% used]
}

# `guess` holds the quantities, with names.
sampling_prior <- function(task, guess) {
  prior <- task$priors
  defaults <- default_priors(task, if (is.null(prior)) names(guess) else without_prior(prior))
  if (is.null(prior) || length(defaults) > 0) {
    prior <- trace_priors(c(prior$formulas, defaults), task, guess)
  }
  limits <- supported_limits(prior, quantity_limits(task))
  is_bounded <- is.finite(limits[, 1]) & is.finite(limits[, 2])
  open <- intersect(without_prior(prior), names(guess)[!is_bounded])
  if (length(open) > 0) abort_no_prior(open)
  slopes <- graph_jacobian(prior, prior$left, "parameter")
  list(
    graph = graph_of(slopes), density = prior$density, lower = limits[, 1], upper = limits[, 2],
    slopes = defining_cells(prior, slopes, is_bounded)
  )
}

abort_no_prior <- function(names) {
  abort(
    "prior", listing(quoted(names)), if (length(names) == 1) " has" else " have",
    " neither a prior nor finite bounds, so there may be no posterior to draw from. ",
    "Give `priors` to `epi_fit()`, or both `lower` and `upper`.",
    fields = list(names = names)
  )
}

# For priors on expressions to be those expressions' distribution, they must take the place of as
# many quantities, and the density gains the Jacobian of that change. These are its cells among
# the `slopes`. Plain quantities come first, and then the expressions in the fewest. One that is a
# function of those before is only a further factor. Quantities that are left over are flat, and
# those with bounds are chosen for that.
defining_cells <- function(prior, slopes, is_bounded) {
  cells <- slopes$cells
  rank <- tabulate(cells[, 1], slopes$n_rows) * (node_kind(prior, prior$left) != "parameter")
  samples <- sampled_slopes(prior, slopes)
  rows <- independent_columns(t(samples[[1]]), order(rank))
  columns <- order(is_bounded, -seq_along(is_bounded))
  columns <- independent_columns(samples[[1]][rows, , drop = FALSE], columns)
  if (any(rank[-rows] > 0)) check_one_jacobian(prior, samples, rows, columns, rank)
  cells[, 1] <- match(cells[, 1], rows)
  chosen <- intersect(order(cells[, 1], na.last = NA), which(cells[, 2] %in% columns))
  core_cells(slopes$nodes[chosen], cells[chosen, , drop = FALSE])
}

# Had a further factor been taken in place of one of the `rows`, the Jacobian would be multiplied
# by its slope by that one. Between equals in `rank`, that must be constant.
check_one_jacobian <- function(prior, samples, rows, columns, rank) {
  slopes <- lapply(samples, function(x) {
    x[-rows, columns, drop = FALSE] %*% solve(x[rows, columns, drop = FALSE], tol = 0)
  })
  varies <- abs(slopes[[1]] - slopes[[2]]) > 1e-8 * (1 + abs(slopes[[1]]))
  pairs <- which(varies & outer(rank[-rows], rank[rows], "=="), arr.ind = TRUE)
  if (nrow(pairs) > 0) {
    labels <- c(prior$labels[rows][pairs[, 2]], prior$labels[-rows][pairs[, 1]])
    abort(
      "prior", "The priors ", listing(quoted(unique(labels))), " define no one density: they are ",
      "on more expressions than they have quantities, so they cannot all hold. Drop one, or give ",
      "the quantities priors of their own, which these then only multiply."
    )
  }
}
