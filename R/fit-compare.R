#' Refit, and compare fits
#'
#' `update()` fits again with some arguments changed. It uses the model and the data
#' that the fit holds, so it also works on a fit that was saved. A quantity that is no
#' longer estimated goes back to its value in the model, and loses its bounds.
#'
#' `anova()` tests nested fits of the same observations against each other, as it
#' does for [glm()]: by F for one gaussian series, and otherwise by the likelihood
#' ratio. Where the deviances are not comparable, as with a negative binomial's
#' sizes, it shows minus twice the log-likelihood in their place.
#'
#' The test's p-value does not hold where the smaller fit lacks a change date that
#' the larger one estimates, and there is a warning. It is too large where the smaller
#' fit lies on a bound of the larger, as the Poisson does on the negative binomial.
#' Fits with priors are refused.
#'
#' @param object An [epi_fit()].
#' @param observe A formula, or a list of them, as for [epi_fit()]. A `.` stands for
#'   that side of the fit's own formula.
#' @param ... In `update()`, named arguments of [epi_fit()], where `NULL` removes
#'   one. In `anova()`, further fits.
#' @param evaluate A flag: fit, or only return the call?
#' @return `update()` gives an `epi_fit`, and `anova()` a table of class `anova`.
#' @examples
#' data <- data.frame(time = 1:6 * 10, ill = c(55, 225, 290, 190, 92, 45))
#' one <- epi_fit(epi_example("sir"), data, ill ~ I, c(beta = 0.5), "poisson", start = 0)
#' both <- update(one, estimate = c(beta = 0.5, gamma = 0.2))
#' anova(one, both)
#' @importFrom stats update
#' @export
update.epi_fit <- function(object, observe = NULL, ..., evaluate = TRUE) {
  fit <- use_fit(object)
  changes <- changed_arguments(fit, match.call(expand.dots = FALSE)$..., parent.frame(), ...)
  observe <- observe %||% changes$formula.
  changes$formula. <- NULL
  defaults <- formals(epi_fit)
  given <- fit$given
  given[names(changes)] <- Map(function(value, name) {
    if (is.null(value) && name %in% c("family", "time", "rtol", "atol")) defaults[[name]] else value
  }, changes, names(changes))
  if (!is.null(observe)) given$observe <- updated_formulas(given$observe, observe)
  if (!is.null(changes$estimate)) given <- without_dropped_estimates(given, fit, names(changes))
  if (!check_flag(evaluate, "evaluate")) {
    return(as.call(c(quote(epi_fit), Filter(Negate(is.null), copied(given[names(defaults)])))))
  }
  run_fit(given)
}

# The values of `...`, whose `code` is needed for weights that are written in columns.
changed_arguments <- function(fit, code, caller, ...) {
  names <- argument_names(code)
  if (!all(nzchar(names))) abort("argument", "Each change in `update()` needs a name.")
  known <- c(names(formals(epi_fit)), "formula.")
  for (name in setdiff(check_distinct(names, "..."), known)) {
    abort("argument", "There is no argument ", quoted(name), ".", suggestion(name, known))
  }
  changes <- list()
  for (i in order(names == "weights")) {
    changes[names[i]] <- list(if (names[i] == "weights") {
      data <- if (is.null(changes$data)) fit$given$data else changes$data
      weights_in(data, code[[i]], ...elt(i), caller)
    } else {
      ...elt(i)
    })
  }
  changes
}

updated_formulas <- function(old, new) {
  if (inherits(new, "formula")) new <- list(new)
  has_dot <- function(x) inherits(x, "formula") && (length(x) == 2 || "." %in% all.vars(x))
  if (!is.list(new) || !any(vapply(new, has_dot, NA))) {
    return(new)
  }
  if (length(new) != length(old)) {
    abort(
      "argument", "To use `.`, give `observe` a formula for each of the fit's ", length(old), "."
    )
  }
  Map(function(before, after) {
    if (!has_dot(after)) {
      return(after)
    }
    sides <- utils::tail(c(quote(.), as.list(after)[-1]), 2)
    fill <- function(i) do.call(substitute, list(sides[[i]], list(. = before[[i + 1]])))
    sides <- lapply(1:2, fill)
    kept <- if (!identical(environment(before), baseenv())) as.list(environment(before))
    home <- list2env(as.list(kept), parent = environment(after))
    stats::as.formula(call("~", sides[[1]], sides[[2]]), home)
  }, old, new)
}

without_dropped_estimates <- function(given, fit, changed) {
  compiled <- fit$model$compiled
  latest <- if (is_model(given$model)) given$model else fit$model
  if (!is.null(latest[["strata"]])) latest <- use_model(latest, given$parameters, given$initial)
  kept <- names(estimate_numbers(given$estimate, "estimate", fit$start, latest$compiled)$numbers)
  dropped <- setdiff(names(fit$coefficients), kept)
  if (length(dropped) == 0) {
    return(given)
  }
  unused <- setdiff(c(dropped, owner_names(dropped, compiled)), owner_names(kept, compiled))
  for (name in setdiff(c("lower", "upper"), changed)) {
    if (is.null(given[[name]])) next
    bound <- estimate_numbers(given[[name]], name, fit$start, compiled)$numbers
    bound <- bound[!names(bound) %in% c(dropped, unused)]
    given[name] <- list(if (length(bound) > 0) bound)
  }
  unset <- setdiff(dropped, c(names(given$parameters), names(given$initial)))
  if (isTRUE(given$is_migrated) && !"model" %in% changed && length(unset) > 0) {
    warn(
      "format", "This fit was saved without the model's own values, so ", listing(quoted(unset)),
      " will stay as estimated. Give `model`, `parameters` or `initial` to set another value."
    )
  }
  given
}

