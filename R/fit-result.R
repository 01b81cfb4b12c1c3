# The object that a fit returns, and what is wrong with it. It holds what the user
# gave, the fitted model and the results. Its `covariance` is that of the estimates,
# or of their logs where `logged`.

new_fit <- function(task, best, model, given) {
  observed <- task$observed
  is_count <- observed_trait(task, "is_count")
  best$mean[is_count & best$mean < least_mean] <- least_mean
  check_possible(task, is_count & best$mean == least_mean)
  own <- seq_along(task$logged)
  n <- sum(observed$weight > 0)
  # A gaussian series' variance counts the degrees of freedom that the fit used.
  is_profiled <- family_trait(task$families, "is_least_squares") & is.na(task$dispersion_at) &
    is.na(task$fixed)
  inflation <- if (any(is_profiled) && is.null(task$priors)) n / (n - length(own)) else 1
  dispersion <- ifelse(is.na(task$fixed), exp(best$theta[task$dispersion_at]), task$fixed)
  for (i in which(is_profiled)) {
    used <- observed$series == i & observed$weight > 0
    squares <- observed$weight * (observed$value - best$mean)^2
    dispersion[i] <- sqrt(inflation * mean(squares[used]))
  }
  inverse <- .Call(C_invert_information, best$information[own, own, drop = FALSE])
  covariance <- inverse$covariance * if (all(is_profiled)) inflation else 1
  if (!is.null(best$laplace)) {
    covariance <- integrated_covariance(covariance, best$laplace, task$hierarchy$scales)
  }
  unidentified <- inverse$flat | (task$logged & !diag(covariance) <= 1)
  # Where the data are silent about the governed, their prior is the answer.
  unidentified[task$hierarchy$governed] <- FALSE
  # A scale that the data show to be small still has a loose log.
  scales <- intersect(task$hierarchy$scales, which(task$logged))
  unidentified[scales] <- diag(covariance)[scales] > loosest_scale
  is_open <- unidentified & !inverse$flat
  fit <- list(
    coefficients = setNames(natural_scale(best$theta, task$logged), task$names),
    dispersion = setNames(dispersion, task$labels), converged = best$converged,
    unidentified = task$names[unidentified], model = model,
    log_likelihood = point_log_likelihood(best),
    covariance = covariance, logged = task$logged,
    fitted = setNames(best$mean, attr(given$data, "row.names")[observed$row]), nobs = n,
    on_bound = task$names[is_at_bound(best$theta, task$bounds)[own] & !unidentified],
    at_zero = task$names[if (any(is_open)) is_open & is_at_zero(task, best)],
    dated = task$names[task$is_date], rivals = if (length(best$rivals) > 0) rival_table(task, best),
    starts = best$starts, message = best$message, start = task$start, given = given,
    format = saved_format
  )
  fit$laplace <- best$laplace
  fit$model <- with_run_values(model, fit$coefficients, fit$start)
  class(fit) <- "epi_fit"
  fit
}

loosest_scale <- 9

point_log_likelihood <- function(point) -point$value - point$log_prior

check_possible <- function(task, expects_none) {
  observed <- task$observed
  is_impossible <- expects_none & observed$value > 0 & observed$censored >= 0 & observed$weight > 0
  if (any(is_impossible)) {
    bad <- which(is_impossible)[1]
    abort_cell(
      task$labels[observed$series[bad]], observed$row[bad],
      "the model expects exactly 0 here, so this count is impossible. ",
      "Check the initial values and `start`."
    )
  }
}

# A parameter that has sunk far below its guess, and that the data would take below 0.
is_at_zero <- function(task, best) {
  own <- seq_along(task$logged)
  task$logged & !task$is_state & task$limits[, 1] == 0 & best$theta[own] < task$theta[own] - 3 &
    best$gradient[own] > diag(best$information)[own]
}

rival_table <- function(task, best) {
  row_of <- function(x) c(natural_scale(x$theta, task$logged), point_log_likelihood(x))
  rows <- lapply(best$rivals, row_of)
  new_frame(setNames(do.call(Map, c(list(c), rows)), c(task$names, "logLik")))
}

# Estimates as text, with the dates among them as dates.
estimate_text <- function(fit, values, digits, terms = names(fit$coefficients)) {
  text <- number(values, digits)
  dated <- terms %in% fit$dated & abs(values) < 1e6 & !is.na(values)
  text[dated] <- format(fit$start + floor(values[dated] + 1e-6))
  text
}

# Texts, each named by the class of its warning.
fit_problems <- function(fit) {
  texts <- list(
    convergence = if (!fit$converged) {
      c(
        "The fit did not converge: the likelihood was still rising when the search ended with ",
        fit$message, ". Try other guesses, or estimate fewer quantities."
      )
    },
    unidentified = unidentified_text(fit$unidentified[!fit$unidentified %in% fit$at_zero]),
    unidentified = if (length(fit$at_zero) > 0) {
      c(
        "The estimate of ", listing(quoted(fit$at_zero)), " sits at 0, the end of the log scale ",
        "on which a positive guess is fitted. If it can be negative, give `lower = ",
        code_text(setNames(rep(-Inf, length(fit$at_zero)), fit$at_zero)), "`."
      )
    },
    bound = if (length(fit$on_bound) > 0) {
      c(
        "The estimate of ", listing(quoted(fit$on_bound)),
        " is on a bound, so its standard error misleads."
      )
    },
    rivals = if (!is.null(fit$rivals)) rivals_text(fit)
  )
  vapply(texts[lengths(texts) > 0], paste, "", collapse = "")
}

unidentified_text <- function(names) {
  if (length(names) > 0) {
    c(
      "The data ", if (length(names) == 1) "do not determine " else "cannot separate ",
      listing(quoted(names)), ": very different values fit about equally well. Fix ",
      if (length(names) == 1) "it" else "one", " from other evidence."
    )
  }
}

rivals_text <- function(fit) {
  count <- length(fit$coefficients)
  rival <- unlist(fit$rivals[1, ], use.names = FALSE)
  values <- paste(names(fit$coefficients), "=", estimate_text(fit, rival[seq_len(count)], 4))
  c(
    "A rival optimum fits almost as well, with a log-likelihood of ", number(rival[count + 1], 6),
    ", at ", listing(values, most = 12), ". Standard errors describe only the best one. ",
    "The fit's `rivals` lists ",
    if (nrow(fit$rivals) == 1) "it." else c("all ", nrow(fit$rivals), ".")
  )
}
