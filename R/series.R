#' Explicit formulas
#'
#' Builds the formula that a series method gives for each state: a sum of terms
#' `coefficient * s^power * exp(-rate * s)`, where `s = t - start`.
#'
#' `"dtm"` works for any model without switches. `"hpm"` and `"adm"` work for any
#' such model without explicit time. Beyond that, a closed form needs equations
#' that are polynomials in the states and time. [epi_solve()] gives each method's
#' values in every case.
#'
#' Closed forms are built with over 100 digits, and then rounded to doubles. Rates
#' that differ only by rounding count as one. A term too small for a double
#' (below 1e-308) is left out. The terms of IRVIM can cancel badly, so `print()`
#' and `as.expression()` say when a formula would lose 3 digits or more within its
#' [horizon][epi_horizon]. `predict()` does not use the rounded terms, and keeps
#' its accuracy.
#'
#' Term counts explode with the order. The limits are 5,000 terms for a state
#' and 4 million operations on terms, or 2,000 terms in all with
#' `symbolic = TRUE`. Past them, the error gives the highest order that fits.
#'
#' @inheritParams epi_solve
#' @param method A string: `"dtm"`, `"hpm"`, `"adm"`, `"picard"` (`"sam"`),
#'   `"vim"` (`"rvim"`) or `"irvim"`.
#' @param start A number: the time about which to expand.
#' @param symbolic A flag, for `"dtm"`, `"hpm"` and `"adm"`: keep the parameters'
#'   names, and call the initial values `S_0`, `I_0` and so on?
#' @return An `epi_series`. Its element `multipliers` holds the Lagrange
#'   multipliers of a variational method, as expressions in `s` and `t`.
#'
#'   `coef()` gives a data frame of `state`, `power`, `rate` and `coefficient`.
#'   `predict()` gives a data frame as [epi_solve()] does, and `as.function()` a
#'   function of time that does the same. `as.expression()` gives an expression
#'   in `t` for each state. `summary()` prints every step.
#' @seealso [epi_horizon()], [epi_recurrence()], [toLatex()][toLatex.epi_model]
#' @examples
#' series <- epi_series(epi_example("dengue"), "irvim", order = 2)
#' series
#' coef(series, step = 1)
#' predict(series, c(0, 1, 2))
#'
#' epi_series(epi_example("shigella"), "hpm", order = 2, symbolic = TRUE)
#' @export
epi_series <- function(model, method, order, start = 0, symbolic = FALSE,
                       parameters = NULL, initial = NULL, rates = NULL) {
  model <- use_model(model, parameters, initial)
  check_given("method", "order")
  check_choice(method, series_methods, "method")
  start <- check_number(start, "start")
  compiled <- model$compiled
  check_smooth(compiled)
  plan <- series_plan(compiled, method, order, rates)
  if (check_flag(symbolic, "symbolic") && !plan$method %in% summed_methods) {
    abort(
      "series", "`symbolic = TRUE` is for \"dtm\", \"hpm\" and \"adm\", not \"", method, "\"."
    )
  }
  symbols <- if (symbolic) symbolic_steps(compiled, plan, start)
  steps <- if (plan$kind == "polynomial") {
    taylor_steps(compiled, plan, start)
  } else {
    closed_steps(compiled, plan, start)
  }
  rates <- setNames(plan$decay[seq_along(compiled$states)], compiled$states)
  structure(
    list(
      method = plan$method, order = plan$order, start = start, steps = steps,
      rates = if (plan$method == "irvim") rates,
      multipliers = if (plan$method %in% c("vim", "irvim")) multipliers(rates),
      symbolic = symbols,
      model = model, format = saved_format
    ),
    class = "epi_series"
  )
}

series_methods <- c("dtm", "hpm", "adm", "picard", "sam", "vim", "rvim", "irvim")

# Their steps are terms to add up, where the other methods' are iterates.
summed_methods <- c("dtm", "hpm", "adm")

# An order past the solver's limit may be further past the formula's.
series_plan <- function(compiled, method, order, rates) {
  order <- check_count(order, "order")
  plan <- method_plan(compiled, method, min(order, max_stacked_order), NULL, rates)
  plan$asked <- order
  plan$order <- min(order, highest_order(plan$kind))
  plan$order <- as.integer(plan$order)
  plan
}