#' @rdname update.epi_fit
#' @param test A string: `"F"`, or `"Chisq"` or `"LRT"`, which are the same. `FALSE`
#'   gives no test.
#' @importFrom stats anova
#' @export
anova.epi_fit <- function(object, ..., test = NULL) {
  others <- list(...)
  is_unused <- nzchar(argument_names(others)) & !vapply(others, inherits, NA, "epi_fit")
  do.call(warn_of_unused, others[is_unused], quote = TRUE)
  fits <- c(list(use_fit(object)), lapply(unname(others[!is_unused]), use_fit, "..."))
  tasks <- comparable_tasks(fits)
  family <- unique(lapply(tasks, `[[`, "families"))
  is_gaussian <- length(family) == 1 && isTRUE(family_trait(family[[1]], "is_least_squares")) &&
    !any(unlist(lapply(fits, is_fixed_dispersion)))
  has_deviance <- is_gaussian ||
    length(family) == 1 && all(is.na(family_trait(family[[1]], "dispersion")))
  spreads <- vapply(fits, dispersion_count, 0)
  df <- vapply(fits, stats::df.residual, 0) - spreads + min(spreads)
  deviance <- vapply(fits, function(fit) {
    if (has_deviance) stats::deviance(fit) else -2 * fit$log_likelihood
  }, 0)
  table <- data.frame(df, deviance, c(NA, -diff(df)), c(NA, -diff(deviance)))
  dimnames(table) <- list(seq_along(fits), c("Resid. Df", "Resid. Dev", "Df", "Deviance"))
  warn_of_doubtful_tests(fits, tasks, table)
  structure(
    with_tests(table, test, is_gaussian),
    heading = c(
      "Analysis of Deviance Table\n", paste(fit_descriptions(fits), collapse = "\n"),
      if (!has_deviance) "Resid. Dev is minus twice the log-likelihood."
    ),
    class = c("anova", "data.frame")
  )
}

comparable_tasks <- function(fits) {
  if (length(fits) < 2) {
    abort(
      "argument", "`anova()` needs two or more fits, since a model has no terms to add in turn. ",
      "`update()` gives a fit with fewer estimates."
    )
  }
  if (!all(vapply(fits, function(fit) is.null(fit$given$priors), NA))) {
    abort(
      "unsupported", "`anova()` does not take a fit with `priors`: its test holds only at the ",
      "likelihood's maximum. Use `update(fit, priors = NULL)`."
    )
  }
  if (any(vapply(fits, has_priors, NA))) {
    abort(
      "unsupported", "`anova()` does not take a fit with an `epi_walk()`: its test does not hold ",
      "where the smaller fit has steps of size 0. Compare the fits by `AIC()`."
    )
  }
  tasks <- lapply(fits, fit_task)
  observations <- lapply(tasks, function(task) {
    observed <- task$observed
    table <- cbind(as.double(observed$time), observed$value, observed$weight, observed$trials)
    table <- cbind(table, observed$censored, observed_trait(task, "is_count"))
    table[do.call(order, asplit(table, 2)), , drop = FALSE]
  })
  odd <- which(!vapply(observations, function(x) isTRUE(all.equal(x, observations[[1]])), NA))[1]
  if (!is.na(odd)) {
    abort(
      "argument", "Fits 1 and ", odd, " cannot be compared: they differ in their observations ",
      "or weights, or only one is gaussian."
    )
  }
  tasks
}

with_tests <- function(table, test, is_gaussian) {
  if (isFALSE(test)) {
    return(table)
  }
  if (is.null(test)) test <- if (is_gaussian) "F" else "Chisq"
  check_choice(test, c(if (is_gaussian) "F", "Chisq", "LRT"), "test")
  largest <- which.min(table[["Resid. Df"]])
  df <- table[["Resid. Df"]][largest]
  scale <- if (is_gaussian) table[["Resid. Dev"]][largest] / df else 1
  statistic <- table$Deviance / scale * sign(table$Df)
  statistic[table$Df %in% 0 | statistic < -2 * notable_gain] <- NA
  if (test == "F") {
    table$F <- statistic / abs(table$Df)
    table[["Pr(>F)"]] <- stats::pf(table$F, abs(table$Df), df, lower.tail = FALSE)
  } else {
    table[["Pr(>Chi)"]] <- stats::pchisq(statistic, abs(table$Df), lower.tail = FALSE)
  }
  table
}

warn_of_doubtful_tests <- function(fits, tasks, table) {
  dates <- vapply(tasks, function(task) length(switch_timers(task)$index), 0)
  for (i in which(table$Df != 0)) {
    pair <- if (table$Df[i] > 0) c(i - 1, i) else c(i, i - 1)
    if (fits[[pair[2]]]$log_likelihood < fits[[pair[1]]]$log_likelihood - notable_gain) {
      warn(
        "nested", "Fit ", pair[2], " has more estimates than fit ", pair[1], " but a lower ",
        "likelihood. Either they are not nested, or its search missed the best point."
      )
    } else if (dates[pair[2]] > dates[pair[1]] && abs(table$Df[i]) > diff(dates[pair])) {
      warn(
        "nested", "Fit ", pair[2], " estimates when a change comes, as well as its size. If fit ",
        pair[1], " has no such change, the p-value is too small. Calibrate it with `simulate()`."
      )
    }
  }
}

fit_descriptions <- function(fits) {
  vapply(seq_along(fits), function(i) {
    given <- fits[[i]]$given
    paste0(
      "Model ", i, ": ", toString(vapply(given$observe, formula_text, "")), ", ",
      toString(unique(given$family)), "; estimates ", listing(names(fits[[i]]$coefficients))
    )
  }, "")
}
