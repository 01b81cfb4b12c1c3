# What a model has beyond ordinary equations, for the functions that must refuse it.

feature_texts <- c(
  fractional = "a fractional order, `deriv(S, alpha)`", delays = "a delay, `lag()`",
  events = "an `epi_event()`"
)

has_feature <- function(compiled, feature) {
  switch(feature,
    fractional = !is.null(compiled$orders),
    delays = any(operations[compiled$system$graph$op + 1] == "lag"),
    events = !is.null(compiled$system$events)
  )
}

# `user` is the subject of the sentence, such as "`epi_peaks()`".
refuse_features <- function(compiled, user, features, advice = NULL) {
  for (feature in features) {
    if (has_feature(compiled, feature)) {
      abort(
        "unsupported", user, " does not take a model with ", feature_texts[[feature]], ".",
        if (!is.null(advice)) c(" ", advice),
        fields = list(feature = feature)
      )
    }
  }
}

# Each compartment's traced order, or NULL if all are plainly 1.
trace_orders <- function(tracer, block, initial, scope) {
  orders <- lapply(initial, function(state) rep(1, length(state)))
  for (i in which(!vapply(block$order, is.null, NA))) {
    tracer$statement <- i
    order <- operand(tracer, block$order[[i]], new_scope(scope))
    size <- length(initial[[block$name[i]]])
    if (!is_numeric_like(order) || !length(order) %in% c(1, size)) {
      refuse("The order must be one number, or one for each element of the state.")
    }
    if (any(has_flag(order, on_time + on_state))) {
      refuse("The order must be made of numbers and parameters that do not change in time.")
    }
    orders[[block$name[i]]] <- rep_len(as.vector(order), size)
  }
  orders <- unlist(orders, use.names = FALSE)
  if (is_traced(orders) || !isTRUE(all(orders == 1))) orders
}

# Each compartment's order at the model's present values.
model_orders <- function(compiled) {
  if (is.null(compiled$orders)) {
    return(rep(1, length(compiled$states)))
  }
  orders <- c(graph_values(compiled, compiled$orders, compiled$initial))
  bad <- which(is.na(orders) | orders <= 0 | orders > 1)[1]
  if (!is.na(bad)) {
    abort(
      "argument", "The order of ", quoted(compiled$states[bad]), " is ", number(orders[bad]),
      ", but must be above 0 and at most 1."
    )
  }
  orders
}
