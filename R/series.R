#' Explicit formulas
#'
#' Builds the formula that a series method gives for each state: a sum of terms
#' `coefficient * s^power * exp(-rate * s)`, where `s = t - start`.
#'
#' `"dtm"` and `"pade"` work for any model without switches or delays. `"hpm"`,
#' `"adm"`, `"ladm"` and `"ham"` work for any such model without explicit time.
#' Beyond that, a closed form needs equations that are polynomials in the states
#' and time. [epi_solve()] gives each method's values without that condition.
#'
#' A total that the model conserves, such as `N <- S + I + R` in `beta * S * I / N`,
#' counts as a number where that makes the equations polynomials. IRVIM's iterates
#' do not conserve it themselves, so they are those of the model with `N` fixed.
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
#' @section Pade approximants:
#' `"pade"` gives a ratio of two polynomials in `s`. With `order = c(L, M)`, the numerator
#' has degree up to `L` and the denominator up to `M`; one number stands for both. Each
#' is at most 50. Both degrees are lowered where the series, to rounding, needs no
#' more, or where a zero lies beside a pole that is later than `start`, within 1e-4 of
#' that pole's distance. `print()` says so, and gives the first poles. In a solution,
#' the attribute `solver` has the first 100 `poles` that it passed, and the number of
#' `pairs_removed`. A ratio has no terms to list, so
#' `coef()`, `step` and `symbolic` do not apply.
#'
#' @section Fractional orders:
#' A fractional model without explicit time has formulas in `s^p / gamma(p + 1)`, where
#' `p` is a sum of the states' orders. The orders may differ, and some may be 1. In
#' `coef()`, `power` is `p`, and `coefficient` includes the gamma function. Sums that
#' coincide, as 0.3 + 0.6 and 0.9 do, are one power.
#'
#' * `"dtm"`, `"hpm"`, `"adm"` and `"ladm"` give the same series. Term `k + 1` of a state
#'   is the fractional integral, at its own order, of its rate's Adomian polynomial `k`. With
#'   one order `alpha`, term `k` has the one power `k * alpha`. `"ham"` weights these terms,
#'   with the Caputo derivative as its linear operator. They are summed in doubles, and
#'   `predict()` warns where they cancel.
#' * `"vim"` and `"picard"` give the same iterates: the initial value plus the fractional
#'   integral of the rate at the last iterate. A formula needs polynomial equations, and a
#'   total is conserved only if its states have one order. Values come from solving for
#'   all the iterates together, to about 1e-11. That takes any smooth model in which
#'   `order + 1` times the number of states and incidences is at most 500.
#'
#' @inheritParams epi_solve
#' @param method A string: `"dtm"`, `"hpm"`, `"adm"`, `"ladm"`, `"ham"`, `"pade"`,
#'   `"picard"` (`"sam"`), `"vim"` (`"rvim"`) or `"irvim"`.
#' @param model An [epi_model()], or [anything that holds one][setup] and has no events.
#' @param start A number: the time about which to expand. With a `Date`, `t` is the
#'   days since then, and other times are Dates too. By default, the start of a fit
#'   or a solution.
#' @param symbolic A flag, for `"dtm"`, `"hpm"`, `"adm"`, `"ladm"` and `"ham"`: keep
#'   the parameters' names, and call the initial values `S_0`, `I_0` and so on?
#' @param hbar A number, which `"ham"` needs: its control parameter. [epi_hcurve()]
#'   finds the best one for a window of time.
#' @return An `epi_series`. Its element `multipliers` holds the Lagrange
#'   multipliers of a variational method, as expressions in `s` and `t`. Its
#'   element `pade` holds, for each state, the coefficients of the `numerator` and
#'   `denominator` from power 0, and the times `t` of the `poles` after `start`. Its
#'   element `alpha` is the fractional order, or each state's if they differ.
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
#' epi_series(epi_example("sir"), "pade", order = c(3, 2))
#' epi_series(epi_model("deriv(y, 0.6) <- -y", initial = c(y = 1)), "ladm", order = 3)
#' @export
epi_series <- function(model, method, order, start = 0, symbolic = FALSE,
                       parameters = NULL, initial = NULL, rates = NULL, hbar = NULL) {
  if (!missing(start) && !(is_date(start) && length(start) == 1)) check_number(start, "start")
  setup <- formula_setup(model, parameters, initial, if (!missing(start)) start, "`epi_series()`")
  check_given("method", "order")
  check_choice(method, series_methods, "method")
  problem <- new_problem(setup, setup$start %||% start)
  start <- problem$start
  compiled <- problem$compiled
  plan <- series_plan(compiled, method, order, rates, hbar)
  check_smooth(compiled)
  if (check_flag(symbolic, "symbolic") && !plan$method %in% summed_methods) {
    abort(
      "series", "`symbolic = TRUE` is for ", listing(dQuote(summed_methods, FALSE)), ", not \"",
      method, "\"."
    )
  }
  symbols <- if (symbolic) symbolic_steps(compiled, plan, start)
  steps <- if (plan$kind %in% c("iterates", "homotopy")) {
    closed_steps(compiled, plan, start)
  } else if (plan$kind %in% fractional_kinds) {
    fractional_steps(compiled, plan, start)
  } else {
    taylor_steps(compiled, plan, start)
  }
  rates <- setNames(plan$decay[seq_along(compiled$states)], compiled$states)
  structure(
    list(
      method = plan$method, order = plan_order(plan), start = start, steps = steps,
      rates = if (plan$method == "irvim") rates,
      multipliers = if (plan$method %in% c("vim", "irvim")) multipliers(rates),
      symbolic = symbols, model = setup$model, format = saved_format,
      hbar = if (plan$method == "ham") plan$hbar,
      pade = if (plan$method == "pade") pade_parts(compiled, steps, start, plan$denominator),
      alpha = if (plan$kind %in% fractional_kinds) series_orders(compiled), origin = problem$origin
    ),
    class = "epi_series"
  )
}

