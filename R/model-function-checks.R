# Checks of a translation against the function itself.

check_translation <- function(compiled, span, original) {
  y <- compiled$initial
  n <- length(y)
  typical <- if (any(y != 0)) mean(abs(y)) else 1
  times <- span[1] + diff(span) * c(0, 0.0013, 0.0171, 0.0619, 0.1537, 0.4243, 0.9071)
  states <- cbind(y, matrix(
    (abs(y) + typical * rep(c(1e-3, 1), each = n)) * 2 * spread_numbers(6 * n), n
  ))
  system <- compiled$system
  ours <- graph_values(compiled, c(system$rates, system$outputs), states, times)
  compared <- FALSE
  for (j in seq_along(times)) {
    theirs <- tryCatch(
      suppressWarnings(as.double(unlist(original(times[j], states[, j])))),
      error = function(problem) NULL
    )
    if (length(theirs) != nrow(ours)) next
    finite <- is.finite(theirs)
    allowed <- 1e-8 * abs(theirs) + 1e-13 * max(abs(theirs[finite]), 0)
    wrong <- which(finite & !(abs(ours[, j] - theirs) <= allowed) %in% TRUE)[1]
    if (!is.na(wrong)) {
      abort_translation(
        "The translation gives ", number(ours[wrong, j], 10), " for result ",
        wrong, " at t = ", number(times[j]), ", where the function gives ",
        number(theirs[wrong], 10), "."
      )
    }
    compared <- TRUE
  }
  if (!compared) {
    abort_translation("The function fails at every point where it was tried.")
  }
}

abort_translation <- function(...) {
  reason <- paste0(...)
  abort("model", reason, fields = list(reason = reason))
}

# The states for which the derivatives seem to be named, if in another order.
misplaced_derivatives <- function(rates, states, tracer) {
  labels <- tracer$labels
  if (is.null(tracer$gave_names)) names(rates) <- NULL
  stem <- function(x) {
    x <- ifelse(x %in% states, x, sub("[._]?(dt|dot|prime)$", "", x))
    ifelse(x %in% states, x, sub("^(d|delta|deriv)[._]?", "", x))
  }
  labelled <- stem(names(labels))
  is_rate <- labelled %in% states & !names(labels) %in% states
  by_variable <- labelled[is_rate][match(tags_of(rates), unlist(labels[is_rate]))]
  by_name <- stem(names(rates))
  by_name <- ifelse(by_name %in% states, by_name, stem(sub("\\..*", "", names(rates))))
  for (found in list(by_variable, by_name)) {
    known <- found %in% states
    if (sum(known) >= max(2, length(states) - 1) && !anyDuplicated(found[known])) {
      return(if (any(found[known] != states[known])) list(found, states))
    }
  }
  NULL
}

warn_of_order <- function(misplaced) {
  if (!is.null(misplaced)) {
    warn(
      "order", "The derivatives are named in the order ",
      listing(ifelse(is.na(misplaced[[1]]), "?", misplaced[[1]])),
      ", but the states come in the order ", listing(misplaced[[2]]),
      ". They are matched by position, as in deSolve."
    )
  }
}
