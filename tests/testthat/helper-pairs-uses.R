# Each public function, put to a case and compared with its truth. `x` has the `case`, the
# `holder` that stands for its model, the `values` that this holds, and their `truth`.
# `x$call(fun, ...)` calls a function on the holder. A new function is an entry of `pair_uses`.

# Unlike an expectation, this is cheap, and ends the use at its first wrong number.
agree <- function(actual, expected, tolerance = 1e-6, floor = 1) {
  actual <- as.double(unlist(actual))
  expected <- as.double(unlist(expected))
  if (length(actual) != length(expected) || length(actual) == 0) {
    stop("It gives ", length(actual), " numbers, for ", length(expected), ".", call. = FALSE)
  }
  error <- abs(actual - expected) / pmax(abs(expected), floor)
  worst <- c(which(is.na(error)), which.max(error))[1]
  if (!isTRUE(error[worst] <= tolerance)) {
    stop("Number ", worst, " is ", actual[worst], ", for ", expected[worst], ".", call. = FALSE)
  }
}

compartments <- function(case) names(unlist(lapply(c(S = 1, I = 1, R = 1), `*`, case$shares)))

days_of <- function(case, times) as.double(times) - as.double(case$start)

agree_on_rows <- function(rows, case, truth, tolerance = 1e-6) {
  true <- truth$table(days_of(case, rows$time))
  agree(rows[c(compartments(case), "ill", "immune", "cases")], true, tolerance)
}

# Analyses look at this day, before any event and off every knot.
still_day <- 2.5

still_rates <- function(x, state, values = x$values) {
  y <- matrix(state, ncol = 3)
  now <- now_at(x$case, y, values)
  true_rates(x$case, true_contacts(x$case, still_day, now), y, now)$rates[seq_along(y)]
}

true_r0 <- function(case, values) {
  contacts <- true_contacts(case, still_day, list(values = values, wary = FALSE))
  reproduction(contacts * 2e4 * case$shares, values)
}

with_value <- function(values, name, value) replace(values, name, value)

# Any data would serve, since a fit is compared with the truth at its own estimate.
daily_counts <- function(x, changes) {
  # Beside its sd, a number for a walk is only its start.
  if (x$case$has("walk")) changes <- c(changes, beta_sd = 0.1)
  rows <- x$call(epi_solve, case_times(x$case, 1:20), parameters = changes)
  data.frame(time = rows$time, n = round(rows$cases))
}

agree_on_fit <- function(fit, data, truth) {
  means <- truth$table(1:20)$cases
  agree(fitted(fit), means, 1e-5)
  best <- sum(stats::dpois(data$n, means, log = TRUE))
  # A walk's likelihood is the marginal one, which test-fit-walks.R checks.
  if (is.null(fit$laplace)) agree(logLik(fit), best, 1e-5)
  # The counts are the model's own, rounded, so little can be gained.
  agree(best, sum(stats::dpois(data$n, data$n, log = TRUE)), 0.005)
}

