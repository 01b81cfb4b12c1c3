# The model at other values of its parameters, and the exact formulas as numbers there.

# The slot of each parameter's symbol.
symbol_slots <- function(system) {
  codes <- vapply(slot_expressions(system$compiled), code_text, "")
  match(vapply(system$algebra$code[system$exact$parameters], code_text, ""), codes)
}

# The parameters that can vary: their symbols' `ids`, their `names` and their `values`.
free_parameters <- function(system) {
  compiled <- system$compiled
  slots <- symbol_slots(system)
  is_free <- slots %in% setdiff(slots_of(compiled, "parameter"), compiled$pinned)
  list(
    ids = system$exact$parameters[is_free], names = compiled$slot_names[slots[is_free]],
    values = compiled$values[slots[is_free]]
  )
}

scattered_factors <- function(n, skip, spread) exp(spread * (2 * scattered_numbers(n, skip) - 1))

# Positive values of few digits, up to a factor of exp(`spread`) from the model's own. Shares stay
# below 1, so that a counter-example is one that the author would accept.
trial_values <- function(system, draw, spread, digits = 3) {
  free <- system$free_parameters
  sizes <- ifelse(free$values > 0, free$values, 0.01)
  values <- sizes * scattered_factors(length(sizes), 31.7 * draw, spread)
  for (ids in system$written_shares) {
    own <- free$ids %in% ids
    if (sum(values[own]) >= 0.995) values[own] <- values[own] / (1 + sum(values[own]))
  }
  setNames(signif(values, digits), free$names)
}

model_at <- function(system, values) {
  if (length(values) == 0) system$model else with_values(system$model, values, NULL)
}

# A number for each symbol. Opaque symbols are functions of the others.
symbol_numbers <- function(system, values, state = 1) {
  algebra <- system$algebra
  numbers <- replace(algebra$numbers, system$free_parameters$ids, values)
  numbers[system$states] <- state
  for (k in seq_len(NROW(system$exact$opaque))) {
    id <- system$exact$opaque$id[k]
    operands <- vapply(Filter(length, algebra$operands[[id]]), ratio_number, 0, numbers)
    numbers[id] <- switch(system$exact$opaque$kind[k],
      exp = exp(operands[1]),
      logistic = stats::plogis(operands[1]),
      operands[1]^operands[2]
    )
  }
  numbers
}

# The same, with the conserved totals of the model's start, and the disease-free state.
limit_numbers <- function(limit, values, initial) {
  homes <- vapply(marked_symbols(limit, limit$homes, ".free"), ratio_symbols, 0)
  numbers <- symbol_numbers(limit, values)
  start <- with_rooms(limit, initial, numbers)
  for (total in limit$totals) numbers[total$id] <- sum(start[total$members])
  replace(numbers, homes, vapply(limit$free[limit$homes], ratio_number, 0, numbers))
}

# A point of the model's states, and then the room under each cap.
with_rooms <- function(system, state, numbers) {
  state <- unname(state[seq_along(system$compiled$states)])
  c(state, vapply(system$caps, function(cap) {
    ratio_number(cap$level, numbers) - sum(state[cap$members])
  }, 0))
}

number_matrix <- function(a, numbers) array(vapply(a, ratio_number, 0, numbers), dim(a))

# The value of `code` without its messages, or NULL if the analysis has no answer.
quiet_analysis <- function(code) {
  tryCatch(
    suppressWarnings(suppressMessages(code), "episeries_warning"),
    episeries_error = function(problem) NULL
  )
}

# The model at some `values`, with its `r0`.
r0_reference <- function(system, values) {
  model <- model_at(system, values)
  r0 <- tryCatch(
    suppressWarnings(suppressMessages(epi_r0(model)), "episeries_warning"),
    episeries_error = function(problem) {
      # Advice on the arguments of epi_r0() cannot be followed here.
      advice <- "(?<=[.]) [^.]*`(infected|at|new_infections)`[^.]*[.]$"
      reason <- sub(advice, "", conditionMessage(problem), perl = TRUE)
      stuck("The model has no $\\mathcal{R}_0$. ", verbatim(reason))
    }
  )
  list(values = values, model = model, initial = model$compiled$initial, r0 = r0)
}

exact_r0 <- function(limit, numbers) {
  stay <- solved(number_matrix(limit$other, numbers))
  k <- if (!is.null(stay)) number_matrix(limit$new, numbers) %*% stay
  if (!is.null(k) && all(is.finite(k))) spectral_radius(k) else NA
}

has_same_r0 <- function(limit, reference) {
  numbers <- limit_numbers(limit, reference$values, reference$initial)
  agrees <- function(cells, expected) {
    identical(dim(cells), dim(expected)) && isTRUE(all(
      abs(number_matrix(cells, numbers) - expected) <=
        1e-7 * abs(expected) + 1e-12 * max(abs(expected))
    ))
  }
  r0 <- reference$r0
  agrees(limit$new, r0$F) && agrees(limit$other, r0$V) &&
    isTRUE(abs(exact_r0(limit, numbers) - r0$r0) <= 1e-6 * r0$r0 + 1e-12)
}

# The rates at a point by the solver's own arithmetic, with the `magnitudes` of their terms.
solver_rates <- function(system, compiled, state) {
  own <- state[seq_along(compiled$states)]
  rates <- graph_magnitudes(compiled, compartment_rates(compiled), own, 0)
  by_cap <- function(x) vapply(system$caps, function(cap) sum(x[cap$members]), 0)
  list(
    values = c(rates$values, -by_cap(rates$values)),
    magnitudes = c(rates$magnitudes, by_cap(rates$magnitudes))
  )
}

# A positive point about `centre`, with each of the `totals` at its level.
drawn_point <- function(centre, draw, spread, totals = NULL, numbers = NULL) {
  point <- signif(centre * scattered_factors(length(centre), 17.3 * draw, spread), 2)
  for (total in totals) {
    own <- total$members
    point[own] <- point[own] * ratio_number(total$level, numbers) / sum(point[own])
  }
  point
}

# "a = 1 and b = 2".
values_text <- function(system, ids, values, digits = 15) {
  spoken_list(Map(function(id, value) {
    inline_math(symbol_of(system, id), " = ", signif(value, digits))
  }, ids, unname(values)))
}

parameters_text <- function(system, values) {
  ids <- system$free_parameters$ids
  if (length(ids) > 0) say("Take ", values_text(system, ids, values), ". ")
}