# A formula has no jumps and no past. check_smooth() names a switch that stands in its way.
formula_setup <- function(model, parameters, initial, start, user) {
  setup_of(
    model, parameters, initial, NULL, start, user, c(ordinary_features, "fractional"),
    advice = c(events = "Give the model alone, or use `epi_solve()` with a `step`.")
  )
}

#' @export
held_setup.epi_series <- function(x, name) { # nolint: object_name_linter.
  x <- use_series(x, name)
  new_setup(x$model, start = user_times(x$start, x$origin))
}

# Their steps are terms to add up, where the variational methods' are iterates.
summed_methods <- c("dtm", "hpm", "adm", "ladm", "ham")

series_methods <- c(summed_methods, "pade", "picard", "sam", "vim", "rvim", "irvim")

# An order past the solver's limit may be further past the formula's.
series_plan <- function(compiled, method, order, rates, hbar) {
  order <- check_degrees(order, method)
  plan <- method_plan(compiled, method, pmin(order, min(highest_orders)), NULL, rates, hbar)
  if (is.na(plan$hbar)) {
    abort(
      "argument", "A formula by \"ham\" needs `hbar`, because the best one depends on the ",
      "times. `attr(epi_hcurve(model, times, order), \"best\")` gives it."
    )
  }
  plan$asked <- order
  plan$order <- as.integer(min(order[1], highest_orders[[plan$kind]]))
  plan
}

check_within_limit <- function(plan) {
  most <- highest_orders[[plan$kind]]
  if (any(plan$asked > most)) abort_order(plan$asked, as.integer(most), "that is past the limit")
}

check_smooth <- function(compiled) {
  switch <- switch_nodes(compiled, compartment_rates(compiled))[1]
  if (!is.na(switch)) {
    abort(
      "series", "There is no single formula, because the model has the switch ",
      culprit_text(compiled, switch), ". `epi_solve()` gives values."
    )
  }
}

