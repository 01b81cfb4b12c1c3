# What a fit estimates. The search moves `theta`: the estimates, on the log scale
# where `logged`, and then the log size of each series that has one.

# The log scale ends 13 powers of ten from the guess, where any effect is gone.
log_reach <- 30
# But no step of a solve is longer than a delay, so a delay ends at a hundredth of its guess.
delay_reach <- log(100)

# Named numbers, with each Date as days since the start. `is_date` marks those.
estimate_numbers <- function(values, argument, start, compiled) {
  if (!is.null(model_strata(compiled)) && (is.list(values) || is.numeric(values))) {
    if (length(values) > 0) values <- by_cell(as.list(values), compiled, argument)
  }
  if (is.numeric(values) && !is.object(values)) {
    return(list(numbers = values, is_date = logical(length(values))))
  }
  if (!is.list(values) && !is_date(values)) {
    abort_argument(argument, "named numbers or Dates", values)
  }
  values <- as.list(values)
  is_date <- vapply(values, inherits, NA, "Date")
  if (any(is_date) && !inherits(start, "Date")) {
    abort(
      "argument", quoted(c(names(values)[is_date], "")[1]), " in ", quoted(argument),
      " is a Date, but the data's times are numbers."
    )
  }
  values[is_date] <- lapply(values[is_date], function(x) unclass(x) - as.double(start))
  inputs <- vapply(values, inherits, NA, "epi_input")
  if (any(inputs) || !all(vapply(values, function(x) is_plain_numbers(x) || is.list(x), NA))) {
    abort(
      "argument", quoted(argument), " must hold numbers or Dates.",
      if (any(inputs)) " To estimate an input, give it in `parameters`, and its values here."
    )
  }
  numbers <- unlist(values)
  if (any(vapply(values, is.matrix, NA)) && !is.null(names(values))) {
    names(numbers) <- layout_rows(values, "parameter")$name
  }
  list(numbers = numbers, is_date = rep_len(rep(is_date, lengths(values)), length(numbers)))
}

# The parameter or state that each of the `names` is, or is an element of.
owner_names <- function(names, compiled) {
  rows <- layout_of(compiled, c("state", settable_kinds))
  owners <- rows$value[match(names, rows$name)]
  ifelse(is.na(owners), names, owners)
}

# One number for a whole vector bounds each of its elements.
read_bound <- function(bound, names, argument, default, task) {
  ends <- rep(default, length(names))
  if (is.null(bound)) {
    return(ends)
  }
  bound <- estimate_numbers(bound, argument, task$start, task$problem$compiled)$numbers
  if (!is.numeric(bound) || anyNA(bound)) abort_argument(argument, "named numbers", bound)
  given <- check_all_named(bound, argument)
  owners <- if (all(given %in% names)) names else owner_names(names, task$problem$compiled)
  check_known(given, union(names, owners), argument, "an estimated quantity")
  at <- ifelse(names %in% given, match(names, given), match(owners, given))
  replace(ends, !is.na(at), bound[at[!is.na(at)]])
}

read_estimates <- function(task, given) {
  compiled <- task$problem$compiled
  read <- estimate_numbers(given$estimate, "estimate", task$start, compiled)
  guess <- read$numbers
  if (!is.numeric(guess) || length(guess) == 0 || !all(is.finite(guess))) {
    abort_argument("estimate", "finite numbers with names", given$estimate)
  }
  names <- check_all_named(guess, "estimate")
  if (!is.null(compiled[["walks"]])) {
    read <- with_step_guesses(read, compiled)
    guess <- read$numbers
    names <- names(guess)
  }
  places <- locate_values(compiled, names, "estimate")
  guess <- as.double(guess)
  is_state <- !is.na(places$state)
  is_date <- read$is_date | places$slot %in% compiled$dated_slots
  is_among <- function(nodes) {
    if (length(nodes) == 0) FALSE else places$slot %in% leaf_number(compiled, nodes, "parameter")
  }
  is_delay <- !is_state & is_among(delay_nodes(compiled))
  lower <- read_bound(given$lower, names, "lower", NA_real_, task)
  upper <- read_bound(given$upper, names, "upper", Inf, task)
  # A fractional order is at most 1.
  upper[upper == Inf & !is_state & is_among(compiled$orders)] <- 1
  lower[is.na(lower)] <- c(-Inf, 0)[(guess > 0 & !is_date | is_state)[is.na(lower)] + 1]
  outside <- which(guess < lower | guess > upper | lower == upper)[1]
  if (!is.na(outside)) {
    abort("argument", "The guess for ", quoted(names[outside]), " must lie between its bounds.")
  }
  logged <- guess > 0 & lower >= 0 & !is_date
  c(
    list(
      names = names, places = places, is_state = is_state, is_date = is_date, logged = logged,
      limits = cbind(lower, upper, deparse.level = 0)
    ),
    search_space(task, guess, lower, upper, logged, is_date, is_delay & lower == 0)
  )
}

# `scale` is one over a typical change in each entry of `theta`. `dispersion_at` says where that
# holds each series' log dispersion. It is NA for a standard deviation, which is profiled out.
search_space <- function(task, guess, lower, upper, logged, is_date, is_open_delay) {
  theta <- guess
  theta[logged] <- log(guess[logged])
  depth <- c(log_reach, delay_reach)[is_open_delay + 1]
  lower[logged] <- pmax.int(log(lower[logged]), (theta - depth)[logged])
  upper[logged] <- pmin.int(log(upper[logged]), theta[logged] + log_reach)
  scale <- 1 / abs(replace(guess, logged | guess == 0, 1))
  scale[is_date] <- 4 / max(task$problem$times, 4)
  has_size <- family_trait(task$families, "dispersion") %in% "size" & is.na(task$fixed)
  sizes <- rep(1, sum(has_size))
  list(
    theta = c(theta, sizes),
    dispersion_at = replace(length(guess) + cumsum(has_size), !has_size, NA),
    bounds = list(
      lower = c(lower, sizes * log(size_range[1])), upper = c(upper, sizes * log(size_range[2])),
      scale = c(scale, sizes)
    )
  )
}

natural_scale <- function(theta, logged) {
  values <- theta[seq_along(logged)]
  values[logged] <- exp(values[logged])
  values
}

# The fit's own point.
fitted_theta <- function(fit, task) {
  theta <- task$theta
  estimates <- unname(fit$coefficients)
  estimates[task$logged] <- log(estimates[task$logged])
  theta[seq_along(estimates)] <- estimates
  at <- task$dispersion_at
  theta[at[!is.na(at)]] <- log(fit$dispersion[!is.na(at)])
  within_bounds(theta, task$bounds)
}

within_bounds <- function(theta, bounds) pmin.int(pmax.int(theta, bounds$lower), bounds$upper)

problem_at <- function(task, estimates) {
  task$problem$compiled <- with_places(task$problem$compiled, task$places, estimates)
  task$problem
}
