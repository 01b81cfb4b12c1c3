#' New data from a fit, and the data with the fit beside them
#'
#' `simulate()` draws new observations at the estimates, with the family's noise, as
#' it does for [glm()]. It leaves out the doubt about the estimates. For a cumulative
#' column, both functions give its increments, which are what was fitted.
#'
#' @param object,x An [epi_fit()].
#' @param nsim A whole number: how many sets of observations.
#' @param seed `NULL` or a whole number, as for [stats::simulate()].
#' @param ... Any further argument is named in a warning.
#' @return `simulate()` gives a data frame with a row for each observation, in the
#'   order of [fitted()], and columns `sim_1`, `sim_2` and so on. For a left side such
#'   as `cbind(positive, negative)`, each is a matrix of those two.
#'
#'   `augment()` gives the rows of the data that were observed, with `.fitted`, `.resid`,
#'   and the linear approximations `.hat`, `.std.resid` and `.cooksd`. With `newdata` it
#'   gives those rows, with `.fitted`. An `interval` adds `.lower` and `.upper`. Several
#'   series come one after another, and are named in `.series`.
#' @examples
#' data <- data.frame(time = 1:6 * 10, ill = c(55, 225, 290, 190, 92, 45))
#' fit <- epi_fit(epi_example("sir"), data, ill ~ I, c(beta = 0.5), "poisson", start = 0)
#' simulate(fit, 3, seed = 1)
#' augment(fit)
#' @importFrom stats simulate
#' @export
simulate.epi_fit <- function(object, nsim = 1, seed = NULL, ...) {
  warn_of_unused(...)
  fit <- use_fit(object)
  task <- fit_task(fit)
  observed <- task$observed
  nsim <- check_count(nsim, "nsim", 1)
  check_size(as.double(nsim) * length(fit$fitted), "Ask for a smaller `nsim`.")
  if (any(observed_trait(task, "is_count") & !observed$weight %in% 0:1)) {
    warn("weights", "Weights give counts no other distribution, so the draws leave them out.")
  }
  drawn <- with_seed(seed, lapply(seq_len(nsim), function(i) {
    as_left_side(draw_observations(task, unname(fit$fitted), fit$dispersion), task)
  }))
  names <- names(fit$fitted)
  if (length(task$labels) > 1) names <- paste(task$labels[observed$series], names, sep = ".")
  structure(
    setNames(drawn$value, paste0("sim_", seq_len(nsim))),
    row.names = names, class = "data.frame", seed = drawn$seed
  )
}

# Binomial counts in the form in which the data gave them. Among other series, those
# of a `cbind()` stay as the positives.
as_left_side <- function(counts, task) {
  observed <- task$observed
  for (i in which(family_trait(task$families, "has_trials"))) {
    left <- task$formulas[[i]][[2]]
    own <- observed$series == i
    if (!is_call_to(left, "cbind", 2)) {
      counts[own] <- counts[own] / pmax(observed$trials[own], 1)
    } else if (all(own)) {
      counts <- cbind(counts, observed$trials - counts)
      colnames(counts) <- vapply(as.list(left)[-1], side_text, "")
    }
  }
  counts
}

#' @importFrom generics augment
#' @export
generics::augment

#' @rdname simulate.epi_fit
#' @param data A data frame with the same rows as the fit's, to use in its place.
#' @param newdata,interval,conf.level As for [predict()][predict.epi_fit].
#' @param type.residuals A string: the `type` of [residuals()][predict.epi_fit].
#' @export
augment.epi_fit <- function(x, data = NULL, newdata = NULL, interval = "none",
                            conf.level = 0.95, # nolint: object_name_linter.
                            type.residuals = "deviance", ...) { # nolint: object_name_linter.
  warn_of_unused(...)
  fit <- use_fit(x, "x")
  task <- fit_task(fit)
  check_choice(interval, c("none", "confidence", "prediction"), "interval")
  check_choice(type.residuals, c("deviance", "pearson", "response"), "type.residuals")
  unused <- c(
    data = !is.null(newdata) && !is.null(data),
    conf.level = interval == "none" && !missing(conf.level),
    type.residuals = !is.null(newdata) && !missing(type.residuals)
  )
  warn_not_used(names(which(unused)), "here")
  wanted <- forecast_task(fit, newdata, task = task)
  if (!is.null(newdata) || is.null(data)) data <- wanted$data
  if (!is.data.frame(data) || nrow(data) != nrow(wanted$data)) {
    abort_argument(
      "data", paste("a data frame with the fit's", plural(nrow(wanted$data), "row")), data
    )
  }
  band <- solved_forecast(fit, task, wanted, interval, conf.level)
  added <- Filter(length, list(.fitted = band$mean, .lower = band$lower, .upper = band$upper))
  if (is.null(newdata)) added <- c(added, influence_columns(fit, task, type.residuals))
  if (length(task$labels) > 1) {
    added <- c(list(.series = task$labels[wanted$observed$series]), added)
  }
  data <- as.data.frame(data)[wanted$observed$row, , drop = FALSE]
  data[names(added)] <- lapply(added, unname)
  if (length(task$labels) > 1 || !is.null(newdata)) row.names(data) <- NULL
  data
}

# As for a glm whose columns are the derivatives by the estimates.
influence_columns <- function(fit, task, type) {
  slopes <- new_predictor(task)(fitted_theta(fit, task))[, -1, drop = FALSE]
  scale <- ifelse(observed_trait(task, "is_least_squares"), fit$dispersion[task$observed$series], 1)
  residuals <- fit_residuals(fit, task)
  hat <- rowSums((slopes %*% fit$covariance) * slopes) * task$observed$weight /
    pmax(scale^2 * residuals$variance, least_mean)
  spare <- ifelse(hat < 1, 1 - hat, NaN)
  scaled <- residuals[[if (type == "pearson") type else "deviance"]] / scale
  list(
    .resid = residuals[[type]], .hat = hat, .std.resid = scaled / sqrt(spare),
    .cooksd = (residuals$pearson / scale / spare)^2 * hat / length(task$names)
  )
}