solving_uses <- list(
  solve = function(x) agree_on_rows(x$call(epi_solve, x$times), x$case, x$truth),
  fixed = function(x) {
    step <- if (x$case$has("stiff")) 2^-10 else 2^-5
    method <- sample(c("rk4", "dtm", "svim"), 1)
    rows <- x$call(epi_solve, x$times, method, if (method != "rk4") 4, step)
    agree_on_rows(rows, x$case, x$truth, 1e-4)
  },
  errors = function(x) {
    errors <- x$call(epi_errors, x$times, "auto")
    errors <- errors[errors$state == compartments(x$case)[1], ]
    true <- x$truth$table(days_of(x$case, errors$time))$states[, 1]
    agree(errors$value, true)
    agree(errors$reference, true, 1e-5)
  },
  peaks = function(x) {
    peaks <- x$call(epi_peaks, x$times, "ill")
    days <- x$case$days
    sides <- sort(c(outer(days_of(x$case, peaks$time), c(-1e-7, 1e-7), "+")))
    true <- matrix(if (length(sides) > 0) x$truth$table(sides)$ill else numeric(), 2)
    agree(c(0, peaks$value), c(0, pmax(true[1, ], true[2, ])))
    rows <- x$truth$table(days)$ill
    highest <- max(rows[c(1, length(days))], peaks$value)
    agree(max(rows, highest), highest)
  },
  crossings = function(x) {
    crossings <- x$call(epi_crossings, x$times, "immune", 700)
    sides <- x$truth$table(days_of(x$case, crossings$time) + c(-1e-4, 1e-4))$immune
    agree(sides > 700, c(FALSE, TRUE))
  },
  sensitivities = function(x) {
    found <- x$call(epi_sensitivities, x$times, "gamma")
    moved <- lapply(x$values[["gamma"]] + c(-1e-5, 1e-5), function(gamma) {
      true_run(x$case, with_value(x$values, "gamma", gamma))$table(x$case$days)
    })
    for (column in c("ill", "cases")) {
      slopes <- (moved[[2]][[column]] - moved[[1]][[column]]) / 2e-5
      agree(found$sensitivity[found$state == column], slopes, 1e-3, 1000)
    }
  },
  sweep = function(x) {
    runs <- data.frame(gamma = c(x$values[["gamma"]], 0.22))
    rows <- x$call(epi_sweep, x$times, runs)
    agree_on_rows(rows[rows$run == 1, ], x$case, x$truth)
    other <- true_run(x$case, with_value(x$values, "gamma", 0.22))
    agree_on_rows(rows[rows$run == 2, ], x$case, other)
    agree_on_rows(epi_solve(rows[rows$run == 2, ], x$times), x$case, other)
  },
  summary = function(x) {
    found <- x$call(epi_sweep, x$times, data.frame(mu = x$values[["mu"]]), summary = TRUE)
    true <- x$truth$table(x$case$days)
    agree(found[c("ill_final", "cases_total")], c(rev(true$ill)[1], sum(true$cases)))
    sides <- pmin(pmax(days_of(x$case, found$ill_peak_time) + c(-1e-7, 1e-7), 0), 20)
    agree(found$ill_peak, max(x$truth$table(sides)$ill))
    agree(max(true$ill, found$ill_peak), found$ill_peak)
  },
  simulate = function(x) {
    if (inherits(x$holder, "epi_fit")) {
      counts <- rowMeans(simulate(x$holder, 200))
      return(agree(counts, x$truth$table(1:20)$cases, 0.05, 100))
    }
    runs <- x$call(simulate, 6, NULL, x$times, if (x$case$has("stiff")) 0.005)
    means <- rowMeans(matrix(runs$immune, ncol = 6))
    agree(means, x$truth$table(x$case$days)$immune, 0.15, 500)
  }
)

series_uses <- list(
  series = function(x) {
    series <- x$call(epi_series, sample(c("dtm", "hpm", "vim"), 1), 4)
    day <- if (x$case$has("stiff")) 1e-4 else 0.05
    rows <- predict(series, case_times(x$case, day))
    agree(rows[compartments(x$case)], x$truth$table(day)$states, 1e-5)
    reach <- min(days_of(x$case, epi_horizon(series, 1e-3)[1]) / 2, 20)
    rows <- predict(series, case_times(x$case, reach))
    agree(rows[compartments(x$case)], x$truth$table(reach)$states, 1e-3, 2e4)
  },
  hcurve = function(x) {
    times <- case_times(x$case, 1:2 / if (x$case$has("stiff")) 2^12 else 2)
    spelt <- epi_hcurve(case_model(x$case, x$values), times, 2, -1, start = x$case$start)
    agree(x$call(epi_hcurve, times, 2, -1)$residual, spelt$residual, floor = 0)
  },
  recurrence = function(x) {
    spelt <- epi_recurrence(case_model(x$case, x$values))
    agree(identical(toLatex(x$call(epi_recurrence)), toLatex(spelt)), TRUE)
  },
  audit = function(x) {
    days <- c(3, 11, 19)
    true <- x$truth$table(days)$states[, 1]
    printed <- data.frame(time = case_times(x$case, days))
    printed[[compartments(x$case)[1]]] <- sprintf("%.1f", true)
    agree(x$call(epi_audit, printed)[c("computed", "reference")], c(true, true), 1e-5)
  }
)

