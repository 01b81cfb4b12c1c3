# A task is all that the likelihood needs. It is built from what the user gave, and
# never saved. It holds
# - for each series: `labels`, `families`, right `sides`, their `strata_sides`, and `is_incidence`;
# - each series' `fixed` dispersion, or NA;
# - `observed`: parallel vectors with an entry for each observation;
# - the solver's `problem`, and the `channels` that read its rows (fit-channels.R);
# - the estimates' `names`, `places`, scales and bounds (fit-estimates.R).

# A wild trial point must fail quickly.
max_trial_steps <- 2e5

# The `setup` has the model and the events. A new fit lays its walks' knots; an old one has them.
new_task <- function(given, setup, is_new = TRUE, needs_priors = TRUE) {
  rows <- read_rows(given$data, given)
  task <- read_series(given, use_model(setup$model)$compiled)
  task$fixed <- fixed_dispersions(given, task$labels)
  task$group_strata <- group_strata(given$group, rows$labels, model_strata(task$compiled))
  check_groups(task, rows$labels)
  weights <- read_weights(given, given$data)
  observed <- lapply(seq_along(task$labels), series_observations, task, given, rows, weights)
  observed <- bind_observations(observed)
  check_unnamed_strata(task, observed, given)
  start <- read_start(given$start, rows, observed, given$time)
  observed <- counted_from_start(task, observed, rows, start)
  if (length(observed$row) == 0) abort("data", "`data` has no observation after `start`.")
  if (is_new && !is.null(setup$model$compiled[["walks"]])) {
    span <- row_times(rows, c(start, max(rows$days[observed$row])))
    setup$model <- with_walk_knots(setup$model, given$estimate, span[1], span[2])
    series <- read_series(given, setup$model$compiled)
    task[names(series)] <- series
  }
  task <- with_observations(task, observed, rows, start, given, setup)
  task <- c(task, read_estimates(task, given))
  task[c("rows", "data")] <- list(rows, given$data)
  if (needs_priors) with_priors(task, given$priors) else task
}

# Draws need no priors to forecast, and tracing those can cost more than the solves.
fit_task <- function(fit, needs_priors = TRUE) {
  new_task(fit$given, held_setup(fit), is_new = FALSE, needs_priors)
}

read_series <- function(given, compiled) {
  labels <- series_labels(given)
  task <- traced_series(given$observe, compiled, names(given$data))
  task[c("labels", "families")] <- list(labels, read_families(given$family, labels))
  is_cumulative <- vapply(task$sides, `[[`, NA, "is_cumulative")
  has_trials <- family_trait(task$families, "has_trials")
  bad <- which(is_cumulative & (!task$is_incidence | has_trials))[1]
  if (!is.na(bad)) {
    abort(
      "argument", "In ", quoted(formula_text(given$observe[[bad]])), ", `cumsum()` needs an ",
      "`incidence()` of the model, and a family other than the binomial."
    )
  }
  if (!is.null(given$window) && !any(task$is_incidence & !is_cumulative)) {
    abort(
      "argument", "`window` is the time that a row's incidence covers, but `observe` has no ",
      if (any(is_cumulative)) "incidence outside `cumsum()`." else "incidence."
    )
  }
  check_side_shapes(task, given)
  task
}

traced_series <- function(formulas, compiled, columns) {
  sides <- lapply(formulas, read_right_side, compiled, columns)
  traced <- trace_sides(compiled, sides, formulas)
  list(
    formulas = formulas, sides = sides, nodes = traced$nodes, compiled = traced$compiled,
    strata_sides = traced$strata_sides,
    is_incidence = vapply(traced$nodes, uses_incidence, NA, compiled = traced$compiled)
  )
}

check_side_shapes <- function(task, given) {
  sizes <- lengths(task$nodes)
  if (is.null(given$group) && any(sizes > 1)) {
    bad <- which(sizes > 1)[1]
    sides <- task$strata_sides[[bad]]
    if (!is.null(sides)) abort_unsummed(given$observe[[bad]][[3]], sides, sides, NULL)
    abort(
      "model", "It must give 1 number, but gives ", sizes[bad], ". Give `group` to compare each ",
      "row with its own element, or use `sum()`.\n  In ",
      quoted(code_text(given$observe[[bad]][[3]]))
    )
  }
  is_plain <- all(sizes == 1 & lengths(task$strata_sides) == 0)
  if (!is.null(given$group) && is_plain && covariate_count(task$sides) == 0) {
    abort(
      "argument", "`group` needs a right side with an element for each group, but ",
      quoted(code_text(given$observe[[1]][[3]])), " is one number."
    )
  }
}

covariate_count <- function(sides) {
  sum(unlist(lapply(sides, function(side) lapply(side$covariates, covariate_width))))
}

# The task with its `problem`, its `channels`, and each observation's place in both.
# `observed` needs a `series`, a `row` of the data, and the time `since`.
with_observations <- function(task, observed, rows, start, given, setup, table = "data") {
  days <- rows$days[observed$row]
  placed <- .Call(C_place_on_grid, days, observed$since, start)
  if (!is.na(placed$early)) {
    abort_cell(
      given$time, observed$row[placed$early], "the row's window opens at ",
      format(row_times(rows, observed$since[placed$early])), ", which is before `start`."
    )
  }
  observed[c("time", "first", "at")] <- list(row_times(rows, days), placed$first, placed$at)
  observed$group <- rows$group[observed$row]
  if (!is.null(rows$labels)) observed$labels <- lapply(rows$labels, `[`, observed$row)
  observed$covariates <- observed_covariates(task, observed, given$data, table)
  task$start <- row_times(rows, start)
  task$problem <- new_problem(
    new_setup(setup$model, setup$events, task$start), row_times(rows, placed$grid), given$rtol,
    given$atol,
    quiet = TRUE
  )
  task$problem$controls$max_steps <- max_trial_steps
  # Events and Dates change the model that the sides were traced on.
  if (!identical(task$problem$compiled, setup$model$compiled)) {
    traced <- trace_sides(task$problem$compiled, task$sides, task$formulas)
    task[names(traced)] <- traced
    check_changed_slots(task$compiled, event_table(task$compiled)$changes$slot)
  }
  node <- observed_nodes(task, observed, rows)
  key <- observed$series + length(task$labels) * node$element
  task$observed <- c(observed, list(element = node$element, channel = match(key, unique(key))))
  with_channels(task, task$compiled, node$id[!duplicated(key)])
}

# The `element` of its right side that each observation is compared with, and its node's `id`.
observed_nodes <- function(task, observed, rows) {
  element <- rep(1L, length(observed$row))
  for (i in if (!is.null(rows$labels)) seq_along(task$nodes)) {
    is_own <- observed$series == i
    element[is_own] <- group_elements(task, i, rows$labels, observed$row[is_own])
  }
  offsets <- cumsum(c(0L, lengths(task$nodes)))
  id <- unlist(task$nodes, use.names = FALSE)[offsets[observed$series] + element]
  list(element = element, id = as.integer(id))
}

observed_covariates <- function(task, observed, data, table) {
  values <- matrix(0, length(observed$row), 0)
  for (i in seq_along(task$sides)) {
    for (covariate in task$sides[[i]]$covariates) {
      needed <- observed$row[observed$series == i]
      found <- covariate_values(covariate, task$formulas[[i]], data, needed, table)
      values <- cbind(values, replace(found, is.na(found), 0)[observed$row, , drop = FALSE])
    }
  }
  unname(values)
}
