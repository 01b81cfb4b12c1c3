# Data that can be fitted as written, but probably do not mean that.

warn_of_reading <- function(task, given, compiled) {
  is_cumulative <- vapply(task$sides, `[[`, NA, "is_cumulative")
  for (label in task$labels[is_cumulative]) {
    inform("cumulative", quoted(label), " is cumulative, so its increments are fitted.")
  }
  for (i in seq_along(task$sides)) warn_of_odd_values(task, i)
  warn_of_shared_names(given, compiled, task$rows$is_dated)
  counted <- which(task$is_incidence & !is_cumulative)
  windowed <- which(lengths(series_windows(given)) > 0)
  warn_of_odd_interval(task, setdiff(counted, windowed))
  if (length(windowed) > 0) warn_of_overlap(task, intersect(counted, windowed))
  for (label in if (is.list(given$window)) task$labels[setdiff(windowed, counted)]) {
    warn(
      "argument", "The `window` of ", quoted(label), " is not used, since that series has no ",
      "incidence outside `cumsum()`. Give it `NULL`."
    )
  }
}

line_list_advice <- " If it is a line list, with a row for each case, count the cases of each date."

warn_of_odd_values <- function(task, i) {
  observed <- task$observed
  own <- which(observed$series == i)
  values <- observed$value[own]
  if (all(values == 1) && length(own) > 5 && !family_trait(task$families[i], "has_trials") &&
    (task$is_incidence[i] || anyDuplicated(cbind(observed$at, observed$channel)[own, ]))) {
    warn("data", quoted(task$labels[i]), " is 1 in every row of `data`.", line_list_advice)
  }
  marked <- values %% 1 != 0
  if (any(marked) && all(values == round(values, 3)) && jumps_at_marks(values, marked)) {
    warn(
      "data", quoted(task$labels[i]), " falls a thousandfold wherever it has decimals, as in row ",
      observed$row[own[marked][1]], ". If the point marks thousands, read the file so."
    )
  }
}

# Nobody means the observed column itself, and numeric times are the model's own.
warn_of_shared_names <- function(given, compiled, is_dated) {
  used <- unlist(lapply(given$observe, function(formula) all.vars(formula[[3]])))
  used <- used[used %in% names(given$data)]
  if (length(used) == 0) {
    return(invisible())
  }
  observed <- unlist(lapply(given$observe, function(formula) all.vars(formula[[2]])))
  clock <- if (!is_dated) intersect(given$time, time_names)
  plain <- c(intersect(observed, compiled$columns), clock)
  shared <- setdiff(intersect(used, model_names(compiled)), plain)
  if (length(shared) > 0) {
    warn(
      "shared", "Both the model and `data` have ", listing(quoted(shared)), ". The right side of ",
      "`observe` uses the model's. To use the column, rename it."
    )
  }
}

# Months differ in length by a tenth, and are still alike.
like_share <- 0.12

is_like <- function(a, b) abs(a - b) <= like_share * pmax.int(a, b)

# For each interval, the length that two thirds of those in its group share, or NA.
usual_intervals <- function(lengths, groups = NULL) {
  .Call(C_usual_lengths, lengths, groups, like_share)
}

warn_of_odd_interval <- function(task, counted) {
  observed <- task$observed
  lengths <- as.double(observed$time) - observed$since
  for (i in counted) {
    own <- which(observed$series == i)
    usual <- usual_intervals(lengths[own], observed$channel[own])
    odd <- which(!is_like(lengths[own], usual) & observed$weight[own] > 0)
    has_blanks <- length(own) < length(task$rows$days)
    if (length(odd) == 0 && has_blanks) warn_of_sparse_rows(task, i, own, usual[1])
    if (length(odd) == 0) next
    first <- own[odd[1]]
    return(warn(
      "interval", "Row ", observed$row[first],
      " is compared with the incidence over an interval of ",
      number(lengths[first]), ", since ", format(row_times(task$rows, observed$since[first])),
      ", where most rows have ", number(usual[[odd[1]]]), ".",
      if (length(odd) > 1) c(" In all, ", length(odd), " rows differ."),
      " If each row covers the same time, give `window = ", number(usual[[odd[1]]]),
      "`. If the intervals are right, give `window` a column of their lengths.",
      fields = list(rows = observed$row[own[odd]])
    ))
  }
}

# Weekly totals in a daily table, where each row without a count still ends an interval.
warn_of_sparse_rows <- function(task, i, own, length) {
  days <- as.double(task$observed$time)[own]
  gaps <- days - days[.Call(C_rows_before, days, task$observed$channel[own])]
  gap <- usual_intervals(gaps[!is.na(gaps)])[1]
  if (isTRUE(gap > 1.5 * length)) {
    warn(
      "interval", quoted(task$labels[i]), " has a value every ", number(gap),
      ", but each is compared with the incidence over only ", number(length),
      ", since the row before it. If they are totals, give `window = ", number(gap),
      "`, and if not, `window = ", number(length), "`."
    )
  }
}

warn_of_overlap <- function(task, counted) {
  observed <- task$observed
  own <- which(observed$series %in% counted & observed$weight > 0)
  days <- as.double(observed$time)
  later <- own[order(observed$channel[own], days[own])]
  earlier <- later[.Call(C_rows_before, days[later], observed$channel[later])]
  gaps <- days[later] - days[earlier]
  covered <- days[later] - observed$since[later]
  overlap <- which(gaps > 0 & covered > gaps & !is_like(covered, gaps))[1]
  if (!is.na(overlap)) {
    warn(
      "interval", "The windows of rows ", observed$row[earlier[overlap]], " and ",
      observed$row[later[overlap]], " overlap. If they count the same cases, as a rolling sum ",
      "does, the fit takes those as new evidence and its intervals are too narrow."
    )
  }
}

# A smaller change in the population's size moves no rate enough to matter.
notable_growth <- 0.01

# The size is measured from the model's own values, and failing that from the guess.
# A model has a population if some fixed state outweighs the estimated ones.
inform_of_population <- function(task, fit, model) {
  if (!any(task$is_state)) {
    return(invisible())
  }
  names <- model$compiled$states
  own <- seq_along(names)
  moved <- task$places$state[task$is_state]
  guessed <- with_places(model$compiled, task$places, natural_scale(task$theta, task$logged))
  after <- fit$model$compiled$initial[own]
  for (before in list(model$compiled$initial[own], guessed$initial[own])) {
    fixed <- replace(before, c(moved, model$compiled$initial_rules$states), 0)
    changes <- c(sum(after - before), sum((after - before)[moved]))
    if (max(fixed) <= sum(before[moved]) || any(abs(changes) <= notable_growth * sum(before))) next
    pool <- names[which.max(fixed)]
    example <- if (all(c(pool, names[moved]) %in% names(model$initial))) {
      rest <- c(number(max(fixed) + sum(before[moved]), 10), names[moved])
      c(", such as `", pool, " = ~ ", paste(rest, collapse = " - "), "`")
    }
    return(inform(
      "population", "The estimate of ", listing(quoted(names[moved])), " moves the population's ",
      "size N, the states' total, from ", number(sum(before)), " to ", number(sum(after)),
      ". To hold it, give an initial value as a formula", example, "."
    ))
  }
}

inform_of_slides <- function(task, fit) {
  problem <- task$problem
  if (length(nodes_of_kind(problem$compiled, "<")) > 0) {
    problem$compiled <- with_places(problem$compiled, task$places, unname(fit$coefficients))
    report_slides(problem, try_adaptive(problem))
  }
}
