#' Summarise and plot posterior draws
#'
#' `plot()` shows each chain's path and each chain's density for every quantity.
#' Chains that agree lie on top of each other.
#'
#' @param object,x The result of [epi_sample()], or some of its rows.
#' @param level A number: the share of the draws between `lwr` and `upr`.
#' @param variables A character vector: the columns to draw. By default, the first six.
#' @param parm A character or numeric vector: the quantities, by name or position. By default, all.
#' @param conf.int,conf.level A flag and a number: whether to add an interval, and its level.
#' @param ... In `plot()`, further arguments for [plot.default()]. Otherwise unused.
#' @return `summary()` gives a data frame with a row for each quantity: `variable`,
#'   `mean`, `sd`, `median`, `lwr` and `upr`; and `rhat`, `ess_bulk` and `ess_tail` from
#'   the posterior package. These three are `NA` without it, or if the chains differ in
#'   length. `coef()` gives the medians of the fit's estimates, and `confint()` their central
#'   intervals. `tidy()` gives `term`, the median as `estimate`, and the sd as `std.error`.
#' @seealso [epi_sample()] has examples.
#' @export
summary.epi_draws <- function(object, level = 0.95, ...) {
  warn_of_unused(...)
  check_level(level)
  warn_again(object)
  draws_table(object, level)
}

#' @rdname summary.epi_draws
#' @export
coef.epi_draws <- function(object, ...) {
  warn_of_unused(...)
  apply(drawn_estimates(object), 2, stats::median)
}

#' @rdname summary.epi_draws
#' @export
confint.epi_draws <- function(object, parm, level = 0.95, ...) {
  warn_of_unused(...)
  values <- drawn_estimates(object)
  parm <- chosen_terms(if (!missing(parm)) parm, colnames(values))
  band <- draws_band(t(values[, parm, drop = FALSE]), check_level(level))
  interval_table(cbind(band$lwr, band$upr), parm, level)
}

#' @rdname summary.epi_draws
#' @export
tidy.epi_draws <- function(x, conf.int = FALSE, conf.level = 0.95, # nolint: object_name_linter.
                           ...) {
  warn_of_unused(...)
  if (!check_flag(conf.int, "conf.int") && !missing(conf.level)) {
    warn_not_used("conf.level", "without `conf.int = TRUE`")
  }
  values <- drawn_estimates(x, "x")
  band <- draws_band(t(values), check_level(conf.level))
  new_frame(c(
    list(
      term = colnames(values), estimate = band$fit, std.error = unname(apply(values, 2, stats::sd))
    ),
    if (conf.int) list(conf.low = band$lwr, conf.high = band$upr)
  ))
}

drawn_estimates <- function(draws, name = "object") {
  drawn_values(draws, names(draws_fit(draws, name)$coefficients), name)
}

draws_table <- function(draws, level) {
  names <- drawn_names(draws)
  values <- drawn_values(draws, names)
  band <- draws_band(t(values), level)
  checks <- mixing(draws)
  columns <- c(
    list(variable = names, mean = colMeans(values), sd = apply(values, 2, stats::sd)),
    list(median = band$fit, lwr = band$lwr, upr = band$upr), as.data.frame(checks)
  )
  new_frame(lapply(columns, unname))
}

# The median and the central interval of each row.
draws_band <- function(values, level) {
  shares <- c(0.5, (1 - level) / 2, (1 + level) / 2)
  storage.mode(values) <- "double"
  found <- .Call(C_row_quantiles, values, shares, logical(nrow(values)))
  list(fit = found[, 1], lwr = found[, 2], upr = found[, 3])
}

shown_draws <- 6

#' @export
print.epi_draws <- function(x, ...) {
  warn_of_print_options(...)
  chains <- length(unique(x[[".chain"]]))
  cat(
    "<epi_draws> ", plural(nrow(x), "draw"), if (chains > 0) c(" from ", plural(chains, "chain")),
    if (is_from_priors(x)) ", of the priors alone", "\n",
    sep = ""
  )
  shown <- utils::head(x, shown_draws)
  class(shown) <- "data.frame"
  print(shown, ...)
  notes <- c(
    if (nrow(x) > shown_draws) paste("... and", plural(nrow(x) - shown_draws, "more row")),
    vapply(drawn_problems(x), `[[`, "", "text")
  )
  writeLines(strwrap(notes))
  invisible(x)
}

#' @rdname summary.epi_draws
#' @export
plot.epi_draws <- function(x, variables = NULL, ...) {
  names <- drawn_names(x)
  if (is.null(variables)) {
    variables <- utils::head(names, shown_draws)
    if (length(names) > shown_draws) {
      inform(
        "panels", "Showing the first ", shown_draws, " of ", length(names),
        " quantities. Choose others with `variables`."
      )
    }
  }
  check_names(variables, names, "variables", "a drawn quantity")
  chains <- split(seq_len(nrow(x)), drawn_column(x, ".chain", "x"))
  if (length(chains) == 0 || any(lengths(chains) < 2)) {
    abort("argument", "`x` needs two draws or more from each chain.")
  }
  warn_again(x)
  style <- curve_style(series_style(length(chains)), ...)
  labels <- paste("Chain", names(chains))
  panels <- expand.grid(kind = c("path", "density"), name = variables, stringsAsFactors = FALSE)
  panel_grid(seq_len(nrow(panels)), labels, curve_key(style), given = ...names(), function(i) {
    values <- lapply(chains, function(rows) drawn_column(x, panels$name[i], "x")[rows])
    draw_chains(values, panels$kind[i], panels$name[i], style, ...)
  }, columns = if (length(variables) > 3) 4 else 2)
  invisible(x)
}

# Positive draws that reach this many times their median are drawn as logs.
long_tail <- 10

draw_chains <- function(values, kind, name, style, ...) {
  pooled <- unlist(values)
  if (min(pooled) > 0 && max(pooled) > long_tail * stats::median(pooled)) {
    values <- lapply(values, log10)
    name <- paste0("log10(", name, ")")
  }
  if (kind == "path") {
    curves <- lapply(values, function(y) list(x = seq_along(y), y = y))
    labels <- list(xlab = "Iteration", ylab = name)
    style[c("col", "lwd")] <- list(translucent(style$col, 0.5), style$lwd / 2)
  } else {
    curves <- lapply(values, function(y) stats::density(y, from = min(y), to = max(y)))
    labels <- list(xlab = name, ylab = "Density")
  }
  coordinates <- function(axis) unlist(lapply(curves, `[[`, axis))
  empty_plot(coordinates("x"), c(coordinates("y"), if (kind == "density") 0), labels, ...)
  for (i in seq_along(curves)) {
    draw_curve(curves[[i]]$x, curves[[i]]$y, style, i)
  }
}
