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
#' leave out is treated as already present, which gives an invasion number. So is a predator,
#' which is told from an infection by gaining only a share of what its prey lose. A message names
#' the cycles whenever there is such a choice.
#'
#' @section The disease-free state:
#' It is where the model settles if infection never comes. Where any size will do,
#' as in a closed population, it starts from the initial population with everyone who
#' is or was infected or traced made susceptible again. A message names any state that may or may
#' not hold people, such as a pathogen that is shed at its source's own rate of loss and
#' starts at over 2% of the susceptible. Others say when more people end up vaccinated than
#' start so, and when a parameter such as `N` differs from the initial total.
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
#' growth has that form too. Any other gain, such as shedding into water, the linear or
#' logistic growth of a pathogen there, or a birth to an infected mother, is a transfer, unless
#' infection would then persist with no new infections. For such growth and births, a message
#' gives the other R0. Check the printed terms, and use `new_infections` if you mean another
#' split. The split changes R0, but not whether it is above 1.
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
#' A fractional model's R0 is that of its right-hand side. In a model with `lag()`, each lag
#' counts as its present value, since a delay changes when cases come and not how many. A fixed
#' stay, `deriv(I) <- x - lag(x, tau)`, counts as leaving at the rate `1 / tau`. Such models
#' take no `period`.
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
#'   interval of all.
#' @param level A number: the level of the interval, for a fit or its draws.
#' @param infected A character vector: the infected states. A vector state's name
#'   stands for all its groups. By default they are found from the equations.
#' @param new_infections A list of one-sided formulas, named by infected state:
#'   the rate of new infections into each, such as `list(E = ~ beta * S * I / N)`.
#' @param at The disease-free state, as a named vector or list. Infected states
#'   may be left out.
#' @param period A number: the time after which a periodic model repeats. The
#'   period then starts at `time`, or else at the start that `model` holds, or at 0.
#' @param runs A data frame as for [epi_sweep()], with a row of parameters and initial values for
#'   each run. The result is that of the run with the median R0.
#' @return A list of class `epi_r0`, with `r0`, the matrices `F`, `V` and `K`, the
#'   `disease_free` state, the `new_infections` as text, the names of the `infected`
#'   states, and, for a fit, the `interval`. `runs` or a sweep add each run's R0 as `runs`, which
#'   is `NA` where there is none, and draws add it as `draws`.
#'
#'   `cycles` is a data frame with the `infected` states, as text, and the `r0` of each separate
#'   cycle of transmission. `growth_rate` is the exponential rate of a small infection: the
#'   rightmost root of the characteristic equation, with any delays or fractional orders. It is
#'   `NA` for a fractional model with R0 below 1, where infection fades as a power of time.
#'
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
#' @seealso [epi_elasticities()], [epi_prcc()], [epi_rt()]
#' @examples
#' epi_r0(epi_example("tb_stress"))
#' as.numeric(epi_r0(epi_example("dengue"), c("y", "z")))
#' epi_r0(epi_example("sir"), runs = data.frame(beta = c(0.2, 0.3, 0.4)))$runs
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
                   parameters = NULL, initial = NULL, level = 0.95, period = NULL, runs = NULL) {
  setup <- r0_setup(model, runs, parameters, initial, "`epi_r0()`")
  if (missing(infected)) infected <- NULL
  has_interval <- is_fitted(model) && is.null(runs)
  check_fit_level(if (has_interval) model, level, !missing(level))
  report_idle_arguments(model, setup, initial, at, time, " `epi_rt()` follows an outbreak.")
  request <- list(
    infected = infected, new_infections = new_infections, at = at,
    time = r0_time(setup, time, period), period = period
  )
  if (is_number(unclass(time))) setup <- walked_to(setup, time)
  result <- single_r0(setup, request)
  if (!is.null(setup$runs)) {
    request$infected <- result$infected
    r0 <- runs_r0(setup, request, result)
    if (!has_interval) warn_of_missing_r0(r0)
    result <- run_r0(setup, request, order(r0)[ceiling(sum(!is.na(r0)) / 2)])
    result$runs <- r0
  }
  if (has_interval) {
    r0_of <- function(other) {
      single_r0(laid_over(new_setup(other, start = setup$start), parameters, initial), request)
    }
    result <- with_r0_interval(model, result, r0_of, level, time %||% start_time(setup))
  }
  result[] <- copied(c(result))
  with_setup(result, setup)
}

