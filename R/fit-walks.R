# Walks in a fit. Each one whose start is estimated gets knots across the data, its ratios join the
# estimates, and its steps get their prior. A band past the data takes the steps to come as further
# estimates, of which only that prior speaks.

# The cells of each walk's start that are among the `estimated` names, by walk.
estimated_walks <- function(compiled, estimated) {
  rows <- layout_of(compiled, "parameter")
  cells <- lapply(setNames(nm = compiled[["walks"]]), function(name) {
    own <- rows$element[rows$value == name & rows$name %in% estimated]
    if (length(own) == 0 && sd_name(name) %in% estimated) {
      abort(
        "argument", quoted(sd_name(name)), " is the size of the steps of ", quoted(name),
        ", which are fitted only if `estimate` names that too."
      )
    }
    own
  })
  Filter(length, cells)
}

# The `model` with knots from `start` to the time `end` for each walk that `estimate` names. There
# is always one step, whose ratio seeds those to come.
with_walk_knots <- function(model, estimate, start, end) {
  estimated <- names(estimate_numbers(estimate, "estimate", start, model$compiled)$numbers)
  walks <- estimated_walks(model$compiled, estimated)
  for (name in names(walks)) {
    every <- attr(model$parameters[[ratio_name(name)]], "walk")$every
    walk <- list(of = name, every = every, cells = walks[[name]])
    times <- walk_knots(walk, start, end, 2)
    walk$fitted <- length(times)
    ones <- matrix(1, length(times), length(model$parameters[[name]]))
    model$parameters[[ratio_name(name)]] <-
      stepped_ratio(walk, model$parameters[[name]], times, ones, model[["strata"]])
  }
  if (length(walks) > 0) rebuilt_model(model) else model
}

# For each estimated walk, the names of its ratios: a row for each knot, and a column for each
# cell that moves. The first row is 1.
walk_ratios <- function(compiled, estimated) {
  walks <- estimated_walks(compiled, estimated)
  Map(function(name, cells) {
    ratio_elements(compiled$source$parameters[[ratio_name(name)]])[, cells, drop = FALSE]
  }, names(walks), walks)
}

step_names <- function(compiled, estimated) {
  unlist(lapply(walk_ratios(compiled, estimated), function(x) x[-1, ]), use.names = FALSE)
}

fit_steps <- function(fit) step_names(fit$model$compiled, names(fit$coefficients))

# The guesses, as estimate_numbers() has `read` them, with the walks' ratios last. Guesses for
# those, as from an earlier fit's coef(), are kept as far as the knots go.
with_step_guesses <- function(read, compiled) {
  given <- names(read$numbers)
  steps <- step_names(compiled, given)
  is_ratio <- logical(length(given))
  for (name in names(estimated_walks(compiled, given))) {
    is_ratio <- is_ratio | sub("[0-9]+([.].*)?$", "", given) == ratio_name(name)
  }
  guess <- replace(read$numbers[steps], !steps %in% given, 1)
  list(
    numbers = c(read$numbers[!is_ratio], setNames(guess, steps)),
    is_date = c(read$is_date[!is_ratio], logical(length(steps)))
  )
}

walk_priors <- function(task) {
  ratios <- walk_ratios(task$problem$compiled, task$names)
  logs <- function(names) call("log", as.call(c(quote(c), lapply(c(names), as.name))))
  unname(Map(function(name, x) {
    steps <- call("-", logs(x[-1, ]), logs(x[-nrow(x), ]))
    structure(
      call("~", steps, call("dnorm", mean = 0, sd = as.name(sd_name(name)))),
      label = paste("of the steps of", name), is_walk = TRUE
    )
  }, names(ratios), ratios))
}

# A few data cannot rule out wild steps, so a size that has no `given` prior gets a weak one.
step_size_priors <- function(task, given) {
  sizes <- intersect(sd_name(task$problem$compiled[["walks"]]), task$names)
  sizes <- setdiff(sizes, unlist(lapply(given, function(formula) all.vars(formula[[2]]))))
  lapply(sizes, function(name) call("~", as.name(name), quote(dnorm(mean = 0, sd = 0.5))))
}

