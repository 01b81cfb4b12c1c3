# A computation lists the features that it accepts, so a new one is refused until it is listed.

feature_texts <- c(
  groups = "a model with groups", inputs = "a model with an `epi_input()`",
  dates = "a model with Dates", switches = "a model that switches on its states",
  fractional = "a model with a fractional order, `deriv(S, alpha)`",
  delays = "a model with a delay, `lag()`", events = "`events`",
  runs = "the many runs of a sweep or of draws"
)

all_features <- names(feature_texts)

# What nearly every computation takes.
ordinary_features <- c("groups", "inputs", "dates", "switches")

setup_has <- function(setup, feature) {
  switch(feature,
    events = NROW(setup$events) > 0,
    runs = !is.null(setup$runs),
    dates = is_date(setup$start) || has_feature(setup$model$compiled, feature),
    has_feature(setup$model$compiled, feature)
  )
}

# What the solver takes: all that a model can have.
solved_features <- setdiff(all_features, "runs")

usual_advice <- c(runs = "Take the rows of one run, or use `epi_sweep()`.")

# `user` is the subject of the sentence. `advice` is named by feature, or is one for all.
accept_features <- function(setup, user, accepts, advice = NULL) {
  for (feature in all_features[!all_features %in% accepts]) {
    if (setup_has(setup, feature)) {
      tips <- c(usual_advice, advice, if (is.null(names(advice))) setNames(advice %||% "", feature))
      tip <- tips[names(tips) == feature][1]
      abort(
        "unsupported", user, " does not take ", feature_texts[[feature]], ".",
        if (!is.na(tip) && nzchar(tip)) c(" ", tip),
        fields = list(feature = feature)
      )
    }
  }
}

refuse_features <- function(compiled, user, features, advice = NULL) {
  setup <- list(model = list(compiled = compiled), events = event_table(compiled))
  accept_features(setup, user, setdiff(all_features, features), advice)
}
