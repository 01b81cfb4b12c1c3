# A computation lists the features that it accepts, so a new one is refused until it is listed.

feature_texts <- c(
  groups = "a model with groups", strata = "a model with `strata`",
  inputs = "a model with an `epi_input()`",
  dates = "a model with Dates", switches = "a model that switches on its states",
  fractional = "a model with a fractional order, `deriv(S, alpha)`",
  delays = "a model with a delay, `lag()`", events = "`events`",
  streams = "a model with `delayed()`",
  runs = "the many runs of a sweep or of draws"
)

all_features <- names(feature_texts)

# What nearly every computation takes.
ordinary_features <- c("groups", "strata", "inputs", "dates", "switches")

setup_has <- function(setup, feature) {
  switch(feature,
    events = NROW(setup$events) > 0,
    runs = !is.null(setup$runs),
    dates = is_date(setup$start) || has_feature(setup$model$compiled, feature),
    has_feature(setup$model$compiled, feature)
  )
}

# What the solver takes: all that a model can have.
solved_features <- c(ordinary_features, "fractional", "delays", "events", "streams")

# `user` is the subject of the sentence. `advice` is named by feature, or is one for all.
accept_features <- function(setup, user, accepts, advice = NULL) {
  for (feature in all_features[!all_features %in% accepts]) {
    if (setup_has(setup, feature)) {
      is_about <- (names(advice) %||% feature) == feature
      abort_feature(feature, user, advice[is_about])
    }
  }
}

abort_feature <- function(feature, user, advice = NULL) {
  if (feature == "runs") advice <- "Take the rows of one run, or use `epi_sweep()`."
  abort(
    "unsupported", user, " does not take ", feature_texts[[feature]], ".", sprintf(" %s", advice),
    fields = list(feature = feature)
  )
}
