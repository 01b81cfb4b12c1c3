# A model with other values, built again only if its structure changes.

# A replacement takes the old one's names, and their order.
aligned_with <- function(value, old, label, name) {
  if (!is.numeric(value) || !is.numeric(old) || length(value) != length(old)) {
    return(value)
  }
  if (length(old) > 1 && !is.null(names(value)) && !is.null(names(old))) {
    check_known(names(value), names(old), paste0(name, "$", label), "a group")
    return(value[names(old)])
  }
  if (!is.null(dimnames(value))) {
    warn_of_group_order(setNames(list(old, value), c(label, paste0(name, "$", label))))
  }
  if (is.null(dim(value)) && is.null(dim(old))) names(value) <- names(old)
  value
}

# The usual change, in a loop: plain numbers for as many plain numbers.
replaces_numbers <- function(old, new) {
  numbers <- unlist(old, use.names = FALSE)
  is.double(new) && !is.object(new) && is.double(numbers) && all(is.finite(new)) &&
    length(old) == length(new) && length(numbers) == length(new) &&
    identical(unname(old), as.list(numbers))
}

# Changes name whole values, such as `S`, or their elements, such as `S.young`.
apply_changes <- function(values, changes, name, strict, argument = name) {
  at <- match(names(changes), names(values))
  if (replaces_numbers(values[at], changes) && !anyDuplicated.default(at)) {
    values[at] <- changes
    return(values)
  }
  changes <- value_list(changes, argument)
  whole <- match(names(changes), names(values))
  if (anyNA(whole)) {
    sizes <- lengths(values) * vapply(values, function(x) {
      is_plain_numbers(x) && length(x) <= max_states
    }, NA)
    owner <- rep(seq_along(values), sizes)
    cell <- sequence(sizes)
    elements <- unlist(lapply(which(sizes > 0), function(i) {
      element_names(values[[i]], names(values)[i], seq_len(sizes[i]))
    }), use.names = FALSE)
    what <- if (name == "initial") "a state" else "a parameter"
    check_known(names(changes), union(names(values), elements), argument, what)
  }
  for (i in order(is.na(whole))) {
    label <- names(changes)[i]
    value <- changes[[i]]
    if (strict || is.na(whole[i]) || is.numeric(values[[whole[i]]])) {
      check_value(value, label, name, argument)
    }
    if (!is.na(whole[i])) {
      values[whole[i]] <- list(aligned_with(value, values[[whole[i]]], label, argument))
    } else {
      if (!is.numeric(value) || length(value) != 1) {
        abort_argument(label, "one number", value)
      }
      at <- match(label, elements)
      values[[owner[at]]][cell[at]] <- value
    }
  }
  values
}

same_shape <- function(a, b) {
  is.numeric(a) && length(a) == length(b) &&
    identical(attributes(a), attributes(b))
}

fills_a_zero <- function(value, cells) {
  length(cells) < length(value) &&
    !isTRUE(sum(value != 0) == sum(value[cells] != 0))
}

# The slots' new values, or NULL if the graph itself must change.
refilled_slots <- function(compiled, old, new, changed = seq_along(new)) {
  values <- compiled$values
  for (i in changed) {
    value <- new[[i]]
    if (identical(value, old[[i]])) next
    place <- compiled$slots[[i]]
    if (is.null(place) || !same_shape(value, old[[i]]) ||
      fills_a_zero(value, place$cells)) {
      return(NULL)
    }
    values[place$slots] <- value[place$cells]
  }
  if (identical(values[compiled$pinned], compiled$values[compiled$pinned])) values
}

rebuilt <- function(model, parameters, initial) {
  new_model(model$equations, parameters, initial, model$calling)
}

with_values <- function(model, parameters, initial) {
  # Without its class, the list is quicker to read and to change.
  class <- oldClass(model)
  oldClass(model) <- NULL
  compiled <- model$compiled
  strict <- !is.function(model$equations)
  new_parameters <- model$parameters
  new_initial <- model$initial
  values <- compiled$values
  if (!is.null(parameters)) {
    new_parameters <- apply_changes(new_parameters, parameters, "parameters", strict)
    changed <- match(names(parameters), names(new_parameters))
    if (anyNA(changed)) changed <- seq_along(new_parameters)
    values <- refilled_slots(compiled, model$parameters, new_parameters, changed)
  }
  if (!is.null(initial)) {
    new_initial <- apply_changes(new_initial, initial, "initial", TRUE)
    is_reshaped <- !identical(lengths(new_initial), lengths(model$initial)) ||
      !identical(lapply(new_initial, attributes), lapply(model$initial, attributes))
    if (is_reshaped) values <- NULL
  }
  if (is.null(values)) {
    return(rebuilt(model, new_parameters, new_initial))
  }
  compiled$values <- values
  compiled$initial[seq_along(compiled$states)] <- unlist(new_initial, use.names = FALSE)
  compiled$source[c("parameters", "initial")] <- list(new_parameters, new_initial)
  model[c("parameters", "initial", "compiled")] <-
    list(new_parameters, new_initial, compiled)
  oldClass(model) <- class
  model
}

# The checked model with its overrides.
use_model <- function(model, parameters = NULL, initial = NULL) {
  if (missing(model)) abort("argument", "`model` is missing.")
  model <- .Call(C_current_model, model)
  .Call(C_check, .subset2(model, "compiled"))
  if (is.null(parameters) && is.null(initial)) {
    model
  } else {
    with_values(model, parameters, initial)
  }
}

# The C boundary calls this for whatever is not a current model. One that was
# edited in place is built again, so that the edit is never ignored. So is one of
# an older format, whose graph may hold a mistranslation that has since been mended.
renewed_model <- function(model) {
  check_format(model, "epi_model", "model")
  if (!is.function(model$equations)) model$equations <- read_block(model$equations)
  rebuilt(
    model, value_list(model$parameters, "parameters"),
    value_list(model$initial, "initial")
  )
}

# For each name, its parameter `slot` or its `state`; the other is NA.
locate_values <- function(compiled, given, name) {
  slot_names <- compiled$slot_names[setdiff(seq_along(compiled$values), compiled$date_slot)]
  check_known(
    given, c(compiled$states, slot_names), name,
    "a state or a single numeric parameter"
  )
  slots <- match(given, slot_names)
  fixed <- given[slots %in% compiled$pinned]
  if (length(fixed) > 0) {
    abort(
      "argument", quoted(fixed[1]), " in ", quoted(name), " cannot vary here: ",
      "the model uses it as an index or a size, or in a function that is ",
      "evaluated only once. Set it through `parameters`."
    )
  }
  list(slot = slots, state = replace(match(given, compiled$states), !is.na(slots), NA))
}
