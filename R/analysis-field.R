#' Field plots
#'
#' Draws the direction of change over two or three states, while any others are
#' held fixed. The plot says where.
#'
#' All arrows have the same length, and their colour shows the speed on a
#' logarithmic scale. Thin trajectories follow the arrows. The thick one is the
#' whole model's solution from its initial values, so it leaves the arrows when a
#' held state matters. A 2D plot also has the nullclines, and the whole model's
#' equilibria.
#'
#' In a closed population, the total of the initial values is kept. One state that is
#' neither plotted nor in `at` makes up the difference, as `R` does in a plot of `S` and
#' `I`, and the region where it would be negative is grey and has no arrows. If all of
#' a total's states are plotted, the arrows lie on its line or plane.
#'
#' A model with `lag()` or a fractional order has no field, since its past moves it too,
#' and is refused.
#'
#' @inheritParams epi_jacobian
#' @param states A character vector of two or three states.
#' @param at A named vector or list: where to hold the other states. By default,
#'   at their initial values.
#' @param limits A list of ranges, named by state. By default, they cover the
#'   solution and the equilibria.
#' @param n A whole number: the arrows along each axis.
#' @param ... Further arguments for [plot.default()] or [persp()].
#' @return Invisibly, a data frame with a row for each arrow: the states, then
#'   their rates (`dS` for `S`). Its attribute `held` has the states that are held.
#' @examples
#' epi_field(epi_example("dengue"), c("x", "y"), at = c(z = 0.2))
#' epi_field(epi_example("veit"), c("V", "E", "I"))
#' @export
epi_field <- function(model, states, at = NULL, limits = NULL, n = NULL, time = 0,
                      parameters = NULL, initial = NULL, ...) {
  setup <- still_setup(model, parameters, initial, "`epi_field()`", more = NULL)
  frozen <- frozen_model(setup, if (missing(time)) start_time(setup) else time)
  inform_of_idle_time(frozen, time)
  compiled <- frozen$compiled
  check_given("states")
  check_names(states, compiled$states, "states", "a state")
  if (!length(states) %in% 2:3) abort_argument("states", "two or three names", states)
  if (!is.null(n)) n <- check_count(n, "n", 2)
  scene <- field_scene(frozen, states, at, limits)
  free <- !scene$axes %in% scene$closure$followers
  if (is.null(n)) n <- if (length(states) == 2) 17L else c(17L, 12L, 6L)[sum(free)]
  check_size(as.double(n)^sum(free) * length(compiled$initial), "Use a smaller `n`.")
  ticks <- lapply(scene$limits[free], function(x) x[1] + diff(x) * (seq_len(n) - 0.5) / n)
  grid <- field_grid(scene, ticks, scene$axes[free])
  shown <- grid$possible & rowSums(abs(to_box(grid$points, scene$limits) - 0.5) > 0.5) == 0
  if (!any(shown)) {
    abort("argument", "No arrow within `limits` keeps ", listing(total_texts(scene)), ".")
  }
  grid <- lapply(grid[c("points", "rates")], function(x) x[shown, , drop = FALSE])
  held <- setNames(scene$point, compiled$states)[-c(scene$axes, scene$closure$followers)]
  draw_field(scene, grid, n, held, ...)
  columns <- matrix_columns(cbind(grid$points, grid$rates))
  names(columns) <- make.unique(c(states, paste0("d", states)))
  invisible(with_setup(new_frame(columns, held = held), setup))
}

field_scene <- function(frozen, states, at, limits) {
  compiled <- frozen$compiled
  scene <- c(frozen, list(
    axes = match(states, compiled$states), point = read_point(at, frozen$model, complete = FALSE)
  ))
  named <- which(!is.na(named_point(at, frozen$model)))
  ignored <- compiled$states[intersect(named, scene$axes)]
  if (length(named) < length(compiled$states)) warn_not_used(ignored, "in `at`, being plotted")
  if (!uses_time(compiled) && length(compiled$states) <= 100) {
    scene$equilibria <- suppressWarnings(
      equilibria_of(whole_search(frozen)),
      classes = "episeries_warning"
    )
    # A point at which a plotted counter still grows is not at rest in the plot.
    scene$equilibria <- scene$equilibria[rowSums(is.na(scene$equilibria[states])) == 0, ]
  }
  scene$closure <- field_totals(scene, named, match(names(limits), compiled$states))
  scene$solution <- field_path(scene, compiled)
  scene$limits <- field_limits(scene, limits)
  scene
}

