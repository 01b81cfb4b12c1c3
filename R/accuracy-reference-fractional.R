# The true solution of a fractional model, by src/reference/volterra.h. It shares no code with
# the solver's graph or steps: R evaluates the model's own equations.

reference_points <- c(16L, 12L)
reference_rtol <- 1e-11
max_reference_panels <- 3000L
panels_for_break <- 50

is_forced <- function(compiled) {
  ids <- graph_support(compiled, compartment_rates(compiled))
  ids <- ids[!node_kind(compiled, ids) %in% c("time", "+", "-", "*", "select")]
  any(node_depends(compiled, ids, on_time) & node_depends(compiled, ids, varies))
}

# A row for each time, or NULL.
product_integration <- function(problem, breaks, n_points) {
  compiled <- problem$compiled
  rates <- own_rates(problem$model, compiled)
  initial <- compiled$initial[seq_along(compiled$states)]
  task <- list(
    initial = initial, orders = model_orders(compiled), breaks = breaks, times = problem$times,
    n_points = n_points, max_panels = max_reference_panels, rtol = reference_rtol,
    # A long panel could pass over a pulse.
    longest_panel = if (is_forced(compiled)) diff(range(breaks)) / 100 else Inf
  )
  suppressWarnings(.Call(C_product_integration, task, function(times, states) {
    tryCatch(
      vapply(seq_along(times), function(j) rates(times[j], states[, j]), initial),
      simpleError = function(problem) NaN * states
    )
  }))
}

# As reference_solution() gives.
fractional_reference <- function(problem) {
  run_adaptive(problem)
  breaks <- reference_breaks(problem, numeric())
  can_fit <- panels_for_break * length(breaks) <= max_reference_panels
  first <- if (can_fit) product_integration(problem, breaks, reference_points[1])
  second <- if (!is.null(first)) product_integration(problem, breaks, reference_points[2])
  if (is.null(second)) {
    abort_no_reference(
      "Product integration could not solve the model in ", count_text(max_reference_panels),
      " panels, so there is no reference. Each switch takes about ", panels_for_break, "."
    )
  }
  list(
    values = first, error = pmax(abs(first - second), reference_rtol * abs(first)),
    methods = paste(c("Gauss product integration on", "run on"), reference_points, "points")
  )
}

true_solution <- function(problem) {
  is_fractional <- has_feature(problem$compiled, "fractional")
  if (is_fractional) fractional_reference(problem) else reference_solution(problem)
}
