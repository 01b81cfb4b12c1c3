# The likelihood of a task as a function of `theta`; see fit-estimates.R.

# A function of `theta`. It gives a matrix of the expected observations, then their
# derivatives by each estimate; or the result of the solve, if that fails. A search
# may set the solver's `controls` through the environment `task$allowance`.
new_predictor <- function(task) {
  compiled <- task$problem$compiled
  places <- task$places
  reader <- channel_reader(task)
  join <- reader$join
  usual_plan <- list(
    problem = task$problem, places = places, logged = as.integer(task$logged), cells = reader$cells
  )
  has_rules <- !is.null(compiled$initial_rules)
  has_estimates <- length(task$logged) > 0
  usual_directions <- sensitivity_directions(compiled, places)
  allowance <- task$allowance
  function(theta, slopes = TRUE) {
    plan <- usual_plan
    directions <- if (slopes && has_estimates) usual_directions
    if (has_rules) {
      plan$problem$compiled <- with_places(compiled, places, natural_scale(theta, task$logged))
      if (!is.null(directions)) directions <- sensitivity_directions(plan$problem$compiled, places)
    }
    theta <- as.double(theta)
    found <- .Call(C_solve_cells, plan, theta, allowance$controls, directions, run_implicit)
    if (is.null(join) || !is.double(found)) found else join(found)
  }
}

# A function of `theta` that gives minus the log-likelihood as `value`, and the `mean`
# of each observation; with `slopes`, also the `gradient`, the expected `information`
# and `theta`. The value is Inf where the solve fails or the means are impossible.
new_objective <- function(task) {
  predictor <- new_predictor(task)
  plan <- scoring_plan(task)
  function(theta, slopes = TRUE) {
    found <- predictor(theta, slopes)
    if (is.double(found)) .Call(C_score, plan, theta, found) else list(value = Inf)
  }
}

scoring_plan <- function(task) {
  observed <- task$observed
  constant <- 0
  for (i in seq_along(task$families)) {
    own <- observed$series == i & observed$weight > 0
    if (!any(own)) abort_cell(task$labels[i], 1, "no row has both a value and a weight above 0.")
    constant <- constant + sum(families[[task$families[i]]]$constant(
      observed$value[own], observed$weight[own], observed$trials[own]
    ))
  }
  list(
    value = observed$value, trials = observed$trials, weight = observed$weight,
    counts = tabulate(observed$series, length(task$families)), families = task$families,
    dispersions = as.integer(dispersion_places(task)), n_estimates = length(task$logged),
    constant = constant
  )
}

# What a search, a profile or a band minimises.
task_objective <- function(task) {
  objective <- if (is.null(task$priors)) new_objective(task) else posterior_objective(task)
  with_adjoint(objective, task)
}

# What observation `i` would be expected to be at other `times`, or NULL if the solve fails.
expected_at <- function(task, estimates, i, times) {
  rows <- seq_along(times)
  observed <- task$observed
  task$observed <- list(
    channel = observed$channel[i + 0L * rows], first = rows, at = rows,
    covariates = observed$covariates[i + 0L * rows, , drop = FALSE]
  )
  task$problem$times <- times
  task$logged[] <- FALSE
  found <- new_predictor(task)(estimates, slopes = FALSE)
  if (is.matrix(found)) found[, 1]
}
