# Derivatives that seem to be listed in another order than the states.

# The states for which the derivatives seem to be named, if in another order.
misplaced_derivatives <- function(rates, states, tracer) {
  labels <- tracer$labels
  if (is.null(tracer$gave_names) || any(is_doubtful(names(rates)))) names(rates) <- NULL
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
