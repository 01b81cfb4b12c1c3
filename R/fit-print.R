# A fit as text.

# `estimates` is the code that prints them.
print_fit <- function(fit, estimates) {
  given <- fit$given
  labels <- names(fit$dispersion)
  families <- read_families(given$family, labels)
  cat(sprintf(
    "<epi_fit> %s, %s%s\n", vapply(given$observe, formula_text, ""), families,
    if (is.null(given$group)) "" else paste(", by", listing(given$group))
  ), sep = "")
  if (!is.null(given$priors)) {
    cat("Posterior mode, with the priors\n")
    cat(paste0("  ", vapply(given$priors, prior_label, ""), "\n"), sep = "")
  }
  force(estimates)
  steps <- fit_steps(fit)
  if (length(steps) > 0) cat("And", plural(length(steps), "step"), "that `coef()` lists\n")
  kinds <- c(size = "Size", sd = "Standard deviation")[family_trait(families, "dispersion")]
  spreads <- paste0(number(fit$dispersion, 5), ifelse(is_fixed_dispersion(fit), " (fixed)", ""))
  cat(sprintf("%s of %s: %s\n", kinds, labels, spreads)[!is.na(kinds)], sep = "")
  cat(
    if (is.null(fit$laplace)) "Log-likelihood " else "Marginal log-likelihood ",
    number(fit$log_likelihood, 7), ", AIC ", number(stats::AIC(fit), 7), ", ",
    plural(stats::nobs(fit), "observation"), "\n",
    sep = ""
  )
  for (text in fit_problems(fit)) cat(strwrap(text), sep = "\n")
}

#' @export
print.epi_fit <- function(x, digits = 6, ...) {
  warn_of_unused(...)
  fit <- use_fit(x, "x")
  estimates <- coef(fit)
  if (length(fit$dated) > 0) estimates[] <- estimate_text(fit, estimates, digits)
  estimates <- estimates[!names(estimates) %in% fit_steps(fit)]
  print_fit(fit, print(estimates, digits = digits, quote = FALSE))
  invisible(x)
}

#' @rdname predict.epi_fit
#' @export
summary.epi_fit <- function(object, level = 0.95, ...) {
  warn_of_unused(...)
  fit <- use_fit(object)
  coefficients <- cbind(
    Estimate = coef(fit), "Std. Error" = sqrt(diag(stats::vcov(fit))),
    stats::confint(fit, level = level, method = "wald")
  )
  structure(list(coefficients = coefficients, fit = fit), class = "epi_fit_summary")
}

#' @export
print.epi_fit_summary <- function(x, digits = 5, ...) {
  warn_of_unused(...)
  fit <- use_fit(x$fit, "x")
  table <- x$coefficients
  if (length(fit$dated) > 0) {
    table[] <- estimate_text(fit, c(table), digits, rep(rownames(table), ncol(table)))
    table[, 2] <- paste0(
      number(x$coefficients[, 2], digits), ifelse(rownames(table) %in% fit$dated, " days", "")
    )
  }
  table <- table[!rownames(table) %in% fit_steps(fit), , drop = FALSE]
  print_fit(fit, {
    cat("Estimates, with Wald intervals:\n")
    print(table, digits = digits, quote = FALSE, right = is.character(table))
  })
  invisible(x)
}
