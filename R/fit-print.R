# A fit as text.

print_fit_heading <- function(fit) {
  given <- fit$given
  cat(sprintf(
    "<epi_fit> %s, %s%s\n", vapply(given$observe, formula_text, ""),
    read_families(given$family, names(fit$dispersion)),
    if (is.null(given$group)) "" else paste(", by", given$group)
  ), sep = "")
  if (!is.null(given$priors)) {
    cat("Posterior mode, with the priors\n")
    cat(paste0("  ", vapply(given$priors, prior_label, ""), "\n"), sep = "")
  }
}

print_fit_footing <- function(fit) {
  labels <- names(fit$dispersion)
  is_size <- family_trait(read_families(fit$given$family, labels), "dispersion") == "size"
  cat(sprintf(
    "%s of %s: %s\n", ifelse(is_size, "Size", "Standard deviation"), labels,
    number(fit$dispersion, 5)
  )[!is.na(fit$dispersion)], sep = "")
  cat(
    "Log-likelihood ", number(fit$log_likelihood, 7), ", AIC ", number(stats::AIC(fit), 7), ", ",
    plural(stats::nobs(fit), "observation"), "\n",
    sep = ""
  )
  for (problem in fit_problems(fit)) cat(strwrap(problem$text), sep = "\n")
}

#' @export
print.epi_fit <- function(x, digits = 6, ...) {
  warn_of_unused(...)
  fit <- use_fit(x, "x")
  print_fit_heading(fit)
  estimates <- coef(fit)
  if (length(fit$dated) > 0) {
    estimates[] <- estimate_text(fit, estimates, digits)
    print(estimates, quote = FALSE)
  } else {
    print(estimates, digits = digits)
  }
  print_fit_footing(fit)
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
  print_fit_heading(fit)
  cat("Estimates, with Wald intervals:\n")
  table <- x$coefficients
  if (length(fit$dated) > 0) {
    table[] <- estimate_text(fit, c(table), digits, rep(rownames(table), ncol(table)))
    table[, 2] <- paste0(
      number(x$coefficients[, 2], digits), ifelse(rownames(table) %in% fit$dated, " days", "")
    )
    print(table, quote = FALSE, right = TRUE)
  } else {
    print(table, digits = digits)
  }
  print_fit_footing(fit)
  invisible(x)
}