# The `fit` and its `task` with the ratios past the data as further estimates, whose places are
# `added`. `compiled` is the model to be run, and `free` the estimates that it leaves free.
walked_on <- function(fit, task, compiled, free) {
  futures <- walk_futures(compiled, task$names[free])
  if (length(futures) == 0) {
    return(list(fit = fit, task = task))
  }
  own <- seq_along(task$names)
  names <- unlist(lapply(futures, `[[`, "names"))
  added <- length(own) + seq_along(names)
  inner <- list(fit = fit, task = task, added = added)
  widened <- function(x, new) append(x, rep_len(new, length(added)), length(own))
  # Each row of `steps` gives one standard normal step from `theta`.
  steps <- matrix(0, length(added), length(task$theta) + length(added))
  lasts <- integer()
  for (future in futures) {
    at <- match(c(future$last, future$names), c(task$names, names))
    rows <- at[-1] - length(own)
    sd <- compiled$source$parameters[[future$sd]]
    # An estimated sd is a mode, below the mean that the steps to come will have.
    i <- intersect(match(future$sd, task$names), free[task$logged[free]])
    sd <- sd * exp(min(sum(diag(fit$covariance)[i]), 1) / 2)
    steps[cbind(rows, at[-1])] <- 1 / sd
    steps[cbind(rows, at[-length(at)])] <- -1 / sd
    lasts[rows] <- at[1]
  }
  fit$coefficients <- c(fit$coefficients, setNames(fit$coefficients[lasts], names))
  fit$covariance <- fit$covariance[c(own, lasts), c(own, lasts)]
  fit$covariance[added, added] <- fit$covariance[added, added] +
    tcrossprod(solve(steps[, added, drop = FALSE]))
  if (!is.null(fit$rivals)) fit$rivals <- fit$rivals[c(own, lasts)]
  task[c("names", "logged", "theta")] <-
    list(c(task$names, names), widened(task$logged, TRUE), widened(task$theta, 0))
  task$bounds <- lapply(task$bounds, function(x) widened(x, x[lasts]))
  task$dispersion_at <- task$dispersion_at + length(added)
  task$ahead <- c(inner, list(steps = steps))
  list(fit = fit, task = task, added = added)
}

# As task_objective(), for a task from walked_on().
objective_ahead <- function(ahead) {
  objective <- fitted_objective(ahead$fit, ahead$task)
  own <- -ahead$added
  precision <- crossprod(ahead$steps)
  function(theta, ...) {
    found <- objective(theta[own], ...)
    if (!is.finite(found$value)) {
      return(found)
    }
    slope <- c(precision %*% theta)
    found[c("value", "theta")] <- list(found$value + sum((ahead$steps %*% theta)^2) / 2, theta + 0)
    if (!is.null(found$gradient)) found$gradient <- replace(slope, own, slope[own] + found$gradient)
    if (!is.null(found$information)) {
      inner <- found$information
      found$information <- precision
      found$information[own, own] <- precision[own, own] + inner
    }
    found
  }
}

# A forecast to the `times` holds each estimated input at its last value. `free` names the
# estimates that it uses.
inform_of_frozen_inputs <- function(fit, times, free, last = NULL) {
  parameters <- Filter(function(x) is_input(x) && !is_walk_ratio(x), fit$model$parameters)
  end <- max(as.double(times))
  frozen <- Filter(function(name) {
    input <- parameters[[name]]
    knots <- input$time + if (is_date(fit$start) && !input$dated) as.double(fit$start) else 0
    n <- length(knots)
    lasts <- input_element_names(input, name, n * seq_len(length(input$value) / n))
    n > 1 && end > knots[n] && any(lasts %in% free)
  }, names(parameters))
  if (length(frozen) > 0 && end > max(as.double(last %||% fit_task(fit)$observed$time))) {
    inform(
      "frozen", "Past the data, the fitted input ", listing(quoted(frozen)), " is frozen at its ",
      "last value, so the forecast allows for no further change in it. With `epi_walk()` it ",
      "would go on drifting."
    )
  }
}