abort_order <- function(asked, highest, why) {
  abort(
    "limit", "`order` is ", order_text(asked), ", but ", why, ". The highest order that fits is ",
    highest, ". `epi_solve()` gives values without a formula.",
    fields = list(highest = highest)
  )
}

steps_frame <- function(compiled, step, state, power, rate, coefficient) {
  sorted <- order(step, state, rate, power)
  new_frame(lapply(list(
    step = as.integer(step), state = compiled$states[state], power = power,
    rate = rate, coefficient = coefficient
  ), `[`, sorted))
}

taylor_steps <- function(compiled, plan, start) {
  degrees <- c(plan$order, plan$denominator)
  expand <- function(most) .Call(C_taylor, compiled, start, sum(pmin(degrees, most)))
  most <- max(degrees)
  result <- expand(most)
  if (result$cause != "ok") {
    if (most <= 10 || expand(10L)$cause != "ok") {
      abort_solve(list(compiled = compiled), result, "The expansion")
    }
    highest <- Position(function(order) expand(order)$cause != "ok", seq_len(most)) - 1
    abort_order(plan$asked, highest, "the coefficients overflow")
  }
  check_within_limit(plan)
  values <- result$coefficients[, seq_along(compiled$states), drop = FALSE]
  k <- c(row(values)) - 1L
  steps_frame(compiled, k, c(col(values)), k, 0 * k, c(values))
}

closed_form <- function(compiled, plan, start, offsets = numeric()) {
  .Call(C_closed_form, with_totals_held(compiled, start), start, plan, offsets)
}

check_polynomial <- function(compiled, plan, obstacle) {
  if (obstacle > 0) {
    abort(
      "series", "\"", plan$method, "\" has no closed form for this model, because ",
      culprit_text(compiled, obstacle), " is not a polynomial in the states and ",
      "time. `epi_solve()` gives its values, and \"dtm\" gives a formula."
    )
  }
}

closed_steps <- function(compiled, plan, start) {
  found <- closed_form(compiled, plan, start)
  check_polynomial(compiled, plan, found$obstacle)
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
  check_fields(series, list(
    method = function(x) x %in% series_methods, start = is_number,
    order = function(x) is_number(x) || is_degree_pair(x) && series$method == "pade",
    alpha = or_null(function(x) is.numeric(x) && all(x > 0 & x <= 1)),
    origin = or_null(is_number), model = is_model,
    steps = function(x) is.data.frame(x) && has_columns(x, c("step", "state", "coefficient"))
  ))
  series
}

check_step <- function(step, series) {
  if (!is.null(step) && series$method == "pade") abort_ratio("`step`")
  if (!is.null(step) && check_count(step, "step") > series$order) {
    abort_argument("step", paste("at most the order,", series$order), step)
  }
}

#' @rdname epi_series
#' @param object,x An `epi_series`.
#' @param step A whole number from 0 to `order`: take only that iterate, or, for
#'   the methods that sum terms, that term.
#' @param ... Not used.
#' @export
coef.epi_series <- function(object, step = NULL, ...) {
  warn_of_unused(...)
  steps <- use_series(object)$steps
  if (object$method == "pade") abort_ratio("`coef()`")
  check_step(step, object)
  if (!object$method %in% summed_methods) {
    return(new_frame(lapply(steps[-1], `[`, steps$step == c(step, object$order)[1])))
  }
  weights <- term_weights(object, step)[steps$step + 1]
  steps$coefficient <- weights * steps$coefficient
  steps <- steps[weights != 0, ]
  steps <- steps[order(match(steps$state, object$model$compiled$states), steps$power), -1]
  like <- group_ids(match(steps$state, steps$state), steps$power)
  total <- lapply(steps, `[`, !duplicated(like))
  total$coefficient <- as.vector(rowsum(steps$coefficient, like))
  new_frame(total)
}
