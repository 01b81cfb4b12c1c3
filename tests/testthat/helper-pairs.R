# Puts a case to the public functions as a model, a solution, a fit or draws.
# tools/studies/check-pairs.R runs many more cases than the tests do.

holder_kinds <- c("model", "solution", "fit", "draws")

# A model is given its overrides, events and start in each call. The others must hold them.
model_subject <- function(case) {
  is_overridden <- case$has("overrides")
  model <- case_model(case, case$values * if (is_overridden) 2 else 1)
  arguments <- list(
    parameters = if (is_overridden) rev(case$values), events = case_events(case), start = case$start
  )
  list(holder = model, values = case$values, call = function(fun, ...) {
    takes <- names(formals(if (identical(fun, simulate)) simulate.epi_model else fun))
    given <- Filter(Negate(is.null), arguments[intersect(names(arguments), takes)])
    if (identical(fun, epi_audit)) given <- Filter(Negate(is.null), arguments)
    do.call(fun, c(list(model), list(...), given))
  })
}

held_subject <- function(case, kind) {
  subject <- model_subject(case)
  if (kind == "solution") {
    solution <- subject$call(epi_solve, case_times(case))
    holder <- subset(solution, time > case_times(case, 15))
  } else {
    values <- with_value(case$values, "beta", 0.95 * case$values[["beta"]])
    data <- daily_counts(case, true_run(case, values))
    holder <- subject$call(
      epi_fit, data, n ~ cases, case$values["beta"], "poisson",
      lower = c(beta = 0.1), upper = c(beta = 1), starts = 1
    )
    subject$values[["beta"]] <- coef(holder)
    agree_on_fit(holder, data, case, case$values)
  }
  if (kind == "draws") {
    subject$draws <- epi_sample(holder, 4, 1, warmup = 0)
    agree(subject$draws$beta, rep(coef(holder), 4), 8, sqrt(c(vcov(holder))))
    holder <- subject$draws[4, ]
    subject$values[["beta"]] <- holder$beta
  }
  subject$holder <- unserialize(serialize(holder, NULL))
  subject$call <- function(fun, ...) fun(subject$holder, ...)
  subject
}

# A fractional model's memory leaves these without a meaning.
meaningless_features <- function(case) {
  clashes <- intersect(case$features, c("delay", "slide", event_features))
  if (case$has("fractional") && length(clashes) > 0) c("fractional", clashes)
}

# "answered", "refused", or what went wrong.
outcome_of <- function(code, case, use) {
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
  made <- outcome_of(case = case, use = "holder", {
    if (kind != "model" && !is.null(meaningless_features(case))) {
      model_subject(case)$call(epi_solve, case_times(case))
    }
    x <- list2env(if (kind == "model") model_subject(case) else held_subject(case, kind))
  })
  if (made != "answered") {
    return(c(holder = made))
  }
  list2env(list(case = case, times = case_times(case), still = case_times(case, still_day)), x)
  delayedAssign("truth", true_run(case, x$values), assign.env = x)
  vapply(uses, function(use) outcome_of(pair_uses[[use]](x), case, use), "")
}

# The uses that mean something for a kind of holder.
uses_for <- function(kind) {
  setdiff(names(pair_uses), c(if (kind != "draws") "many", if (kind %in% holder_kinds[1:2]) "predict"))
}

# A row for each outcome of the case that `seed` draws.
seeded_outcomes <- function(seed, uses_each, features = draw_features()) {
  withr::local_seed(seed)
  case <- draw_case(features)
  kind <- holder_kinds[seed %% 4 + 1]
  uses <- uses_for(kind)
  found <- pair_outcomes(case, kind, sample(uses, min(uses_each, length(uses))))
  data.frame(
    seed = seed, features = toString(sort(case$features)), holder = kind, use = names(found),
    outcome = unname(found)
  )
}
