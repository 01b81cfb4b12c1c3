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
#' @inheritParams epi_jacobian
#' @param states A character vector of two or three states.
#' @param at A named vector or list: where to hold the other states. By default,
#'   at their initial values.
#' @param limits A list of ranges, named by state. By default, they cover the
#'   solution and the equilibria.
#' @param n A whole number: the arrows along each axis.
#' @param ... Further arguments for [plot.default()] or [persp()].
#' @return Invisibly, a data frame with a row for each arrow: the states, then
#'   their rates (`dS` for `S`). Its attribute `held` has the other states.
#' @examples
#' epi_field(epi_example("dengue"), c("x", "y"), at = c(z = 0.2))
#' epi_field(epi_example("veit"), c("V", "E", "I"))
#' @export
epi_field <- function(model, states, at = NULL, limits = NULL, n = NULL, time = 0,
                      parameters = NULL, initial = NULL, ...) {
  frozen <- frozen_model(model, time, parameters, initial)
  compiled <- frozen$compiled
  check_given("states")
  check_names(states, compiled$states, "states", "a state")
  if (!length(states) %in% 2:3) abort_argument("states", "two or three names", states)
  n <- if (is.null(n)) c(17, 6)[length(states) - 1] else check_count(n, "n", 2)
  check_size(as.double(n)^length(states) * length(compiled$initial), "Use a smaller `n`.")
  scene <- c(frozen, list(
    axes = match(states, compiled$states),
    point = read_point(at, frozen$model, complete = FALSE)
  ))
  scene$equilibria <- if (!uses_time(compiled) && length(compiled$states) <= 100) {
    suppressWarnings(equilibria_of(whole_search(frozen)), classes = "episeries_warning")
  }
  scene$solution <- field_path(scene, compiled)
  scene$limits <- field_limits(scene, limits)
  grid <- field_grid(
    scene, lapply(scene$limits, function(x) x[1] + diff(x) * (seq_len(n) - 0.5) / n)
  )
  held <- setNames(scene$point, compiled$states)[-scene$axes]
  draw_field(scene, grid, n, held, ...)
  table <- cbind(grid$points, grid$rates)
  colnames(table) <- make.unique(c(states, paste0("d", states)))
  invisible(structure(as.data.frame(table), held = held))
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

field_grid <- function(scene, ticks) {
  points <- as.matrix(expand.grid(ticks, KEEP.OUT.ATTRS = FALSE))
  states <- matrix(scene$point, length(scene$point), nrow(points))
  states[scene$axes, ] <- t(points)
  rates <- graph_values(scene$compiled, scene$compiled$system$rates[scene$axes], states, scene$time)
  list(points = points, rates = t(rates))
}

# Times from well within the fastest time scale to well past the slowest.
field_times <- function(scene, compiled) {
  jacobian <- graph_jacobian(compiled, compartment_rates(compiled))
  rates <- abs(graph_values(compiled, jacobian$nodes, compiled$initial, scene$time, jacobian$graph))
  rates <- rates[is.finite(rates) & rates > 0]
  if (length(rates) == 0) rates <- 1
  slowest <- max(min(rates), 1e-6 * max(rates))
  scene$time + c(0, exp(seq(log(0.01 / max(rates)), log(30 / slowest), length.out = 300)))
}

# The plotted states along a solution, as far as it exists, in short segments.
field_path <- function(scene, compiled, limits = NULL) {
  times <- field_times(scene, compiled)
  path <- rbind(compiled$initial[scene$axes])
  problem <- list(compiled = compiled, start = scene$time, controls = solver_controls(1e-7, 0))
  problem$controls$max_steps <- 1e4
  for (round in 1:6) {
    problem$times <- times
    result <- try_adaptive(problem)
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
  compiled <- scene$compiled
  compiled$system$rates[-scene$axes] <- 0L
  shares <- if (length(scene$axes) == 2) {
    rbind(
      c(0.9, 0.05), c(0.9, 0.45), c(0.85, 0.85), c(0.45, 0.9), c(0.1, 0.85), c(0.1, 0.3),
      c(0.5, 0.1)
    )
  } else {
    rbind(c(0.9, 0.1, 0.1), c(0.9, 0.9, 0.5), c(0.2, 0.9, 0.9), c(0.8, 0.2, 0.9))
  }
  lapply(asplit(shares, 1), function(share) {
    compiled$initial[seq_along(scene$point)] <- replace(
      scene$point, scene$axes, mapply(function(x, s) x[1] + s * diff(x), scene$limits, share)
    )
    field_path(scene, compiled, scene$limits)
  })
}