check_smooth <- function(compiled) {
  graph <- compiled$system$graph
  ids <- graph_support(graph, compartment_rates(compiled))
  switch <- ids[is_switch(graph, ids)][1]
  if (!is.na(switch)) {
    abort(
      "series", "There is no single formula, because the model has the switch ",
      culprit_text(compiled, switch), ". `epi_solve()` gives values."
    )
  }
}

abort_order <- function(asked, highest, why) {
  abort(
    "limit", "`order` is ", asked, ", but ", why, ". The highest order that fits is ",
    highest, ". `epi_solve()` gives values without a formula.",
    fields = list(highest = highest)
  )
}

steps_frame <- function(compiled, step, state, power, rate, coefficient) {
  sorted <- order(step, state, rate, power)
  new_frame(lapply(list(
    step = as.integer(step), state = compiled$states[state], power = as.integer(power),
    rate = rate, coefficient = coefficient
  ), `[`, sorted))
}

taylor_steps <- function(compiled, plan, start) {
  expand <- function(order) .Call(C_taylor, compiled, start, order)
  result <- expand(plan$order)
  if (result$cause != "ok") {
    if (plan$order <= 10 || expand(10L)$cause != "ok") {
      abort_solve(list(compiled = compiled), result, "The expansion")
    }
    highest <- Position(function(order) expand(order)$cause != "ok", seq_len(plan$order)) - 1
    abort_order(plan$asked, highest, "the coefficients overflow")
  }
  if (plan$asked > plan$order) abort_order(plan$asked, plan$order, "that is past the limit")
  values <- result$coefficients[, seq_along(compiled$states), drop = FALSE]
  power <- c(row(values)) - 1
  steps_frame(compiled, power, c(col(values)), power, 0 * power, c(values))
}

closed_form <- function(compiled, plan, start, offsets = numeric()) {
  .Call(C_closed_form, compiled, start, plan, offsets)
}

closed_steps <- function(compiled, plan, start) {
  found <- closed_form(compiled, plan, start)
  if (found$obstacle > 0) {
    abort(
      "series", "\"", plan$method, "\" has no closed form for this model, because ",
      culprit_text(compiled, found$obstacle), " is not a polynomial in the states and ",
      "time. `epi_solve()` gives its values, and \"dtm\" gives a formula."
    )
  }
  if (found$n_steps == 0) abort_too_large()
  if (found$n_steps <= plan$asked) {
    abort_order(plan$asked, found$n_steps - 1, "the formula would be too large")
  }
  terms <- lapply(found$terms, `[`, abs(found$terms$coefficient) >= .Machine$double.xmin)
  steps_frame(compiled, terms$step, terms$state, terms$power, terms$rate, terms$coefficient)
}

multipliers <- function(rates) {
  as.expression(lapply(rates, function(rate) {
    if (rate == 0) -1 else bquote(-exp(.(rate) * (s - t)))
  }))
}

use_series <- function(series, name = "object") {
  if (missing(series)) abort("argument", "`series` is missing.")
  series <- check_saved(series, "epi_series", name)
  if (!is.data.frame(series$steps) || !is_number(series$order)) abort_damaged("formula")
  series
}

check_step <- function(step, series) {
  if (!is.null(step) && check_count(step, "step") > series$order) {
    abort_argument("step", paste("at most the order,", series$order), step)
  }
  step
}

#' @rdname epi_series
#' @param object,x An `epi_series`.
#' @param step A whole number from 0 to `order`: take only that iterate, or, for
#'   `"dtm"`, `"hpm"` and `"adm"`, that term.
#' @param ... Ignored.
#' @export
coef.epi_series <- function(object, step = NULL, ...) {
  steps <- use_series(object)$steps
  if (!is.null(check_step(step, object)) || !object$method %in% summed_methods) {
    kept <- steps$step == c(step, object$order)[1]
    return(new_frame(lapply(steps[-1], `[`, kept)))
  }
  steps <- steps[order(match(steps$state, object$model$compiled$states), steps$power), -1]
  like <- error_groups(steps, c("state", "power"))
  total <- lapply(steps, `[`, !duplicated(like))
  total$coefficient <- as.vector(rowsum(steps$coefficient, like))
  new_frame(total)
}
