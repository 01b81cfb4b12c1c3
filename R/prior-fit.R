# Priors in a fit, which then maximises the likelihood times the densities as written.

# The task with its `priors`, and with bounds that keep to their support. A standard
# deviation that a prior uses joins `theta`, since it can no longer be profiled out.
with_priors <- function(task, priors) {
  steps <- if (!is.null(task$problem$compiled[["walks"]])) walk_priors(task)
  if ((is.null(priors) || identical(priors, list())) && length(steps) == 0) {
    return(task)
  }
  dispersions <- dispersion_names(task)
  own <- seq_along(task$names)
  guess <- quantities_at(task, task$theta, rep(1, length(task$labels)))
  given <- read_priors(priors %||% list(), names(prior_scope(task, guess)), task$problem$origin)
  guess[-own] <- dispersion_guesses(task, given, dispersions)
  formulas <- c(given, steps, step_size_priors(task, given))
  prior <- trace_priors(formulas, task, guess)
  lognormal <- lognormal_tiers(prior, formulas, own)
  if (length(lognormal) > 0) {
    formulas[lognormal] <- lapply(formulas[lognormal], as_normal_of_log)
    prior <- trace_priors(formulas, task, guess)
  }
  used <- graph_leaves(prior, c(prior$density, prior$left), "parameter")
  free <- which(dispersions$kinds == "sd" & (length(own) + seq_along(dispersions$kinds)) %in% used)
  task <- with_free_deviations(task, dispersions$series[free], log(unname(guess[-own][free])))
  task$priors <- c(prior, list(formulas = formulas, core = core_prior(prior)))
  task$priors$given <- if (length(given) > 0) given
  within_prior_support(with_hierarchy(task, guess))
}

# The spread of each series' values: a scale for its standard deviation.
series_spreads <- function(task, series) {
  observed <- task$observed
  vapply(series, function(i) {
    own <- observed$series == i & observed$weight > 0
    y <- observed$value[own]
    spreads <- c(sqrt(mean(observed$weight[own] * (y - mean(y))^2)), abs(y[1]), 1)
    spreads[spreads > 0][1]
  }, 0)
}

# Users give no guess for a dispersion, so it starts at the median of a prior of its own.
dispersion_guesses <- function(task, formulas, dispersions) {
  guess <- ifelse(dispersions$kinds == "sd", series_spreads(task, dispersions$series), exp(1))
  positions <- prior_scope(task, c(numeric(length(task$names)), seq_along(guess)))
  for (formula in formulas) {
    names <- all.vars(formula[[2]])
    is_own <- length(names) == 1 && names %in% c(dispersions$kinds, dispersions$full)
    if (is_own && length(all.vars(formula[[3]])) == 0) {
      # Whatever is wrong with the formula is reported when it is traced.
      keep <- function(problem) guess
      guess <- tryCatch(at_prior_median(guess, formula, positions), error = keep, warning = keep)
    }
  }
  guess
}

# `positions` says which entries of `guess` each name stands for.
at_prior_median <- function(guess, formula, positions) {
  left <- formula[[2]]
  name <- all.vars(left)
  quantile <- formula[[3]]
  quantile[[1]] <- as.name(sub("^d", "q", quantile[[1]]))
  quantile$p <- 0.5
  middle <- eval(quantile, asNamespace("stats"))
  left_at <- function(values) eval(left, setNames(list(values), name), asNamespace("stats"))
  own <- positions[[name]]
  moved <- if (is_call_to(left, c("[", "[["))) left_at(own) else own
  replace(guess, moved, vapply(middle, function(wanted) {
    gap <- function(log_x) left_at(0 * own + exp(log_x))[1] - wanted
    exp(stats::uniroot(gap, c(-1, 1) * log_reach, tol = 1e-10)$root)
  }, 0))
}

with_free_deviations <- function(task, series, theta) {
  task$dispersion_at[series] <- length(task$theta) + seq_along(series)
  task$theta <- c(task$theta, theta)
  added <- list(lower = theta - log_reach, upper = theta + log_reach, scale = rep(1, length(theta)))
  task$bounds[names(added)] <- Map(c, task$bounds[names(added)], added)
  task
}

# Where each quantity is `at` in `theta`, or NA, and whether it is `logged` there.
quantity_places <- function(task) {
  series <- dispersion_names(task)$series
  list(
    at = c(seq_along(task$names), task$dispersion_at[series]),
    logged = c(task$logged, rep(TRUE, length(series)))
  )
}

# The quantities at `theta`, with names. A series that has no place there takes its `dispersion`.
quantities_at <- function(task, theta, dispersion) {
  dispersions <- dispersion_names(task)
  spreads <- ifelse(is.na(task$dispersion_at), dispersion, exp(theta[task$dispersion_at]))
  values <- c(natural_scale(theta, task$logged), spreads[dispersions$series])
  setNames(values, c(task$names, dispersions$names))
}

quantity_limits <- function(task) {
  count <- length(dispersion_names(task)$series)
  rbind(task$limits, cbind(rep(0, count), rep(Inf, count)))
}

# An end of a prior's support, moved inwards by this share, is still inside after rounding.
support_margin <- 1e-12

within_prior_support <- function(task) {
  prior <- c(task$priors, quantity_places(task))
  given <- quantity_limits(task)
  limits <- supported_limits(prior, given)
  task$limits[] <- limits[seq_along(task$names), ]
  inwards <- ifelse(limits == given, 0, support_margin * abs(limits))
  limits <- limits + inwards * rep(c(1, -1), each = nrow(limits))
  limits[prior$logged, ] <- log(limits[prior$logged, ])
  moving <- !is.na(prior$at)
  at <- prior$at[moving]
  task$bounds$lower[at] <- pmax(task$bounds$lower[at], limits[moving, 1])
  task$bounds$upper[at] <- pmin(task$bounds$upper[at], limits[moving, 2])
  start <- ifelse(prior$logged, log(abs(prior$values)), prior$values)[moving]
  task$theta[at] <- pmin(pmax(start, task$bounds$lower[at]), task$bounds$upper[at])
  guess <- quantities_at(task, task$theta, 1)
  if (!is.finite(prior_values(prior, prior$density, guess))) {
    abort("prior", "The priors have no finite density at the guess. Move it off their edge.")
  }
  task
}

# The log prior with its first and second derivatives (src/core/drivers/likelihood/prior.h).
core_prior <- function(prior) {
  first <- graph_jacobian(prior, prior$density, "parameter")
  second <- graph_jacobian(prior, first$nodes, "parameter", first)
  second$cells[, 1] <- first$cells[second$cells[, 1], 2]
  list(
    graph = graph_of(second), density = prior$density,
    slopes = core_cells(first$nodes, first$cells), bends = core_cells(second$nodes, second$cells)
  )
}

core_cells <- function(nodes, cells) list(nodes = nodes, rows = cells[, 1], columns = cells[, 2])
