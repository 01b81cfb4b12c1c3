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
  used <- graph_leaves(prior$system$graph, prior$left, "parameter")
  names(prior$values)[!seq_along(prior$values) %in% used]
}

# `guess` holds the quantities, with names.
sampling_prior <- function(task, guess) {
  prior <- task$priors
  defaults <- default_priors(task, if (is.null(prior)) names(guess) else without_prior(prior))
  if (is.null(prior) || length(defaults) > 0) {
    prior <- trace_priors(c(prior$formulas, defaults), task, guess)
  }
  limits <- supported_limits(prior, quantity_limits(task, length(guess)))
  is_bounded <- is.finite(limits[, 1]) & is.finite(limits[, 2])
  open <- intersect(without_prior(prior), names(guess)[!is_bounded])
  if (length(open) > 0) abort_no_prior(open)
  slopes <- graph_jacobian(prior, prior$left, "parameter")
  list(
    graph = slopes$graph, density = prior$density,
    stretches = slopes$nodes[defining_slopes(slopes$cells, is_bounded)],
    lower = limits[, 1], upper = limits[, 2]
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

# For a prior on an expression to be that expression's distribution, it must take the
# place of one quantity, and the density gains its slope by that one. `cells` pairs each
# expression with each quantity in it. Expressions are taken in an order in which each
# brings in one new quantity, so the Jacobian is triangular: the product of the slopes in
# the chosen cells. An expression that brings in none is only a further factor. Where each
# would bring in several, the others are flat, and those with bounds are chosen for that.
defining_slopes <- function(cells, is_bounded) {
  sizes <- tabulate(cells[, 1])
  open <- seq_len(nrow(cells))
  chosen <- integer()
  while (length(open) > 0) {
    terms <- cells[open, 1]
    own <- open[terms == terms[order(tabulate(terms)[terms], sizes[terms], terms)[1]]]
    brought <- cells[own, 2]
    chosen <- c(chosen, own[order(is_bounded[brought], -brought)[1]])
    open <- open[!cells[open, 2] %in% brought]
  }
  chosen
}
