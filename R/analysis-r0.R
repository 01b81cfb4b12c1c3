#' The basic reproduction number
#'
#' R0 is the spectral radius of the next-generation matrix \eqn{F V^{-1}} at the
#' disease-free state. \eqn{F} holds the new infections, and \eqn{V} all other
#' changes among the infected states. It does not depend on how the terms are ordered,
#' factored or named. Rates that are written as numbers say less about which terms belong
#' together than parameters do.
#'
#' @section The infected states:
#' They are the states on a cycle of transmission: those that infection fills, and
#' that lead back to it. A state that neither transmits nor leads to one that does
#' is left out, which does not change R0. If you name `infected` and leave out a
#' state of the same cycle, it is added, with a message. A separate strain that you
#' leave out is treated as already present, which gives an invasion number.
#'
#' @section The disease-free state:
#' It is where the model settles if infection never comes. Where any size will do,
#' as in a closed population, it starts from the initial population with everyone who
#' is or was infected made susceptible again. A message names any state that may or may
#' not hold people, such as a pathogen that is shed at its source's own rate of loss and
#' starts at over 2% of the susceptible.
#'
#' A population that grows or shrinks has
#' an R0 if only its make-up matters, as with `beta * S * I / N`. If there is no such
#' state, or more than one, the error says which. With over 30 uninfected states
#' whose rates are not linear, only the state reached from the initial values is found.
#'
#' @section New infections and transfers:
#' A gain of an infected state is a *transfer* if another infected state loses it,
#' as in progression, relapse and treatment failure. It is a *new infection* if it
#' involves an uninfected state or a susceptible share such as `1 - v - I`. Logistic
#' growth has that form too. Any other gain, such as shedding into water, the linear
#' growth of a pathogen there, or a birth to an infected mother, is a transfer, unless
#' infection would then persist with no new infections. Check the printed terms, and use
#' `new_infections` if you mean another split. The split changes R0, but not whether
#' it is above 1.
#'
#' Every answer is checked: \eqn{F} must not be negative, \eqn{V} must be an
#' M-matrix, \eqn{F - V} must match the model's response to a small infection, and
#' R0 - 1 must have the sign of the growth rate. If a check fails, there is an error
#' and no number.
#'
#' @section Other kinds of model:
#' For a model that depends on time, give `time` to freeze it, or `period` if it
#' repeats. The R0 of a periodic model is the number by which new infections must be
#' divided for infection neither to grow nor to shrink over a period, along the
#' periodic disease-free solution. It takes up to 60 infected states.
#'
#' A fractional model's R0 is that of its right-hand side. A model with `lag()` is
#' refused.
#'
#' @section R0 below 1 is not the whole story:
#' R0 describes only a small introduction. In `epi_example("veit")`, the exposed
#' become infectious only on meeting the infectious, which is negligible when both
#' are rare. So R0 is 0 for all parameters, and yet with `alpha = 20000` a large
#' outbreak settles at a stable endemic point; see [epi_bifurcation()].
#'
#' @inheritParams epi_jacobian
#' @param model An [epi_model()], or [anything that holds one][setup]. Any events that it
#'   holds are left out, with a message. An [epi_fit()] adds a profile-likelihood interval. A
#'   sweep or draws give the result for the run with the median R0, and draws add the central
#'   interval of all. With a `period`, each run takes a search, so give only a few hundred.
#' @param level A number: the level of the interval, for a fit or its draws.
#' @param infected A character vector: the infected states. A vector state's name
#'   stands for all its groups. By default they are found from the equations.
#' @param new_infections A list of one-sided formulas, named by infected state:
#'   the rate of new infections into each, such as `list(E = ~ beta * S * I / N)`.
#' @param at The disease-free state, as a named vector or list. Infected states
#'   may be left out.
#' @param period A number: the time after which a periodic model repeats. The
#'   period then starts at `time`, or else at the start that `model` holds, or at 0.
#' @return A list of class `epi_r0`, with `r0`, the matrices `F`, `V` and `K`, the
#'   `disease_free` state, the `new_infections` as text, the names of the `infected`
#'   states, and, for a fit, the `interval`. A sweep adds each run's R0 as `runs`, which is
#'   `NA` where there is none, and draws add it as `draws`.
#'   A periodic model has its `period` and no matrices.
#'   `as.numeric()` gives R0, and [as.expression()][as.expression.epi_r0]
#'   its formula.
#' @references van den Driessche P, Watmough J (2002). Reproduction numbers and
#'   sub-threshold endemic equilibria for compartmental models of disease
#'   transmission. *Mathematical Biosciences* 180, 29-48.
#'
#'   Bacaer N, Guernaoui S (2006). The epidemic threshold of vector-borne diseases
#'   with seasonality. *Journal of Mathematical Biology* 53, 421-436.
#'
#'   Wang W, Zhao X-Q (2008). Threshold dynamics for compartmental epidemic models in
#'   periodic environments. *Journal of Dynamics and Differential Equations* 20, 699-717.
#' @seealso [epi_elasticities()], [epi_rt()]
#' @examples
#' epi_r0(epi_example("tb_stress"))
#' as.numeric(epi_r0(epi_example("dengue"), c("y", "z")))
#'
#' seasonal <- epi_model(
#'   {
#'     deriv(E) <- 20 * (1 + 0.8 * cos(2 * pi * t)) * I - 6 * E
#'     deriv(I) <- 6 * E - 10 * I
#'   },
#'   initial = c(E = 0, I = 1)
#' )
#' as.numeric(epi_r0(seasonal, period = 1))
#' @export
epi_r0 <- function(model, infected, new_infections = NULL, at = NULL, time = NULL,
                   parameters = NULL, initial = NULL, level = 0.95, period = NULL) {
  setup <- still_setup(model, parameters, initial, "`epi_r0()`", c("fractional", "runs"))
  if (missing(infected)) infected <- NULL
  check_fit_level(model, level, !missing(level))
  report_idle_arguments(model, setup, initial, at, time, " `epi_rt()` follows an outbreak.")
  time <- r0_time(setup, time, period)
  r0_of <- function(setup) {
    frozen <- frozen_model(setup, time)
    if (is.null(period)) {
      steady_r0(frozen, infected, new_infections, at)
    } else {
      periodic_r0(frozen, infected, new_infections, at, period)
    }
  }
  result <- r0_of(setup)
  if (!is.null(setup$runs)) {
    if (nrow(setup$runs) == 0) abort("argument", "`model` has no rows.")
    infected <- result$infected
    r0 <- rep(NA_real_, nrow(setup$runs))
    if (is.null(period)) {
      frozen <- frozen_model(setup, time)
      parts <- suppressMessages(next_generation(frozen, infected, new_infections, at))
      r0 <- r0_values(frozen$compiled, parts, run_values(setup))
    }
    result <- median_r0(setup, r0, r0_of)
  }
  if (is_fitted(model)) {
    result <- with_r0_interval(model, result, level = level, r0_of = function(other) {
      r0_of(laid_over(new_setup(other, start = setup$start), parameters, initial))
    })
  }
  result[] <- copied(c(result))
  with_setup(result, setup)
}