r0_setup <- function(model, runs, parameters, initial, user) {
  more <- c("fractional", "delays", "runs")
  if (is.null(runs)) {
    return(still_setup(model, parameters, initial, user, more))
  }
  accepts <- c(ordinary_features, "events", "streams", more)
  setup <- setup_of_runs(model, , runs, parameters, initial, NULL, NULL, user, accepts)
  # This checks the names and the types of the columns.
  read_runs(setup$runs, setup$model$compiled, if (!is.null(setup$model$compiled$date_slot)) 0)
  still_setup(setup, NULL, NULL, user, more)
}

# `request` holds epi_r0()'s arguments of the same names.
single_r0 <- function(setup, request) {
  frozen <- frozen_model(setup, request$time)
  if (is.null(request$period)) {
    steady_r0(frozen, request$infected, request$new_infections, request$at)
  } else {
    periodic_r0(frozen, request)
  }
}

r0_time <- function(setup, time, period) {
  if (!is.null(period)) {
    check_positive(period, "period")
    accept_features(setup, "`epi_r0(period = )`", c(ordinary_features, "events", "runs"))
    return(time %||% start_time(setup))
  }
  if (is.null(time) && uses_time(with_lags_at_rest(setup$model$compiled))) {
    abort(
      "analysis", "The model depends on time, so it has no fixed R0. Give `time` to freeze it at ",
      "one moment, or `period` if it repeats."
    )
  }
  time
}

# The whole analysis of one of the set-up's runs.
run_r0 <- function(setup, request, row) {
  setup$runs <- setup$runs[row, , drop = FALSE]
  suppressMessages(single_r0(single_run(setup), request))
}

# R0 for each of the set-up's runs, or NA. `own` is the result for the model's own values. A run
# that the batch cannot settle takes an analysis of its own, so thousands of those take minutes.
runs_r0 <- function(setup, request, own) {
  if (nrow(setup$runs) == 0) abort("argument", "There are no runs: the table has no rows.")
  frozen <- frozen_model(setup, request$time)
  values <- run_values(setup, frozen$compiled)
  known <- is.finite(rowSums(values))
  r0 <- rep(NA_real_, nrow(values))
  values <- values[known, , drop = FALSE]
  r0[known] <- suppressWarnings(classes = "episeries_warning", suppressMessages(
    if (is.null(request$period)) {
      parts <- next_generation(frozen, request$infected, request$new_infections, request$at)
      r0_values(frozen$compiled, parts, values)
    } else {
      periodic_values(periodic_parts(frozen, request), values, own$r0)
    }
  ))
  bar <- if (interactive()) delayed_bar(length(r0))
  if (!is.null(bar)) on.exit(bar$close())
  for (row in which(is.na(r0) & known)) {
    if (!is.null(bar)) bar$update(row)
    r0[row] <- tryCatch(run_r0(setup, request, row)$r0, episeries_error_analysis = \(problem) NA)
  }
  if (all(is.na(r0))) abort("analysis", "R0 is not defined for any of the runs or draws.")
  r0
}

warn_of_missing_r0 <- function(r0) {
  failed <- which(is.na(r0))
  if (length(failed) > 0) {
    warn(
      "sweep", "R0 is not defined in ", runs_text(failed), ", and so is NA. `epi_r0()` with one ",
      "run's values says why.",
      fields = list(runs = failed)
    )
  }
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
      infected = infected, cycles = cycle_frame(parts$cycles, infected),
      growth_rate = infection_growth(parts, frozen)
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
