#' Elasticities of R0
#'
#' The relative change in R0 for a small relative change in each parameter. The
#' derivatives are exact, and include a parameter's effect through the disease-free
#' state and through initial values that are formulas, unless `at` fixes that state.
#'
#' @inheritParams epi_r0
#' @param model An [epi_model()], or [anything that holds one][setup]. Any events that it
#'   holds are left out, with a message.
#' @return A data frame of class `epi_elasticities`, with `parameter` and
#'   `elasticity`. An elasticity is `NA` where the parameter is a Date or sets the
#'   model's structure, or where any change to it would remove the disease-free state.
#'   An [epi_input()] has a row for each of its values. `toLatex()` sets it as a table.
#' @examples
#' effects <- epi_elasticities(epi_example("tb_stress"))
#' effects
#' plot(effects)
#' @export
epi_elasticities <- function(model, infected, new_infections = NULL, at = NULL, time = NULL,
                             parameters = NULL, initial = NULL) {
  more <- c("fractional", "delays")
  setup <- still_setup(model, parameters, initial, "`epi_elasticities()`", more)
  frozen <- frozen_model(setup, time)
  if (missing(infected)) infected <- NULL
  report_idle_arguments(model, setup, initial, at, time)
  parts <- with_slope_nodes(next_generation(frozen, infected, new_infections, at))
  if (parts$r0 == 0) abort("analysis", "R0 is 0, so it has no relative changes.")
  compiled <- parts$compiled
  elasticity <- r0_gradient(parts) * compiled$values / parts$r0
  elasticity[compiled$values == 0] <- 0
  elasticity[c(compiled$pinned, compiled$dated_slots)] <- NA
  slots <- slots_of(compiled, c("parameter", "date", "input"))
  columns <- list(parameter = compiled$slot_names[slots], elasticity = elasticity[slots])
  inform_of_lone_size(parts, columns)
  with_setup(new_frame(columns, "epi_elasticities"), setup)
}

# In beta * S * I / N, a change to N alone leaves the population as it was.
inform_of_lone_size <- function(parts, columns) {
  size <- if (!is.null(parts$setup)) size_parameter(parts)
  if (isTRUE(abs(columns$elasticity[columns$parameter %in% size$name]) > 1e-6)) {
    inform(
      "population", "The elasticity of ", quoted(size$name), " is for a change that leaves the ",
      "initial values as they are. If the population should change with it, give one of them as ",
      "a formula in ", quoted(size$name), "."
    )
  }
}

# The derivatives of a weighted sum of some nodes, by each state or each parameter slot. With
# `size`, the sums of their absolute values.
weighted_slopes <- function(compiled, nodes, weights, by, state, time, graph, size = identity) {
  slopes <- graph_jacobian(compiled, nodes, by, graph)
  values <- c(graph_values(compiled, slopes$nodes, state, time, slopes))
  weights <- weights[slopes$cells[, 1]]
  totals <- rowsum(size(replace(values * weights, weights == 0, 0)), slopes$cells[, 2])
  replace(numeric(slopes$n_columns), as.integer(rownames(totals)), totals)
}

# The effect of each slot through the disease-free state, on which R0 has the slopes `by_state`.
# Part of those acts through the totals that the model keeps; one adjoint solve gives the rest.
resting_gradient <- function(parts, by_state) {
  setup <- parts$setup
  free <- setup$free
  if (length(free) == 0) {
    return(0)
  }
  rest <- parts$rest
  reduced <- setup$reduced
  a <- free_slopes(parts)
  pace <- max(abs(diag(a)), abs(diag(parts$other)))
  diag(a) <- diag(a) - rest$growth[free]
  diag(a)[abs(diag(a)) <= 1e-14 * pace] <- 0
  projector <- null_projector(a)
  if (is.null(projector)) {
    abort("analysis", "The disease-free state is at a bifurcation, so R0 has no derivative.")
  }
  kept <- c(by_state[free] %*% projector)
  kept[abs(kept) <= 1e-10 * abs(by_state[free]) %*% abs(projector)] <- 0
  adjoint <- solve(t(a - pace * projector), by_state[free] - kept, tol = 0)
  slopes <- function(weights, state, ...) {
    rates <- rate_nodes(reduced)[free]
    weighted_slopes(reduced, rates, weights, "parameter", state, parts$time, reduced, ...)
  }
  # A slot that would make a kept total drift leaves no disease-free state.
  drift <- slopes(kept, rest$state)
  rounding <- 1e-8 * slopes(kept, rest$state, abs) +
    1e-12 * parts$r0 * pace / pmax(abs(reduced$values), 1e-300)
  gradient <- slopes(kept, rest$state + rest$lag) - drift - slopes(adjoint, rest$state)
  replace(gradient + starting_gradient(parts, kept), abs(drift) > rounding, NA)
}