analysis_uses <- list(
  r0 = function(x) agree(x$call(epi_r0, time = x$still)$r0, true_r0(x$case, x$values)),
  rt = function(x) {
    days <- c(2.7, 8.1, 12.3, 19.6)
    agree(x$call(epi_rt, case_times(x$case, days))$rt, vapply(days, x$truth$rt, 0), 1e-5)
  },
  prcc = function(x) {
    ranges <- list(gamma = x$values[["gamma"]] * c(0.9, 1.1))
    values_in <- function(runs) with_value(x$values, "gamma", runs$gamma[1])
    runs <- attr(x$call(epi_prcc, ranges, times = x$still, n = 4), "runs")
    agree(runs$value[1], true_r0(x$case, values_in(runs)))
    runs <- attr(x$call(epi_prcc, ranges, "ill", case_times(x$case, 12.3), n = 4), "runs")
    agree(runs$value[1], true_run(x$case, values_in(runs))$table(12.3)$ill)
  },
  elasticities = function(x) {
    found <- x$call(epi_elasticities, time = x$still)
    expected <- c(1, -x$values[["gamma"]] / sum(x$values[c("gamma", "mu")]))
    agree(found$elasticity[match(c("beta", "gamma"), found$parameter)], expected)
  },
  jacobian = function(x) {
    state <- c(first_state(x$case)) + 10
    at <- c(setNames(state, compartments(x$case)), W = if (x$case$has("stiff")) 0)
    if (x$case$has("allocate")) at <- c(at, unlist(list(U = 600 * x$case$shares)))
    slopes <- vapply(seq_along(state), function(j) {
      still_rates(x, state + (seq_along(state) == j)) - still_rates(x, state)
    }, state)
    found <- x$call(epi_jacobian, at, time = x$still)
    agree(found[seq_along(state), seq_along(state)], slopes, floor = 1e-3)
  },
  equilibria = function(x) {
    said <- character()
    found <- withCallingHandlers(x$call(epi_equilibria, time = x$still), message = function(note) {
      said <<- c(said, conditionMessage(note))
    })
    points <- as.matrix(found[compartments(x$case)])
    # The endemic point may lie on a switch, and is then named but not listed.
    is_sliding <- any(grepl("slid", said))
    if (x$case$has("allocate")) {
      return(agree(c(nrow(points), is_sliding), c(0, 1)))
    }
    agree(nrow(points) + is_sliding, 2)
    agree(apply(points, 1, still_rates, x = x), 0 * points)
  },
  formulas = function(x) {
    found <- x$call(epi_equilibria, time = x$still, symbolic = TRUE)
    frozen <- frozen_model(held_setup(found, "found"), x$still)
    scope <- formula_scope(frozen$compiled, frozen$time)
    for (formula in Filter(length, found$formula)) {
      point <- code_values(formula, scope)[compartments(x$case)]
      agree(still_rates(point, x = x), 0 * point)
    }
    agree(length(found$polynomial), nrow(found))
  },
  bifurcation = function(x) {
    threshold <- x$values[["beta"]] / true_r0(x$case, x$values)
    found <- x$call(epi_bifurcation, "beta", threshold * c(0.98, 1.01), time = x$still)
    agree(attr(found, "points")$value, threshold, 1e-5, 0)
  },
  # An SIR model with births has all four properties, unless its contacts change on a holiday.
  proofs = function(x) {
    agree(x$call(epi_proofs)$verdict == if (x$case$has("dates")) "open" else "proved", rep(1, 4))
  },
  field = function(x) {
    grDevices::pdf(NULL)
    on.exit(grDevices::dev.off())
    names <- compartments(x$case)
    shown <- names[c(1, length(x$case$shares) + 1)]
    arrows <- x$call(epi_field, shown, n = 3, time = x$still)
    arrow <- arrows[nrow(arrows), ]
    state <- c(unlist(arrow[shown]), unlist(attr(arrows, "held")))[names]
    agree(arrow[paste0("d", shown)], still_rates(x, state)[match(shown, names)])
  }
)