field_limits <- function(scene, given) {
  states <- scene$compiled$states[scene$axes]
  limits <- lapply(setNames(seq_along(states), states), function(i) {
    seen <- c(0, scene$solution[, i], scene$equilibria[[states[i]]])
    if (any(seen != 0)) range(seen) * 1.1 else c(0, 1)
  })
  if (!is.null(given) && !is.list(given)) abort_argument("limits", "a named list", given)
  for (name in check_known(check_all_named(given, "limits"), states, "limits", "a plotted state")) {
    range <- given[[name]]
    if (!is.numeric(range) || length(range) != 2 ||
      !isTRUE(is.finite(diff(range)) && diff(range) > 0)) {
      abort_argument(paste0("limits$", name), "two increasing numbers", range)
    }
    limits[[name]] <- range
  }
  limits
}

# The plotted states and their rates, at each combination of the `ticks` on `axes`.
field_grid <- function(scene, ticks, axes = scene$axes) {
  states <- field_states(scene, as.matrix(expand.grid(ticks, KEEP.OUT.ATTRS = FALSE)), axes)
  rates <- graph_values(scene$compiled, rate_nodes(scene$compiled)[scene$axes], states, scene$time)
  list(
    points = t(states[scene$axes, , drop = FALSE]), rates = t(rates),
    possible = is_within_totals(scene, states)
  )
}

# Times from well within the fastest time scale to well past the slowest.
field_times <- function(scene, compiled, state) {
  jacobian <- graph_jacobian(compiled, compartment_rates(compiled))
  rates <- abs(graph_values(compiled, jacobian$nodes, state, scene$time, jacobian))
  rates <- rates[is.finite(rates) & rates > 0]
  if (length(rates) == 0) rates <- 1
  slowest <- max(min(rates), 1e-6 * max(rates))
  scene$time + c(0, exp(seq(log(0.01 / max(rates)), log(30 / slowest), length.out = 300)))
}

# The plotted states along a solution, as far as it exists, in short segments.
field_path <- function(scene, compiled, state = compiled$initial, limits = NULL) {
  times <- field_times(scene, compiled, state)
  path <- rbind(state[scene$axes])
  for (round in 1:6) {
    result <- solve_from(compiled, state, scene$time, times, 1e-7)
    if (result$cause != "ok") {
      times <- times[times <= scene$time + 0.9 * (result$time - scene$time)]
      next
    }
    path <- do.call(cbind, result$columns[scene$axes])
    sizes <- if (is.null(limits)) {
      apply(abs(path), 2, max)
    } else {
      vapply(limits, function(x) max(abs(x)), 0)
    }
    near <- colSums(abs(t(path)) > 2 * sizes) == 0
    coarse <- which(near[-length(near)] & colSums(abs(t(diff(path))) > 0.01 * sizes) > 0)
    if (length(coarse) == 0 || length(times) > 3000) break
    times <- sort(c(times, times[coarse] + outer(diff(times)[coarse], 1:2 / 3)))
  }
  path
}

# Trajectories with the other states held, from points spread over the box.
slice_paths <- function(scene) {
  compiled <- held_model(scene)
  free <- !scene$axes %in% scene$closure$followers
  shares <- if (length(scene$axes) == 2) {
    rbind(
      c(0.9, 0.05), c(0.9, 0.45), c(0.85, 0.85), c(0.45, 0.9), c(0.1, 0.85), c(0.1, 0.3),
      c(0.5, 0.1)
    )
  } else {
    rbind(c(0.9, 0.1, 0.1), c(0.9, 0.9, 0.5), c(0.2, 0.9, 0.9), c(0.8, 0.2, 0.9))
  }
  paths <- lapply(asplit(shares, 1), function(share) {
    # A start that the totals rule out moves towards the box's first corner.
    points <- from_box(outer(seq(1, 0, by = -0.02), c(share)), scene$limits)
    starts <- field_states(scene, points[, free, drop = FALSE], scene$axes[free])
    first <- which(is_within_totals(scene, starts))[1]
    if (is.na(first)) {
      return(NULL)
    }
    path <- field_path(scene, compiled, starts[, first], scene$limits)
    path[cumsum(!is_within_totals(scene, field_states(scene, path))) == 0, , drop = FALSE]
  })
  Filter(length, paths)
}
