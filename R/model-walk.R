#' A rate that drifts
#'
#' Gives a parameter of [epi_model()] whose log takes a normal step each `every`, from the fit's
#' `start`. Until it is fitted, it stays at `value`.
#'
#' @section Fitting:
#' Name a walk `beta` in the `estimate` of [epi_fit()] to fit its start and its steps, and name
#' `beta_sd` as well to fit the steps' size. The model and the fit know a walk by these names:
#'
#' | Name | Meaning |
#' |---|---|
#' | `beta` | Its start, in `estimate`, [priors], bounds, `runs` and [coef()]. |
#' | `beta_sd` | The standard deviation of a step. |
#' | `beta_ratio2`, ... | Its value in the second period, and so on, as a multiple of its start. |
#'
#' In equations, `observe` and events, `beta` is the value at that time. So `output(rate) <- beta`
#' shows its path. The fit integrates the steps out, as [priors] describes. If you give `beta_sd`
#' no prior, the fit and its draws use `beta_sd ~ dnorm(0, 0.5)`, above 0.
#'
#' With a vector, or a value that has [strata], each element walks by itself, and they share
#' `beta_sd`. Only those whose start is estimated move.
#'
#' @section Forecasts:
#' Past the data, a walk goes on in each draw: in [predict()][predict.epi_draws], [epi_sweep()],
#' [simulate()][simulate.epi_model], [epi_rt()] and a solve of one draw. The steps to come are
#' fixed by the draw itself, so they are the same in every call, scenario and horizon. A fit stays
#' at its last value, and its bands widen by the steps to come.
#'
#' An [epi_event()] that sets `beta` moves the walk to that value, and it walks on from there.
#' In `parameters`, a new `beta` replaces the whole walk, unless `beta_sd` or a ratio is given too.
#'
#' @param value Positive numbers: the start. A vector or an array; or with [strata], a long data
#'   frame.
#' @param every A positive number or a `difftime`: the time between steps. With Dates, in days.
#' @param sd A positive number: the standard deviation of a step in the log.
#' @return An `epi_walk`.
#' @examples
#' data <- data.frame(time = 1:10 * 4, ill = c(21, 50, 93, 160, 195, 190, 170, 140, 105, 80))
#' fit <- epi_fit(
#'   epi_example("sir"), data,
#'   observe = ill ~ I, estimate = c(beta = 0.3, beta_sd = 0.1), family = "poisson", start = 0,
#'   parameters = list(beta = epi_walk(0.3, every = 7))
#' )
#' fit
#' epi_rt(fit, c(0, 20, 40, 60))
#' @export
epi_walk <- function(value, every, sd = 0.1) {
  check_given("value", "every")
  if (inherits(every, "difftime")) every <- as.double(every, units = "days")
  if (!is_number(every) || every <= 0) abort_argument("every", "one positive number", every)
  if (!is_number(sd) || sd <= 0) abort_argument("sd", "one positive number", sd)
  if (has_unit(value)) abort_unit("value")
  value <- own_numbers(value)
  if (!is.data.frame(value) && !is_walk_start(value)) {
    abort_argument("value", "positive numbers, since it is the log that walks", value)
  }
  structure(list(value = value, every = as.double(every), sd = as.double(sd)), class = "epi_walk")
}

is_walk <- function(x) inherits(x, "epi_walk")

is_walk_start <- function(x) is_plain_numbers(x) && all(is.finite(x) & x > 0)

#' @export
format.epi_walk <- function(x, ...) {
  warn_of_unused(...)
  paste0(
    "from ", value_text(x$value), ", a step of sd ", number(x$sd), " every ", number(x$every)
  )
}

#' @export
print.epi_walk <- function(x, ...) {
  warn_of_unused(...)
  cat("<epi_walk> ", format(x), "\n", sep = "")
  invisible(x)
}

# A model holds a walk as three parameters: its start, its sd, and its ratio to the start. The
# ratio is 1 until a fit makes an input of it. Its attribute `walk` has the name that it is `of` and
# `every`; and once fitted, the number of `fitted` knots, the `cells` that move, and whether it
# `is_drawn`, that is, holds one posterior draw.

sd_name <- function(walk) paste0(walk, "_sd", recycle0 = TRUE)
ratio_name <- function(walk) paste0(walk, "_ratio", recycle0 = TRUE)

is_walk_ratio <- function(x) inherits(x, "epi_walk_ratio")

# The names of the walks among a model's `parameters`, or NULL.
walk_names <- function(parameters) {
  ratios <- parameters[vapply(parameters, is_walk_ratio, NA)]
  unlist(lapply(ratios, function(x) attr(x, "walk")$of), use.names = FALSE)
}

# Those that a fit has given steps.
stepping_walks <- function(parameters) {
  Filter(function(name) is_input(parameters[[ratio_name(name)]]), walk_names(parameters))
}

