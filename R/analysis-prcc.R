#' Partial rank correlations
#'
#' Which parameters matter most, over their whole ranges? This draws a Latin hypercube sample,
#' computes R0 or solves the model for each draw, and gives each parameter's partial rank
#' correlation coefficient (PRCC): the correlation of its ranks with the outcome's, once the
#' linear effects of the other parameters' ranks are taken from both.
#'
#' A PRCC measures a steady rise or fall, and so misses an effect that turns round. Plot the
#' attribute `runs` to look for one. The interval is at 95%, from Fisher's transformation, and
#' shows the error of sampling. The sample follows `set.seed()`.
#'
#' Runs that fail are left out, with a warning. Where the outcome is the same in every run, as a
#' state is at the start, the PRCC is `NA`.
#'
#' @param model An [epi_model()], or [anything that holds one][setup]. A solve follows its events.
#' @param ranges A named list: the lower and upper end of each parameter or initial value to
#'   vary, named as the columns of [epi_sweep()]'s `runs`. Each is uniform between them.
#' @param of A string: `"r0"`, or a column of the solution.
#' @param times A numeric or `Date` vector: when to read a column of the solution. The solve starts
#'   at the start that `model` holds, or else at 0, or at the first of several Dates. An incidence
#'   is counted since the time before, or since the start. For `"r0"`, the times at which to freeze
#'   a model that depends on time.
#' @param n A whole number: the size of the sample.
#' @param parameters,initial,events,start As in [epi_solve()].
#' @param ... For `epi_prcc()` of `"r0"`: `infected`, `new_infections`, `at` or `period`, as in
#'   [epi_r0()]. For `plot()`: further arguments for [barplot()], or for [plot.default()].
#' @return A data frame of class `epi_prcc`, with `parameter`, any `time`, `prcc`, `lwr` and `upr`.
#'   Its attribute `runs` is the sample, with the outcome as `value` if there is one time or none.
#' @references Marino S, Hogue IB, Ray CJ, Kirschner DE (2008). A methodology for performing
#'   global uncertainty and sensitivity analysis in systems biology. *Journal of Theoretical
#'   Biology* 254, 178-196.
#' @seealso [epi_elasticities()], for small changes.
#' @examples
#' set.seed(1)
#' ranges <- list(beta = c(0.2, 0.5), sigma = c(0.1, 0.5), gamma = c(0.05, 0.2))
#' effects <- epi_prcc(epi_example("seir"), ranges, n = 200)
#' effects
#' plot(effects)
#' plot(epi_prcc(epi_example("seir"), ranges, "I", times = 1:100, n = 200))
#' @export
epi_prcc <- function(model, ranges, of = "r0", times = NULL, n = 1000, parameters = NULL,
                     initial = NULL, events = NULL, start = NULL, ...) {
  setup <- setup_of(model, parameters, initial, events, start, "`epi_prcc()`", solved_features)
  check_given("ranges")
  check_choice(of, unique(c("r0", setdiff(setup$model$compiled$columns, "time"))), "of")
  check_ranges(ranges, setup$model$compiled)
  runs <- latin_hypercube(ranges, check_count(n, "n", length(ranges) + 3))
  if (!is.null(times)) time_numbers(times, "times")
  inform_of_replaced(held_setup(model, "model")$model, parameters, initial, names(runs), "ranges")
  if (of == "r0") {
    values <- sampled_r0(setup, runs, times, list(...))
  } else {
    warn_of_unused(...)
    if (is.null(times)) abort("argument", "`times` is missing: say when to read ", quoted(of), ".")
    if (is.null(setup$start)) setup$start <- prcc_start(times)
    values <- sampled_column(setup, runs, times, of)
  }
  columns <- list(parameter = rep(names(runs), ncol(values)))
  if (!is.null(times)) columns$time <- rep(times, each = length(runs))
  columns <- c(columns, partial_rank_correlations(runs, values))
  if (ncol(values) == 1) runs$value <- c(values)
  with_setup(new_frame(columns, "epi_prcc", runs = runs, of = of), setup)
}

check_ranges <- function(ranges, compiled) {
  if (!is.list(ranges) || length(ranges) == 0) abort_argument("ranges", "a named list", ranges)
  locate_values(compiled, check_all_named(ranges, "ranges"), "ranges")
  if ("value" %in% names(ranges)) {
    abort("model", "The sample has its own column `value`, so rename the model's.")
  }
  for (name in names(ranges)) {
    ends <- ranges[[name]]
    is_pair <- (is.numeric(ends) || is_date(ends)) && length(ends) == 2 && all(is.finite(ends))
    if (!is_pair || ends[1] >= ends[2]) {
      abort_argument(paste0("ranges$", name), "a lower end and then a higher one", ends)
    }
  }
}

