# Non-negativity, by inward flow at the boundary.

# The divisors that are 0 somewhere on the boundary, such as a sum of states.
vanishing_divisors <- function(system) {
  divisors <- Filter(function(x) is_zero(at_zero(system, x, TRUE)), system$divisors)
  lapply(divisors, function(x) if (has_sign(system, x, 1)) x else -x)
}

prove_non_negative <- function(system) {
  for (divisor in system$divisors) {
    if (!has_sign(system, divisor, c(-1, 1))) {
      stuck("The rates divide by ", divisor, ", which may be 0 where all states are positive.")
    }
  }
  for (divisor in vanishing_divisors(system)) {
    if (!falls_in_proportion(system, divisor)) {
      stuck("The divisor ", divisor, " could not be shown to stay above 0.")
    }
  }
  own <- Filter(function(i) {
    all(are_filled(lapply(system$divisors, at_zero, system = system, which = i)))
  }, seq_along(system$states))
  if (length(own) == 0) stuck("The rates have no value where any state is 0.")
  symbols <- state_symbols(system, own)
  inflows <- Map(at_zero, list(system), system$rates[own], own)
  for (i in which(!have_sign(system, inflows, 0:1))) {
    stuck(
      "Where ", inline_math(symbols[[i]], " = 0"), " its rate is ", inflows[[i]],
      ", which could not be shown to be at least 0."
    )
  }
  list(write = function() non_negative_text(system, symbols, inflows))
}

non_negative_text <- function(system, symbols, inflows) {
  vanishing <- lapply(vanishing_divisors(system), inline_math, " > 0")
  faces <- lapply(symbols, function(x) {
    face <- formula_of(x, " = 0")
    rate <- primed(x)
    new_prose(
      paste0("where ", face$text, ": ", rate$text), paste0(rate$latex, "\\vert_{", face$latex, "}")
    )
  })
  passage(
    say(
      "The region is that where no state is negative",
      if (length(vanishing) > 0) say(", and ", spoken_list(vanishing)),
      ". No divisor is 0 in it, so the rates are smooth, and solutions are unique. On its faces,"
    ),
    display(faces, inflows),
    say(
      "None of these is negative, so the flow never points out of the region. ",
      if (length(vanishing) > 0) {
        say(
          "On bounded sets, each divisor's rate is at least a fixed negative multiple of it, so a ",
          "bounded solution does not bring it to 0 in finite time. "
        )
      },
      "By Nagumo's ",
      "theorem, a solution that starts in it stays non-negative for as long as it exists."
    )
  )
}

# Whether a divisor's rate is at least a negative multiple of it, on each bounded set.
falls_in_proportion <- function(system, divisor) {
  pace <- rate_of(system, divisor) / divisor
  parts <- over_states(system, pace)
  terms <- terms_in(parts$above, system$states)
  losses <- terms$powers[!have_sign(system, terms$coefficients, 1), , drop = FALSE]
  below <- terms_in(parts$below, system$states)
  !is_varying(system, divisor) && !is_varying(system, pace) &&
    all(are_bounded_terms(losses, below, seq_along(system$states)))
}