with_walk_parts <- function(parameters) {
  for (name in names(parameters)[vapply(parameters, is_walk, NA)]) {
    walk <- parameters[[name]]
    parts <- c(sd_name(name), ratio_name(name))
    for (taken in intersect(parts, names(parameters))) {
      abort("argument", quoted(taken), " is a part of the walk ", quoted(name), ". Rename yours.")
    }
    ratio <- structure(1, walk = list(of = name, every = walk$every), class = "epi_walk_ratio")
    parameters[c(name, parts)] <- list(walk$value, walk$sd, ratio)
  }
  parameters
}

# As walk_names(), for parameters that may have been edited.
checked_walks <- function(parameters) {
  walks <- walk_names(parameters)
  for (name in walks) {
    ratio <- parameters[[ratio_name(name)]]
    start <- parameters[[name]]
    is_whole <- is_walk_ratio(ratio) && is_number(parameters[[sd_name(name)]]) &&
      is_plain_numbers(start) && all(start >= 0) &&
      (!is_input(ratio) || length(ratio$value) == length(start) * length(ratio$time))
    if (!is_whole) {
      abort(
        "argument", "The walk ", quoted(name), " needs a positive start in the shape of any ",
        "fitted steps, one number as ", quoted(sd_name(name)), ", and its own ",
        quoted(ratio_name(name)), ". To replace it, give a new `epi_walk()` in `parameters`."
      )
    }
  }
  walks
}

# `values` are the `parameters` at one time. Each walk's start becomes its value then.
with_walked_values <- function(values, parameters, multiply = `*`) {
  for (name in walk_names(parameters)) {
    ratio <- ratio_name(name)
    if (is_input(parameters[[ratio]])) {
      values[[name]][] <- multiply(as.vector(values[[name]]), as.vector(values[[ratio]]))
    } else {
      values[[ratio]] <- 1
    }
  }
  values
}

# The ratio of a walk from `start`, as an input with a row of `values` for each of `times`.
stepped_ratio <- function(walk, start, times, values, strata) {
  labels <- dimnames(start) %||% if (is.null(dim(start))) list(names(start))
  if (length(start) > 1 || is_along(start, strata)) {
    sizes <- c(length(times), dim(start) %||% length(start))
    values <- array(values, unname(sizes), if (length(unlist(labels)) > 0) c(list(NULL), labels))
  }
  input <- epi_input(times, if (is.null(dim(start)) && length(start) == 1) c(values) else values)
  if (!is.null(strata)) input <- value_along(input, ratio_name(walk$of), strata, "parameters")
  structure(input, walk = walk, class = c("epi_walk_ratio", "epi_input"))
}

# A row for each knot and a column for each cell.
ratio_elements <- function(ratio) {
  name <- ratio_name(attr(ratio, "walk")$of)
  matrix(input_element_names(ratio, name, seq_along(ratio$value)), length(ratio$time))
}

walk_ratio_text <- function(ratio) {
  walk <- attr(ratio, "walk")
  steps <- if (is_input(ratio)) plural(length(ratio$time) - 1, "step") else "a step"
  paste0("<the walk of ", walk$of, ", ", steps, " every ", number(walk$every), ">")
}

# The walks that these names replace whole. Beside one of its other parts, a name is the start's.
replaced_walks <- function(compiled, changed) {
  Filter(function(name) {
    !any(changed == sd_name(name) | startsWith(changed, ratio_name(name)))
  }, intersect(compiled[["walks"]], changed))
}

# As with_values(), for a user's `parameters`, which may replace walks or bring new ones.
with_walk_overrides <- function(model, parameters, initial) {
  changes <- value_list(parameters, "parameters")
  replaced <- replaced_walks(model$compiled, argument_names(changes))
  if (length(replaced) > 0) {
    model$parameters[c(sd_name(replaced), ratio_name(replaced))] <- NULL
    model <- rebuilt_model(model)
  }
  for (name in intersect(ratio_name(model$compiled[["walks"]]), names(changes))) {
    if (!is_walk_ratio(changes[[name]])) {
      abort("argument", quoted(name), " is a part of a walk. Set its elements, or give a new walk.")
    }
  }
  walks <- Filter(is_walk, changes)
  check_known(names(walks), names(model$parameters), "parameters", "a whole parameter")
  changes[names(walks)] <- lapply(walks, `[[`, "value")
  model <- with_values(model, if (length(changes) > 0) changes, initial)
  for (name in names(walks)) {
    model$parameters[[name]] <- replace(walks[[name]], "value", model$parameters[name])
  }
  if (length(walks) > 0) rebuilt_model(model) else model
}

rebuilt_model <- function(model) rebuilt_from_fields(model, model$initial)
