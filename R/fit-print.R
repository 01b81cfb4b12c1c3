# A fit as text and as a picture.

print_fit_heading <- function(fit) {
  task <- fit$task
  cat(sprintf(
    "<epi_fit> %s ~ %s, %s\n", task$columns, vapply(task$expressions, code_text, ""), task$families
  ), sep = "")
}

print_fit_footing <- function(fit) {
  task <- fit$task
  shown <- !is.na(fit$dispersion)
  cat(sprintf(
    "%s of %s: %s\n", ifelse(task$families == "negbin", "Size", "Standard deviation"), task$columns,
    number(fit$dispersion, 5)
  )[shown], sep = "")
  cat(
    "Log-likelihood ", number(fit$log_likelihood, 7), ", AIC ", number(stats::AIC(fit), 7), ", ",
    plural(stats::nobs(fit), "observation"), "\n",
    sep = ""
  )
  for (problem in fit_problems(fit)) cat(strwrap(problem$text), sep = "\n")
}

#' @export
print.epi_fit <- function(x, digits = 6, ...) {
  print_fit_heading(use_fit(x, "x"))
  print(coef(x), digits = digits)
  print_fit_footing(x)
  invisible(x)
}

#' @rdname predict.epi_fit
#' @export
summary.epi_fit <- function(object, level = 0.95, ...) {
  coefficients <- cbind(
    Estimate = coef(object), "Std. Error" = sqrt(diag(stats::vcov(object))),
    stats::confint(object, level = level, method = "wald")
  )
  structure(list(coefficients = coefficients, fit = object), class = "epi_fit_summary")
}

#' @export
print.epi_fit_summary <- function(x, digits = 5, ...) {
  print_fit_heading(x$fit)
  cat("Estimates, with Wald intervals:\n")
  print(x$coefficients, digits = digits)
  print_fit_footing(x$fit)
  invisible(x)
}

#' @rdname predict.epi_fit
#' @export
plot.epi_fit <- function(x, level = 0.95, ...) {
  task <- use_fit(x, "x")$task
  observed <- task$observed
  colour <- palette_colours[1]
  labels <- c("Data", "Fit", paste0(100 * level, c("% confidence", "% prediction")))
  style <- list(
    col = c("black", colour, translucent(colour, 0.4), translucent(colour, 0.15)),
    lty = c(0, 1, 1, 1), lwd = c(1, 2, 10, 10), pch = c(19, NA, NA, NA)
  )
  panel_grid(task$columns, labels, style, function(column) {
    series <- match(column, task$columns)
    own <- observed$series == series
    times <- observed$times
    # An incidence belongs to the data's own intervals; anything else is smooth.
    if (task$is_incidence[series]) {
      times <- times[seq(min(observed$at[own]), length(times))]
    } else {
      times <- times[1] + as.double(max(times) - times[1]) * (0:200) / 200
    }
    bands <- lapply(c("prediction", "confidence"), function(interval) {
      band <- predict(x, times, interval, level)
      band[band$series == column, ]
    })
    top <- max(observed$value[own], bands[[1]]$fit)
    empty_plot(
      times, c(observed$value[own], bands[[1]]$fit, pmin(bands[[1]]$upr, 3 * top)),
      list(ylab = column), ...
    )
    for (i in 1:2) {
      draw_band(times, bands[[i]]$lwr, pmin(bands[[i]]$upr, 1e3 * top), colour, c(0.15, 0.3)[i])
    }
    graphics::lines(times, visible(bands[[1]]$fit), col = colour, lwd = 2)
    graphics::points(
      observed$times[observed$at[own]], visible(observed$value[own]),
      pch = 19, cex = 0.8
    )
  })
  invisible(x)
}
