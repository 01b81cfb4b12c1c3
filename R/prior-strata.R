# Priors on values that lie along strata.

# In a prior, the rows of an input with strata lie along one more, `time`, which counts them.
prior_strata <- function(compiled) {
  inputs <- Filter(function(x) is_input(x) && isTRUE(x$has_strata), compiled$source$parameters)
  knots <- seq_len(max(0, lengths(lapply(inputs, `[[`, "time"))))
  c(if (length(knots) > 0) list(time = as.character(knots)), model_strata(compiled))
}

# A density's argument in each cell of the left side. It may lack the levels that are not estimated.
along_left <- function(value, left, strata) {
  value <- named_along(value, strata)
  own <- sides_of(value, strata)
  sides <- sides_of(left, strata)
  if (!is.null(own) && all(names(own) %in% names(sides))) {
    places <- cell_places(own, sides)
    is_free <- tags_of(c(left)) > 0
    is_plain <- identical(paired_strata(own), paired_strata(sides))
    if (is_plain && !anyNA(places[is_free])) {
      return(as.vector(value)[replace(places, is.na(places), places[is_free][1])])
    }
  }
  spread_like(value, left, strata, "The density's argument", "the left side")
}

# `diff(x)` goes along an input's rows, or else along the only stratum. Each is traced here, and
# stands in the code as a name in `scope`.
with_traced_differences <- function(code, tracer, scope) {
  if (is.null(tracer$strata) || !is.call(code) || !"diff" %in% all.names(code)) {
    return(code)
  }
  for (i in which(vapply(code, is.call, NA))) {
    code[[i]] <- with_traced_differences(code[[i]], tracer, scope)
  }
  x <- if (is_call_to(code, "diff", 1)) operand(tracer, code[[2]], scope)
  later <- earlier <- sides <- sides_of(x, tracer$strata)
  if (length(sides) != 1 && !identical(names(sides)[1], "time")) {
    return(code)
  }
  later[[1]] <- sides[[1]][-1]
  earlier[[1]] <- sides[[1]][-length(sides[[1]])]
  ends <- lapply(list(later, earlier), spread_over, x = x, own = sides)
  name <- code_text(code, Inf)
  scope[[name]] <- with_sides(call_builtin(tracer, "-", ends, scope), later)
  as.name(name)
}
