# The object that a fit returns, and what is wrong with it.

# A gaussian series' variance counts the degrees of freedom that the fit used.
new_fit <- function(task, best, model, row_names) {
  observed <- task$observed
  n <- length(observed$value)
  own <- seq_along(task$logged)
  estimates <- setNames(natural_scale(best$theta, task$logged), task$names)
  impossible <- which(
    best$mean <= 1e-300 & observed$value > 0 & task$families[observed$series] != "gaussian"
  )[1]
  if (!is.na(impossible)) {
    abort_cell(
      task$columns[observed$series[impossible]], observed$row[impossible],
      "the model expects exactly 0 here, so this count is impossible. ",
      "Check the initial values and `start`."
    )
  }
  is_gaussian <- task$families == "gaussian"
  inflation <- if (any(is_gaussian)) n / (n - length(own)) else 1
  dispersion <- rep(NA_real_, length(is_gaussian))
  dispersion[task$families == "negbin"] <- exp(best$theta[-own])
  for (i in which(is_gaussian)) {
    dispersion[i] <- sqrt(inflation * mean((observed$value - best$mean)[observed$series == i]^2))
  }
  inverse <- invert_information(best$information[own, own, drop = FALSE])
  covariance <- inverse$covariance * if (all(is_gaussian)) inflation else 1
  fit <- list(
    coefficients = estimates, dispersion = setNames(dispersion, task$columns),
    converged = has_converged(best, task$bounds),
    unidentified = task$names[inverse$flat | (task$logged & !diag(covariance) <= 1)],
    model = with_estimates(model, estimates, task$is_state),
    log_likelihood = -best$value, theta = best$theta, covariance = covariance,
    fitted = setNames(best$mean, row_names[observed$row]), message = best$message,
    task = task[!names(task) %in% c("problem", "places")], format = saved_format
  )
  class(fit) <- "epi_fit"
  fit
}

with_estimates <- function(model, estimates, is_state) {
  with_values(
    model, if (!all(is_state)) estimates[!is_state], if (any(is_state)) estimates[is_state]
  )
}

fit_problems <- function(fit) {
  task <- fit$task
  on_bound <- setdiff(
    task$names[is_at_bound(fit$theta, task$bounds)[seq_along(task$names)]], fit$unidentified
  )
  open <- quoted(fit$unidentified)
  c(
    if (!fit$converged) {
      list(list(kind = "convergence", text = paste0(
        "The fit did not converge: the likelihood was still rising when the search ended with ",
        fit$message, ". Try other guesses, or estimate fewer quantities."
      )))
    },
    if (length(fit$unidentified) > 0) {
      list(list(kind = "unidentified", text = paste0(
        "The data ", if (length(open) == 1) "do not determine " else "cannot separate ",
        listing(open),
        ": very different values fit about equally well. Fix ",
        if (length(open) == 1) "it" else "one",
        " from other evidence."
      )))
    },
    if (length(on_bound) > 0) {
      list(list(kind = "bound", text = paste0(
        "The estimate of ", listing(quoted(on_bound)),
        " is on a bound, so its standard error misleads."
      )))
    }
  )
}

use_fit <- function(fit, name = "object") {
  fit <- check_saved(fit, "epi_fit", name)
  if (!is.list(fit$task) || !is.list(fit$task$solving)) abort_damaged("fitting task")
  fit
}

# The fit with what the solver needs, which is never saved.
solvable_fit <- function(fit, name = "object", times = fit$task$observed$times) {
  fit <- use_fit(fit, name)
  observing <- observing_model(fit$model$compiled, fit$task$expressions)
  fit$task$problem <- fit_problem(fit$task, fit$model, observing, times)
  fit$task$places <- locate_values(fit$task$problem$compiled, fit$task$names, "estimate")
  fit
}

# Format 1 kept the solver's problem, whose controls began with the start and the tolerances.
fit_from_format_1 <- function(fit) {
  problem <- fit$task$problem
  if (!is.numeric(problem$controls)) abort_damaged("fitting task")
  fit$task$solving <- list(
    start = user_times(problem$start, problem$origin), rtol = problem$controls[[2]],
    atol = problem$controls[[3]], events = fit$task$events
  )
  fit$task$is_state <- fit$task$places < 0
  fit$task[c("problem", "places", "events")] <- NULL
  fit
}
