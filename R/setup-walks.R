# Walks past the data. A run that goes further gets more knots, at which the model holds its last
# ratio. Runs that give that ratio are draws, and take steps from there. Those steps are seeded by
# the ratio itself, so no choice of rows, scenario or horizon can change them.

most_walk_values <- 1e5

# The times of a walk's knots up to `end`, of which there are at least `least`.
walk_knots <- function(walk, start, end, least) {
  count <- max(floor((as.double(end) - as.double(start)) / walk$every + 1e-9) + 1, least)
  if (count * length(walk$cells) > most_walk_values) {
    abort(
      "limit", "The walk ", quoted(walk$of), " would take ", count_text(count), " steps, and the ",
      "limit is ", count_text(most_walk_values), " in all. Give it a longer `every`."
    )
  }
  start + walk$every * (seq_len(count) - 1)
}

# The set-up with knots as far as the t of `end`. With Dates, t is 0 at the day number `origin`.
walked_until <- function(setup, end, origin = NULL) {
  model <- setup$model
  for (name in stepping_walks(model$parameters)) {
    ratio <- model$parameters[[ratio_name(name)]]
    walk <- attr(ratio, "walk")
    known <- length(ratio$time)
    first <- if (ratio$dated) as_date(ratio$time[1]) else ratio$time[1]
    times <- walk_knots(walk, first, end + if (ratio$dated) sum(origin) else 0, known)
    values <- matrix(ratio$value, known)[pmin(seq_along(times), known), , drop = FALSE]
    ahead <- seq_along(times)[-seq_len(walk$fitted)]
    if (isTRUE(walk$is_drawn)) {
      sd <- model$parameters[[sd_name(name)]]
      last <- values[walk$fitted, walk$cells]
      values[ahead, walk$cells] <- t(ratios_ahead(last, sd, length(ahead)))
    }
    if (!identical(c(values), c(ratio$value))) {
      model$parameters[[ratio_name(name)]] <-
        stepped_ratio(walk, model$parameters[[name]], times, values, model[["strata"]])
    }
  }
  if (!identical(model$parameters, setup$model$parameters)) setup$model <- rebuilt_model(model)
  setup
}

# The same, as far as a `time` as the user gives it.
walked_to <- function(setup, time) {
  origin <- if (is_date(setup$start)) as.double(setup$start)
  walked_until(setup, as.double(time) - if (is_date(time)) sum(origin) else 0, origin)
}

# A row of `count` ratios for each of the `last` ones. Rounding lets a seed survive a CSV file.
ratios_ahead <- function(last, sd, count) {
  last * exp(sd * matrix(.Call(C_walk_on, signif(as.double(last), 12), count), length(last)))
}

# For each cell of a walk whose `last` fitted ratio is among the `varied` names, and that has knots
# past the data: that name, the `names` of the ratios after it, and the name of its `sd`.
walk_futures <- function(compiled, varied) {
  parameters <- compiled$source$parameters
  futures <- lapply(stepping_walks(parameters), function(name) {
    ratio <- parameters[[ratio_name(name)]]
    fitted <- attr(ratio, "walk")$fitted
    elements <- ratio_elements(ratio)
    cells <- if (nrow(elements) > fitted) which(elements[fitted, ] %in% varied)
    lapply(cells, function(j) {
      list(last = elements[fitted, j], names = elements[-seq_len(fitted), j], sd = sd_name(name))
    })
  })
  do.call(c, futures)
}

# `runs`, a data frame or a matrix, with a column for each ratio past the data that it lacks.
with_future_steps <- function(runs, compiled) {
  if (is.null(compiled[["walks"]]) || nrow(runs) == 0) {
    return(runs)
  }
  given <- colnames(runs)
  column <- function(name) {
    values <- if (is.matrix(runs)) runs[, name] else .subset2(runs, name)
    if (is.numeric(values)) values else abort_argument(paste0("runs$", name), "numbers", values)
  }
  added <- do.call(cbind, lapply(walk_futures(compiled, given), function(future) {
    sd <- if (future$sd %in% given) column(future$sd) else compiled$source$parameters[[future$sd]]
    ratios <- ratios_ahead(column(future$last), sd, length(future$names))
    colnames(ratios) <- future$names
    ratios[, !future$names %in% given, drop = FALSE]
  }))
  if (length(added) == 0) {
    runs
  } else if (is.matrix(runs)) {
    cbind(runs, added)
  } else {
    columns <- lapply(setNames(nm = colnames(added)), function(name) added[, name])
    list2DF(c(.subset(runs, given), columns))
  }
}

# A model that holds one draw's values, of these names, walks on as that draw does.
with_drawn_walks <- function(model, varied) {
  for (name in ratio_name(stepping_walks(model$parameters))) {
    ratio <- model$parameters[[name]]
    if (any(ratio_elements(ratio)[attr(ratio, "walk")$fitted, ] %in% varied)) {
      attr(model$parameters[[name]], "walk")$is_drawn <- TRUE
      model$compiled$source$parameters[[name]] <- model$parameters[[name]]
    }
  }
  model
}

# A variant of the `fitted` model takes the knots of the walks that they share.
with_fitted_knots <- function(model, fitted) {
  shared <- ratio_name(intersect(model$compiled[["walks"]], stepping_walks(fitted$parameters)))
  every <- function(x, name) attr(x$parameters[[name]], "walk")$every
  shared <- Filter(function(name) every(model, name) == every(fitted, name), shared)
  if (identical(model$parameters[shared], fitted$parameters[shared]) || length(shared) == 0) {
    return(model)
  }
  model$parameters[shared] <- fitted$parameters[shared]
  rebuilt_model(model)
}