# The effect of each slot through the initial values that are formulas.
starting_gradient <- function(parts, kept) {
  compiled <- parts$compiled
  rules <- compiled$initial_rules
  gradient <- numeric(length(compiled$values))
  if (is.null(rules)) {
    return(gradient)
  }
  slots <- graph_leaves(rules, rules$nodes, "parameter")
  shifts <- sensitivity_directions(compiled, list(slot = slots, state = NA * slots))$seeds
  states <- seq_along(compiled$states)
  for (k in seq_along(slots)) {
    # People return in proportion to their homes' sizes, which is smooth enough for a difference.
    step <- 1e-5 * max(abs(compiled$initial), 1) / max(abs(shifts[, k]), 1e-100)
    base <- function(by) {
      wholly_susceptible(parts$setup$returns, (compiled$initial + by * shifts[, k])[states])
    }
    gradient[slots[k]] <- sum(kept * (base(step) - base(-step))[parts$setup$free]) / (2 * step)
  }
  gradient
}

# With K = F V^-1 and V = F - J, dR0 = w' ((1 - R0) dF + R0 dJ) V^-1 v / w' v.
r0_gradient <- function(parts) {
  vectors <- eigen_pair(parts$k, parts$r0)
  if (sum(vectors$gaps < 1e-9 * parts$r0) > 1) {
    abort("analysis", "Two separate parts of the model tie for R0, so it has no derivative.")
  }
  slopes <- parts$slopes
  column <- match(slopes$cells[, 2], parts$infected)
  kept <- !is.na(column)
  weights <- outer(vectors$left, c(1 - parts$r0, parts$r0))[slopes$cells[kept, 1]] *
    (parts$stay %*% vectors$right)[column[kept]]
  gradient <- function(by) {
    weighted_slopes(
      parts$compiled, slopes$nodes[kept], weights, by, parts$rest$state, parts$time, slopes
    )
  }
  gradient("parameter") + resting_gradient(parts, gradient("state"))
}

#' @rdname epi_elasticities
#' @param object An `epi_elasticities`, to set as a table.
#' @param digits A whole number: the significant digits.
#' @export
toLatex.epi_elasticities <- function(object, digits = 4, ...) {
  warn_of_unused(...)
  if (!has_columns(object, c("parameter", "elasticity"))) {
    abort_argument("object", "a table with `parameter` and `elasticity`", object)
  }
  values <- zapsmall(object$elasticity, 13) + 0 # The sum turns -0 into 0.
  values <- latex_number(number(values, check_count(digits, "digits", 1)))
  values <- ifelse(is.na(object$elasticity), "--", paste0("$", values, "$"))
  symbols <- vapply(object$parameter, function(name) {
    index <- regmatches(name, regexec("^(.+)\\[([0-9,]+)\\]$", name))[[1]]
    if (length(index) > 0) latex_name(index[2], index[3]) else latex_name(name)
  }, "")
  latex_result(
    "\\begin{tabular}{lr}", "\\hline", "Parameter & Elasticity of $\\mathcal{R}_0$ \\\\", "\\hline",
    sprintf("$%s$ & %s \\\\", symbols, values), "\\hline", "\\end{tabular}"
  )
}

#' @rdname epi_elasticities
#' @param x An `epi_elasticities`. The plot shows the 25 largest.
#' @param ... Further arguments for [barplot()].
#' @export
plot.epi_elasticities <- function(x, ...) {
  effect_bars(x$elasticity, x$parameter, list(xlab = "Elasticity of R0"), NULL, ...)
  invisible(x)
}

# A bar for each of the 25 largest effects, and a line between any `.ends` of its interval. The dots
# in the names keep them from matching the user's arguments.
effect_bars <- function(.effects, .names, .defaults, .ends, ...) {
  rows <- utils::tail(order(abs(.effects), na.last = NA), 25)
  if (length(rows) == 0) abort("analysis", "No parameter has a value to draw.")
  values <- .effects[rows]
  warn_of_curve_options(...names(), c("type", "pch", "bg"))
  warn_of_unnamed(...)
  given <- list(...)
  names_end <- max(graphics::strwidth(.names[rows], "inches")) + 0.35
  room <- names_end + if (is.null(given$ylab)) 0 else 0.3
  old <- graphics::par(mai = replace(graphics::par("mai"), 2:3, c(room, 0.5)))
  on.exit(graphics::par(old))
  usual <- list(
    height = values, names.arg = .names[rows], horiz = TRUE, las = 1, border = NA,
    col = palette_colours[(values > 0) + 1], xlim = range(pretty(c(values, 0))),
    # An axis drops the names that would touch, and the rest would seem to be other bars'.
    cex.names = min(1, graphics::par("pin")[2] / graphics::par("csi") / length(rows))
  )
  options <- Reduce(utils::modifyList, list(usual, .defaults, given[names(given) != "ylab"]))
  middles <- do.call(graphics::barplot, options)
  if (!is.null(.ends)) graphics::segments(.ends[[1]][rows], middles, .ends[[2]][rows], middles)
  # barplot() would put this among the names, or off the page.
  graphics::title(ylab = given$ylab, line = names_end / graphics::par("csi"))
  graphics::abline(v = 0)
}
