# Puts a case to the public functions as a model, a solution, a sweep, a fit or draws.
# tools/studies/check-pairs.R runs many more cases than the tests do.

holder_kinds <- c("model", "solution", "fit", "draws", "sweep")

# A model is given its overrides, events and start in each call. The others must hold them.
model_subject <- function(case) {
  is_overridden <- case$has("overrides")
  x <- list2env(list(
    case = case, holder = case_model(case, case$values * if (is_overridden) 2 else 1),
    values = case$values, times = case_times(case), still = case_times(case, still_day)
  ))
  delayedAssign("truth", true_run(x$case, x$values), assign.env = x)
  overrides <- if (case$has("walk")) case_values(case, case$values) else case$values
  arguments <- Filter(Negate(is.null), list(
    parameters = if (is_overridden) rev(overrides), events = case_events(case), start = case$start
  ))
  x$call <- function(fun, ...) {
    takes <- names(formals(if (identical(fun, simulate)) simulate.epi_model else fun))
    if (identical(fun, epi_audit)) takes <- names(arguments)
    given <- arguments[setdiff(intersect(names(arguments), takes), ...names())]
    do.call(fun, c(list(x$holder), list(...), given))
  }
  x
}

take_estimates <- function(x, estimates) {
  x$values[["beta"]] <- estimates[["beta"]]
  if (x$case$has("walk")) x$case$ratios <- unname(estimates[paste0("beta_ratio", 2:4)])
}

held_subject <- function(case, kind) {
  x <- model_subject(case)
  if (kind == "solution") {
    holder <- subset(x$call(epi_solve, x$times), time > case_times(case, 15))
  } else if (kind == "sweep") {
    runs <- data.frame(beta = c(0.9, 1) * x$values[["beta"]])
    holder <- subset(x$call(epi_sweep, x$times, runs), run == 2)
  } else {
    data <- daily_counts(x, with_value(x$values, "beta", 0.95 * x$values[["beta"]]))
    holder <- x$call(
      epi_fit, data, n ~ cases, x$values["beta"], "poisson",
      lower = c(beta = 0.1), upper = c(beta = 1)
    )
    take_estimates(x, coef(holder))
  }
  if (kind == "fit") agree_on_fit(holder, data, x$truth)
  if (kind == "draws") {
    x$draws <- epi_sample(holder, 4, 1, warmup = 0)
    # With no warm-up, on a posterior that a slide can skew, they need only be near the estimate.
    agree(x$draws$beta, rep(coef(holder)[[1]], 4), 15 * sqrt(vcov(holder)[1]))
    holder <- x$draws[4, ]
    take_estimates(x, unlist(as.list(holder)[-(1:3)]))
  }
  x$holder <- unserialize(serialize(holder, NULL))
  x$call <- function(fun, ...) fun(x$holder, ...)
  x
}

# A fractional model's memory leaves these without a meaning.
meaningless_features <- function(case) {
  clashes <- intersect(case$features, c("delay", sliding_features, event_features))
  if (case$has("fractional") && length(clashes) > 0) c("fractional", clashes)
}

# "answered", "refused", or what went wrong.
use_outcome <- function(code, case, use) {
  refusable <- c(intersect(may_refuse[[use]], case$features), meaningless_features(case))
  names_one <- function(text) any(vapply(feature_words[refusable], grepl, NA, text))
  tryCatch(
    {
      suppressWarnings(suppressMessages(code, "episeries_message"), classes = "episeries_warning")
      "answered"
    },
    condition = function(problem) {
      text <- conditionMessage(problem)
      if (inherits(problem, "episeries_error") && names_one(text)) "refused" else strtrim(text, 200)
    }
  )
}

# The outcome of each of `uses`. If the holder cannot be made, that is the one outcome.
pair_outcomes <- function(case, kind, uses) {
  x <- NULL
  made <- use_outcome(
    x <- if (kind == "model") model_subject(case) else held_subject(case, kind), case, "holder"
  )
  if (made != "answered") {
    return(c(holder = made))
  }
  vapply(uses, function(use) use_outcome(pair_uses[[use]](x), case, use), "")
}

# The uses that mean something for a case, and for a kind of holder.
uses_for <- function(case, kind) {
  is_fitted <- kind %in% c("fit", "draws")
  setdiff(names(pair_uses), c(
    if (kind != "draws") "many", if (kind != "fit") "backtest",
    if (!is_fitted) c("predict", "quantiles"), if (!case$has("strata")) "element",
    if (length(case$shares) == 1) "grouped",
    # A queue holds every equilibrium on a switch, so there is no branch to follow.
    if (case$has("allocate")) "bifurcation"
  ))
}

# A row for each outcome of the case that `seed` draws. `uses` is their names, or how many to draw.
seeded_outcomes <- function(seed, uses, features = draw_features(),
                            kind = holder_kinds[seed %% 5 + 1]) {
  withr::local_seed(seed)
  case <- draw_case(features)
  choices <- uses_for(case, kind)
  if (is.numeric(uses)) {
    weights <- ifelse(choices %in% names(use_weights), use_weights[choices], 1)
    uses <- sample(choices, min(uses, length(choices)), prob = weights)
  }
  found <- pair_outcomes(case, kind, intersect(uses, choices))
  data.frame(
    seed = seed, features = toString(sort(case$features)), holder = kind, use = names(found),
    outcome = unname(found)
  )
}
