# Priors whose scale is estimated, as `tau` is in `log(b) ~ dnorm(mu, tau)`, and those of walks'
# steps. Each is a tier: the nodes of its `left` side, `location`, `scale`, `density`, and the
# `standard` residual, which has a scale of 1.

# The traced parts of a prior's tier, or NULL if it is none.
trace_tier <- function(tracer, density, x, arguments, value, is_walk, scope) {
  scale <- if (!is.null(density$standard)) arguments[[density$positive]]
  if (is_walk || is.complex(scale)) {
    standard <- call_function(tracer, density$standard, c(list(x), arguments), scope)
    location <- unlist(arguments[names(arguments) != density$positive], use.names = FALSE)
    list(is_walk = is_walk, nodes = list(
      left = x, location = c(0, location), scale = rep_len(scale, length(x)), density = value,
      standard = standard
    ))
  }
}

# The `roots` are the finished nodes of each tier in turn. The `tiers` are named by their `formula`.
finished_tiers <- function(tiers, roots) {
  lapply(seq_along(tiers), function(i) {
    nodes <- tiers[[i]]$nodes
    nodes[] <- lapply(roots[(i - 1) * length(nodes) + seq_along(nodes)], as.vector)
    c(nodes, tiers[[i]]["is_walk"], list(formula = as.integer(names(tiers)[i])))
  })
}

# The places of a tier's scales among the estimates, which are the quantities `own`.
tier_scales <- function(tier, prior, own) {
  leaves <- function(nodes) intersect(graph_leaves(prior, nodes, "parameter"), own)
  setdiff(leaves(tier$scale), leaves(c(tier$left, tier$location)))
}

# Laplace's approximation is far better about the mode of a lognormal's log than about its own.
lognormal_tiers <- function(prior, formulas, own) {
  places <- vapply(prior$tiers, `[[`, 0L, "formula")
  has_scale <- lengths(lapply(prior$tiers, tier_scales, prior, own)) > 0
  Filter(function(i) is_call_to(formulas[[i]][[3]], "dlnorm"), places[has_scale])
}

as_normal_of_log <- function(formula) {
  formula[[2]] <- call("log", formula[[2]])
  formula[[3]][[1]] <- quote(dnorm)
  names(formula[[3]]) <- sub("log$", "", names(formula[[3]]))
  formula
}

# The task's `hierarchy`, or NULL. It has the places in `theta` of the `scales`, of those among
# them whose density is taken `in_logs`, and of what they govern, which is `governed`. The `slopes`
# are those of the left sides that stand for the latter.
find_hierarchy <- function(task) {
  prior <- task$priors
  own <- seq_along(task$names)
  leaves <- function(nodes) intersect(graph_leaves(prior, nodes, "parameter"), own)
  tiers <- lapply(prior$tiers, function(tier) c(tier, list(scales = tier_scales(tier, prior, own))))
  gather <- function(name) unlist(lapply(tiers, `[[`, name), use.names = FALSE)
  scales <- sort(unique(gather("scales")))
  tiers <- Filter(function(tier) {
    (length(tier$scales) > 0 || tier$is_walk) && length(setdiff(leaves(tier$left), scales)) > 0
  }, tiers)
  if (length(tiers) == 0) {
    return(NULL)
  }
  scales <- sort(unique(gather("scales")))
  left <- gather("left")
  slopes <- sampled_slopes(prior, graph_jacobian(prior, left, "parameter"))[[1]]
  # A mean that many terms share is not governed, nor is a first value with a prior of its own.
  is_apart <- own %in% leaves(setdiff(prior$left, left))
  columns <- setdiff(order(is_apart, pmax(colSums(slopes != 0)[own], 2), -own), scales)
  governed <- sort(independent_columns(slopes, columns))
  rows <- independent_columns(t(slopes[, governed, drop = FALSE]), seq_along(left))
  expressions <- prior$left[node_kind(prior, prior$left) != "parameter"]
  list(
    scales = scales, in_logs = setdiff(scales[task$logged[scales]], leaves(expressions)),
    governed = governed, slopes = graph_jacobian(prior, left[rows], "parameter"),
    density = gather("density"), standard = gather("standard")[rows], scale = gather("scale")[rows]
  )
}

# The task with any hierarchy. Its fit holds the dispersions beside the scales, so all of them
# join `theta`.
with_hierarchy <- function(task, guess) {
  hierarchy <- if (length(task$priors$tiers) > 0) find_hierarchy(task)
  if (is.null(hierarchy)) {
    return(task)
  }
  series <- dispersion_names(task)$series
  is_profiled <- is.na(task$dispersion_at[series])
  spreads <- unname(guess[-seq_along(task$names)][is_profiled])
  task <- with_free_deviations(task, series[is_profiled], log(spreads))
  hierarchy$held <- c(hierarchy$scales, task$dispersion_at[series])
  replace(task, "hierarchy", list(hierarchy))
}

# As many columns of `x` as its rank, the `preferred` first.
independent_columns <- function(x, preferred) {
  found <- qr(x[, preferred, drop = FALSE], tol = 1e-11)
  preferred[found$pivot[seq_len(found$rank)]]
}

# The slopes at two points beside the guess, which may itself be special, in like units.
sampled_slopes <- function(prior, slopes) {
  size <- abs(prior$values) + (prior$values == 0)
  samples <- lapply(c(3, 7), function(seed) {
    prior$values <- prior$values + 1e-4 * size * spread_numbers(length(size), seed)
    jacobian_values(prior, slopes, numeric()) * rep(size, each = slopes$n_rows)
  })
  if (!all(is.finite(unlist(samples)))) {
    abort(
      c("sample", "prior"), "Near the guess, a prior has no finite gradient. The left side of a ",
      "prior must be smooth in what is estimated."
    )
  }
  units <- pmax(rowSums(abs(samples[[1]])), least_mean)
  lapply(samples, function(x) ifelse(abs(x) > 1e-14 * units, x / units, 0))
}
