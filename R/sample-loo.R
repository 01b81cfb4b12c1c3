#' Check and compare draws with loo and bayesplot
#'
#' `loo::loo()` estimates how well the model predicts each observation from the others, so that
#' `loo::loo_compare()` can rank models of the same data. That is a test of filling in gaps: to
#' test forecasts, use [epi_backtest()].
#'
#' bayesplot's `mcmc_*()` functions take `as.array(draws)`, which keeps the chains apart. Given
#' the draws themselves and `pars`, they pool the chains. Its `ppc_*()` functions take the
#' observations and a matrix of new ones, which [predict()][predict.epi_draws] gives.
#'
#' @param x The result of [epi_sample()], or some of its rows.
#' @param ... In `loo()`: `r_eff`, `save_psis`, `cores` or `is_method`, as for a matrix.
#'   Otherwise unused.
#' @return `loo()` gives a `psis_loo`, with a point for each observation that has weight, in the
#'   order of [fitted()]. `as.array()` gives the draws by iteration, chain and quantity.
#' @examplesIf all(vapply(c("loo", "posterior"), requireNamespace, NA, quietly = TRUE))
#' data <- data.frame(time = 1:6 * 3, ill = c(16, 33, 55, 90, 128, 190))
#' fit <- epi_fit(
#'   epi_example("sir"), data, ill ~ I, c(beta = 0.5), "poisson",
#'   start = 0, priors = beta ~ dlnorm(-1, 1)
#' )
#' set.seed(1)
#' draws <- epi_sample(fit, draws = 2000)
#' loo::loo(draws)
#'
#' # For bayesplot::ppc_intervals(data$ill, replicates):
#' new <- predict(draws, interval = "prediction", summary = FALSE)
#' replicates <- matrix(new$value, nrow(draws), byrow = TRUE)
#' @exportS3Method loo::loo
loo.epi_draws <- function(x, ...) { # nolint: object_name_linter.
  known <- c("r_eff", "save_psis", "cores", "is_method")
  warn_of_unknown(known, ...)
  options <- given_options(known, ...)
  densities <- pointwise_log_likelihood(x)
  chains <- match(x[[".chain"]], unique(x[[".chain"]]))
  if (is.null(options$r_eff) && length(unique(tabulate(chains))) == 1 && length(chains) > 0) {
    # Scaled, so that no column underflows.
    scaled <- exp(sweep(densities, 2, apply(densities, 2, max)))
    efficiency <- loo::relative_eff(scaled, chains)
    options$r_eff <- replace(efficiency, is.na(efficiency), 1)
  }
  do.call(loo::loo, c(list(densities), options))
}

# A row for each draw, and a column for each observation.
pointwise_log_likelihood <- function(draws) {
  fit <- posterior_fit(draws, "x", "`loo()`")
  task <- fit_task(fit, needs_priors = FALSE)
  count <- length(task$observed$at)
  check_size(3 * as.double(count) * nrow(draws), "Use some of the draws.")
  means <- expected_values(forecast_task(fit, NULL, task = task), drawn_values(draws, task$names))
  if (anyNA(means)) {
    abort("solve", "The solve fails for draw ", which(is.na(colSums(means)))[1], ".")
  }
  spreads <- drawn_dispersions(draws, task)
  densities <- vapply(seq_len(nrow(draws)), function(i) {
    terms <- .Call(C_family_terms, task, means[, i], spreads[i, ])
    terms$value + terms$constant
  }, numeric(count))
  t(matrix(densities, count)[task$observed$weight > 0, , drop = FALSE])
}

# The fit of draws that have seen the data. `user` is the subject of the refusal.
posterior_fit <- function(draws, name, user) {
  fit <- draws_fit(draws, name)
  if (is_from_priors(draws)) {
    abort("unsupported", user, " does not take draws made with `likelihood = FALSE`.")
  }
  fit
}

is_from_priors <- function(draws) {
  fit <- attr(draws, "fit", exact = TRUE)
  is.list(fit) && isTRUE(fit[["priors_only"]])
}

#' @rdname loo.epi_draws
#' @export
as.array.epi_draws <- function(x, ...) {
  warn_of_unused(...)
  chains <- drawn_column(x, ".chain", "x")
  sizes <- table(chains)
  if (length(unique(sizes)) != 1) abort("argument", "`x` needs as many draws from each chain.")
  names <- drawn_names(x)
  rows <- order(chains, drawn_column(x, ".iteration", "x"))
  array(
    drawn_values(x, names, "x")[rows, ], c(sizes[[1]], length(sizes), length(names)),
    list(iteration = NULL, chain = names(sizes), variable = names)
  )
}