fitting_uses <- list(
  fit = function(x) {
    data <- daily_counts(x, with_value(x$values, "gamma", 1.05 * x$values[["gamma"]]))
    fit <- x$call(epi_fit, data, n ~ cases, x$values["gamma"], "poisson")
    agree_on_fit(fit, data, true_run(x$case, with_value(x$values, "gamma", coef(fit))))
  },
  predict = function(x) {
    found <- predict(x$holder, x$times, outputs = "ill")
    agree(if (is.data.frame(found)) found$fit else found, x$truth$table(x$case$days)$ill)
  },
  quantiles = function(x) {
    found <- predict(x$holder, x$times, outputs = "ill", quantiles = 0.5)
    agree(found$predicted, x$truth$table(x$case$days)$ill)
  },
  # The counts are the model's own, rounded, so the first 15 days foretell the rest.
  backtest = function(x) {
    found <- epi_backtest(x$holder, case_times(x$case, 15), 3, 0.5)
    true <- x$truth$table(1:20)$cases[16:18]
    agree(days_of(x$case, found$time), 16:18)
    agree(found[c("predicted", "observed")], c(true, true), 0.02, 100)
  },
  scenarios = function(x) {
    holder <- if (inherits(x$holder, "epi_model")) x$call(epi_solve, x$times) else x$holder
    scenarios <- list(as_is = list(), quicker = list(parameters = c(gamma = 0.22)))
    found <- epi_scenarios(holder, x$times, scenarios)
    other <- true_run(x$case, with_value(x$values, "gamma", 0.22))
    agree_on_rows(found[found$scenario == "as_is", ], x$case, x$truth)
    agree_on_rows(found[found$scenario == "quicker", ], x$case, other)
    totals <- vapply(list(x$truth, other), function(run) sum(run$table(x$case$days)$cases), 0)
    table <- summary(found)
    is_averted <- table$output == "cases" & table$measure == "averted"
    agree(table$estimate[is_averted], totals[1] - totals, floor = totals[1])
  },
  # All the draws at once, where the other uses take one.
  many = function(x) {
    some <- subset(x$draws, .draw %in% c(x$holder$.draw, 1))
    rows <- epi_sweep(case_model(x$case), x$times, some)
    agree_on_rows(rows[rows$run == nrow(some), ], x$case, x$truth)
    each <- vapply(some$beta, function(b) true_r0(x$case, with_value(x$values, "beta", b)), 0)
    agree(epi_r0(some, time = x$still)$draws, each)
  }
)

pair_uses <- c(
  delayed_uses, solving_uses, series_uses, analysis_uses, fitting_uses, strata_uses, control_uses
)

# How often the slow uses are drawn, beside the others.
use_weights <- c(bifurcation = 0.04, errors = 0.15, audit = 0.15, proofs = 0.1, formulas = 0.05)

sliding_features <- c("slide", "allocate")

unsmooth_features <- c(
  "input", "walk", "dates", "switch", sliding_features, "delay", event_features
)

# The features for which a use may be refused. Any other refusal is a fault.
may_refuse <- list(
  control = c("delay", "fractional", "threshold", "switch", sliding_features),
  delayed = "fractional", reported = "fractional",
  fixed = c("delay", "fractional", sliding_features), errors = sliding_features,
  audit = sliding_features, r0 = "allocate", elasticities = "allocate", prcc = "allocate",
  many = "allocate",
  simulate = c("delay", "fractional", "allocate"),
  proofs = c(setdiff(unsmooth_features, "dates"), "fractional"),
  series = c(unsmooth_features, "fractional"), hcurve = c(unsmooth_features, "fractional"),
  recurrence = c(unsmooth_features, "fractional"), rt = "delay",
  jacobian = "delay", field = c("delay", "fractional")
)
