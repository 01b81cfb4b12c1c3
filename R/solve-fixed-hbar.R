# The control parameter of homotopy analysis that leaves the least residual.

# The longer the window, the nearer to 0 the best value lies.
hbar_grid <- c(-(100:5) / 50, -0.1 * 0.8^(1:30))
hbar_searches <- 3

residual_function <- function(problem, plan) {
  problem <- fixed_problem(problem, plan)
  plan$residual <- TRUE
  cells <- length(problem$times) * length(problem$compiled$states)
  function(hbar) {
    plan$hbar <- as.double(hbar)
    result <- .Call(C_solve_fixed, problem, plan, problem$switches)
    # At its own start, a failure is the model's, whatever `hbar` is.
    if (result$cause != "ok" && result$time == problem$start) {
      abort_solve(problem, result, "\"ham\"")
    }
    if (result$cause == "ok" && !is.na(result$residual)) sqrt(result$residual / cells) else Inf
  }
}

h_curve <- function(problem, plan, hbar = NULL) {
  residual_at <- residual_function(problem, plan)
  if (!is.null(hbar)) {
    return(list(hbar = as.double(hbar), residual = vapply(unname(hbar), residual_at, 0)))
  }
  residual <- vapply(hbar_grid, residual_at, 0)
  n <- length(residual)
  dips <- which(is.finite(residual) & residual <= pmin(c(Inf, residual[-n]), c(residual[-1], Inf)))
  bounded <- function(hbar) min(residual_at(hbar), .Machine$double.xmax)
  best <- NULL
  for (i in utils::head(dips[order(residual[dips])], hbar_searches)) {
    ends <- hbar_grid[c(max(i - 1, 1), min(i + 1, n))]
    found <- stats::optimize(bounded, ends, tol = 1e-10)
    if (found$objective < min(residual, best$objective)) best <- found
  }
  hbar <- c(hbar_grid, best$minimum)
  list(hbar = sort(hbar), residual = c(residual, best$objective)[order(hbar)])
}

# Of equals, the one nearest to -1, which changes the plain series least.
best_hbar <- function(curve) {
  if (!any(is.finite(curve$residual))) {
    abort(
      "series", "\"ham\" has no finite residual over these `times` for any `hbar` that was ",
      "tried. Shorten `times`, lower `order`, or give a `step`."
    )
  }
  curve$hbar[order(curve$residual, abs(curve$hbar + 1))[1]]
}

with_hbar <- function(problem, plan) {
  if (is.null(plan$kind) || !is.na(plan$hbar)) {
    return(plan)
  }
  matters <- plan$order > 0 && max(problem$times) > problem$start
  plan$hbar <- if (matters) best_hbar(h_curve(problem, plan)) else -1
  plan
}