r0_time <- function(setup, time, period) {
  if (!is.null(period)) {
    check_positive(period, "period")
    accept_features(setup, "`epi_r0(period = )`", c(ordinary_features, "events", "runs"))
    return(time %||% start_time(setup))
  }
  if (is.null(time) && uses_time(setup$model$compiled)) {
    abort(
      "analysis", "The model depends on time, so it has no fixed R0. Give `time` to freeze it at ",
      "one moment, or `period` if it repeats."
    )
  }
  time
}

# The result for the run with the median R0, with that of each as `runs`. A run whose `r0` is not
# yet known takes an analysis of its own, so thousands of those take minutes.
median_r0 <- function(setup, r0, r0_of) {
  result_at <- function(row) {
    setup$runs <- setup$runs[row, , drop = FALSE]
    suppressMessages(r0_of(single_run(setup)))
  }
  bar <- if (interactive()) delayed_bar(length(r0))
  if (!is.null(bar)) on.exit(bar$close())
  for (row in which(is.na(r0))) {
    if (!is.null(bar)) bar$update(row)
    r0[row] <- tryCatch(result_at(row)$r0, episeries_error_analysis = function(problem) NA)
  }
  if (all(is.na(r0))) abort("analysis", "R0 is not defined for any of the runs or draws.")
  result <- result_at(order(r0)[ceiling(sum(!is.na(r0)) / 2)])
  result$runs <- r0
  result
}

# The formula is derived only when it is asked for, from the `request` that is kept here.
steady_r0 <- function(frozen, infected, new_infections, at) {
  parts <- next_generation(frozen, infected, new_infections, at)
  states <- frozen$compiled$states
  infected <- states[parts$infected]
  named <- function(x) structure(x, dimnames = list(infected, infected))
  structure(
    list(
      r0 = parts$r0, F = named(parts$new), V = named(parts$other), K = named(parts$k),
      disease_free = setNames(parts$rest$state, states), new_infections = infection_texts(parts),
      infected = infected
    ),
    class = "epi_r0", request = formula_request(frozen, parts, new_infections)
  )
}

formula_request <- function(frozen, parts, new_infections) {
  compiled <- frozen$compiled
  list(
    model = frozen$model, time = frozen$time,
    origin = if (!is.null(compiled$date_slot)) compiled$values[compiled$date_slot],
    # The formulas read nothing from where they were written, so a saved result need not hold that.
    new_infections = if (!is.null(new_infections)) {
      lapply(new_infections, `environment<-`, baseenv())
    },
    at = if (isTRUE(parts$rest$is_given)) parts$rest$state
  )
}

#' @export
as.double.epi_r0 <- function(x, ...) {
  warn_of_unused(...)
  x$r0
}