# One value from each of `n` equal parts of each range, paired at random.
latin_hypercube <- function(ranges, n) {
  check_size(as.double(n) * length(ranges), "Use a smaller `n`.")
  list2DF(lapply(ranges, function(ends) {
    unname(ends[1]) + diff(as.double(ends)) * (sample.int(n) - stats::runif(n)) / n
  }))
}

prcc_start <- function(times) {
  if (is_date(times) && length(times) == 1) {
    abort("argument", "One Date in `times` does not say when the runs start. Give `start`.")
  }
  if (is_date(times)) times[1] else min(times[1], 0)
}

# These two give a row for each run and a column for each time.
sampled_r0 <- function(setup, runs, times, more) {
  known <- c("infected", "new_infections", "at", "period")
  unknown <- setdiff(check_all_named(more, "..."), known)
  if (length(unknown) > 0) {
    abort("argument", "`epi_prcc()` has no argument ", quoted(unknown[1]), ".")
  }
  vapply(if (is.null(times)) list(NULL) else as.list(times), function(time) {
    do.call(epi_r0, c(list(setup, time = time, runs = runs), more))$runs
  }, numeric(nrow(runs)))
}

sampled_column <- function(setup, runs, times, of) {
  is_late <- is_date(times) == is_date(setup$start) && times[1] > setup$start
  rows <- epi_sweep(setup, if (is_late) c(setup$start, times) else times, runs)
  values <- matrix(rows[[of]], nrow(runs), byrow = TRUE)
  values[, is_late + seq_along(times), drop = FALSE]
}

partial_rank_correlations <- function(runs, values) {
  is_known <- is.finite(values)
  solved <- which(rowSums(is_known) == max(rowSums(is_known)))
  spare <- length(solved) - length(runs) - 2
  if (spare < 1 || !any(is_known)) abort("analysis", "Too few runs have a value for a correlation.")
  ranks <- function(x) apply(x[solved, , drop = FALSE], 2, rank, na.last = "keep")
  inputs <- ranks(vapply(runs, as.double, numeric(nrow(runs))))
  # Rounding must not order values that are the same.
  outcomes <- ranks(signif(values, 13))
  outcomes[, is.na(colSums(outcomes))] <- 0
  spread <- colSums(scale(outcomes, scale = FALSE)^2)
  prcc <- c(t(vapply(seq_along(runs), function(j) {
    others <- qr(cbind(1, inputs[, -j, drop = FALSE]))
    x <- qr.resid(others, inputs[, j])
    y <- qr.resid(others, outcomes)
    left <- colSums(y^2)
    # If the others explain everything, this one adds nothing.
    found <- ifelse(left <= 1e-20 * spread, 0, c(x %*% y) / sqrt(sum(x^2) * left))
    replace(pmin(pmax(found, -1), 1), spread == 0, NA)
  }, numeric(ncol(values)))))
  reach <- stats::qnorm(0.975) / sqrt(spare)
  list(prcc = prcc, lwr = tanh(atanh(prcc) - reach), upr = tanh(atanh(prcc) + reach))
}

#' @rdname epi_prcc
#' @param x An `epi_prcc`. The plot has a bar for each parameter, or with several times a curve.
#' @export
plot.epi_prcc <- function(x, ...) {
  if (!has_columns(x, c("parameter", "prcc", "lwr", "upr")) || all(is.na(x$prcc))) {
    abort_argument("x", "a table with `parameter`, `prcc`, `lwr` and `upr`", x)
  }
  of <- attr(x, "of")
  label <- if (is.null(of)) "PRCC" else paste("PRCC with", if (of == "r0") "R0" else of)
  if (length(unique(x[["time"]])) < 2) {
    effect_bars(x$prcc, x$parameter, list(xlab = label, xlim = c(-1, 1)), x[c("lwr", "upr")], ...)
    return(invisible(x))
  }
  style <- curve_style(list(col = palette_colours[1]), ...)
  key <- joined_keys(curve_key(style), band_key(style$col, 0.25))
  labels <- c(label, "95% interval")
  panel_grid(unique(x$parameter), labels, key, given = ...names(), function(name) {
    own <- x[x$parameter == name & !is.na(x$prcc), ]
    empty_plot(x$time, c(-1, 1), list(main = name), ...)
    graphics::abline(h = 0, lty = 2, col = "grey40")
    draw_band(own$time, own$lwr, own$upr, style$col, 0.25)
    draw_curve(own$time, own$prcc, style)
  })
  invisible(x)
}
