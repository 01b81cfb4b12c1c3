# A model with other values, built again only if its structure changes.

# A replacement takes the old one's names, and their order; or else that of the model's `groups`.
aligned_with <- function(value, old, label, name, groups = NULL) {
  if (!is.numeric(value) || !is.numeric(old)) {
    return(value)
  }
  if (length(value) != length(old)) {
    warn_of_lone_group(value, old, label, name)
    return(value)
  }
  if (length(old) > 1 && !is.null(names(value)) && !is.null(names(old))) {
    check_known(names(value), names(old), paste0(name, "$", label), "a group")
    return(value[names(old)])
  }
  if (length(old) > 1 && !identical(attributes(value), attributes(old))) {
    both <- group_labels(setNames(list(old, value), c(label, paste0(name, "$", label))))
    warn_of_group_order(both, TRUE)
    value <- in_group_order(value, c(group_labels(list(old)), groups))
  }
  if (is.null(dim(value)) && is.null(dim(old))) names(value) <- names(old)
  value
}

warn_of_lone_group <- function(value, old, label, name) {
  if (length(value) == 1 && isTRUE(names(value) %in% names(old))) {
    warn(
      "order", "One number stands for all of ", quoted(label), " in ", quoted(name),
      ". To set only its own group, name it ", quoted(paste0(label, ".", names(value))), "."
    )
  }
}

# The usual change, in a loop: plain numbers for as many plain numbers.
replaces_numbers <- function(old, new) {
  numbers <- unlist(old, use.names = FALSE)
  is_plain <- is.double(new) && !is.object(new) && all(is.finite(new)) && !has_bare_bits(new)
  is_plain && is.double(numbers) && length(numbers) == length(new) &&
    identical(unname(old), as.list(numbers))
}

# Changes name whole values, such as `S`, or their elements, such as `S.young`.
apply_changes <- function(values, changes, name, strict, argument = name, layout = NULL) {
  at <- match(names(changes), names(values))
  if (replaces_numbers(values[at], changes) && !anyDuplicated.default(at)) {
    values[at] <- changes
    return(values)
  }
  changes <- value_list(changes, argument)
  whole <- match(names(changes), names(values))
  if (anyNA(whole)) {
    elements <- changed_elements(values, names(changes)[is.na(whole)], name, layout)
    what <- if (name == "initial") "a state" else "a parameter"
    check_known(names(changes), union(names(values), elements$name), argument, what)
  }
  for (i in order(is.na(whole))) {
    label <- names(changes)[i]
    if (is.na(whole[i])) {
      check_value(changes[[i]], label, name, argument)
      at <- match(label, elements$name)
      owner <- elements$value[at]
      values[[owner]] <- with_element(values[[owner]], elements$element[at], changes[[i]], label)
    } else {
      new <- replacement(changes[[i]], values[[whole[i]]], label, name, strict, argument, layout)
      values[whole[i]] <- list(new)
    }
  }
  values
}

# A whole `value`, checked and in the order of the `old` one.
replacement <- function(value, old, label, name, strict, argument, layout) {
  strata <- layout[["strata"]]
  if (!is.null(strata)) value <- override_along(value, old, label, strata, name, argument)
  is_new_formula <- name == "initial" && is_formula(value)
  if (!is_new_formula && (strict || is.numeric(old))) check_value(value, label, name, argument)
  if (is_along(value, strata) || is_along(old, strata)) {
    return(value)
  }
  # A deSolve function pairs its values by position.
  aligned_with(value, old, label, argument, if (strict) layout$groups)
}

# Rows that name the `wanted` numbers, if any do. The layout lacks the zeros of a large matrix.
changed_elements <- function(values, wanted, name, layout) {
  own <- layout$kind %in% if (name == "initial") "state" else settable_kinds
  rows <- lapply(layout[c("kind", "name", "value", "element")], `[`, own)
  if (all(wanted %in% rows$name)) rows else value_elements(values, layout[["strata"]])
}

with_element <- function(whole, cell, value, label) {
  if (is_date(whole)) {
    if (!is_date(value) || length(value) != 1) abort_argument(label, "one Date", value)
  } else if (!is.numeric(value) || length(value) != 1) {
    abort_argument(label, "one number", value)
  }
  if (is_input(whole)) whole$value[cell] <- value else whole[cell] <- value
  whole
}

same_shape <- function(a, b) {
  is.numeric(a) && is.numeric(b) && length(a) == length(b) &&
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
    if (is.null(place) || is_date(old[[i]]) || !same_shape(value, old[[i]]) ||
      fills_a_zero(value, place$cells)) {
      return(NULL)
    }
    values[place$slots] <- value[place$cells]
  }
  if (identical(values[compiled$pinned], compiled$values[compiled$pinned])) values
}

# The formulas that remain once `changes` are made to the initial values.
kept_formulas <- function(model, changes) {
  formulas <- model$formulas[!names(model$formulas) %in% names(changes)]
  elements <- layout_of(model$compiled, "state")
  partly <- which(elements$value %in% names(formulas) & elements$name %in% names(changes))[1]
  if (!is.na(partly)) {
    abort(
      "argument", quoted(elements$name[partly]), " cannot be set by itself, because ",
      quoted(elements$value[partly]), " is a formula. Give all of that state."
    )
  }
  formulas
}

with_values <- function(model, parameters, initial) {
  # Without its class, the list is quicker to read and to change.
  class <- oldClass(model)
  oldClass(model) <- NULL
  compiled <- model$compiled
  strict <- !is.function(model$equations)
  new_parameters <- model$parameters
  new_initial <- model$initial
  formulas <- model$formulas
  values <- compiled$values
  if (!is.null(parameters)) {
    new_parameters <- apply_changes(
      new_parameters, parameters, "parameters", strict,
      layout = compiled$layout
    )
    changed <- match(names(parameters), names(new_parameters))
    if (anyNA(changed)) changed <- seq_along(new_parameters)
    values <- refilled_slots(compiled, model$parameters, new_parameters, changed)
  }
  if (!is.null(initial)) {
    new_initial <- apply_changes(new_initial, initial, "initial", TRUE, layout = compiled$layout)
    if (!is.null(formulas)) formulas <- kept_formulas(model, initial)
    is_reshaped <- !identical(lengths(new_initial), lengths(model$initial)) ||
      !identical(lapply(new_initial, attributes), lapply(model$initial, attributes))
    if (is_reshaped || length(formulas) < length(model$formulas)) values <- NULL
  }
  if (is.null(values)) {
    strata <- model[["strata"]]
    groups <- if (strict) group_labels(c(new_initial, new_parameters), strata)
    new_initial[names(formulas)] <- formulas
    if (!all(groups %in% compiled$layout$groups)) {
      return(block_model(model$equations, new_parameters, new_initial, strata))
    }
    return(new_model(model$equations, new_parameters, new_initial, model$calling, strata))
  }
  compiled$values <- values
  if (!is.null(initial)) {
    compiled$initial[seq_along(compiled$states)] <- unlist(new_initial, use.names = FALSE)
  }
  if (!is.null(formulas)) {
    compiled <- check_ruled_values(follow_rules(compiled))
    new_initial[names(formulas)] <- in_shapes(compiled$initial, new_initial)[names(formulas)]
  }
  if (!is.null(compiled$orders)) model_orders(compiled)
  compiled$source[c("parameters", "initial")] <- copied(list(new_parameters, new_initial))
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
  } else if (!is.null(.subset2(.subset2(model, "compiled"), "walks")) ||
    is.list(parameters) && any(vapply(parameters, is_walk, NA))) {
    with_walk_overrides(model, parameters, initial)
  } else {
    with_values(model, parameters, initial)
  }
}

# The C boundary calls this for whatever is not a current model. One that was
# edited in place is built again, so that the edit is never ignored. So is one of
# an older format, whose graph may hold a mistranslation that has since been mended.
renewed_model <- function(model) {
  check_format(model, "epi_model", "model")
  source <- if (is.list(model$compiled)) model$compiled$source
  source <- if (is.list(source)) source
  if ("calling" %in% names(source) && !identical(model$calling, source$calling)) {
    abort_damaged("way of calling its function")
  }
  # Only a value of the wrong kind can raise an error that is not ours.
  renewed <- withCallingHandlers(
    rebuilt_from_fields(model, source$initial),
    error = function(problem) if (!inherits(problem, "episeries_error")) abort_damaged("source")
  )
  if (identical(unclass(model)[names(source)], source)) renewed$example <- model$example
  renewed
}

# An edited initial value replaces its formula.
rebuilt_from_fields <- function(model, built_from) {
  if (!is.function(model$equations)) model$equations <- read_block(model$equations)
  initial <- value_list(model$initial, "initial")
  is_edited <- function(name) is.list(built_from) && !identical(initial[[name]], built_from[[name]])
  formulas <- model$formulas[Filter(Negate(is_edited), names(model$formulas))]
  initial[names(formulas)] <- formulas
  parameters <- value_list(model$parameters, "parameters")
  strata <- read_strata(model[["strata"]])
  if (!is.null(strata)) {
    return(block_model(model$equations, parameters, initial, strata))
  }
  new_model(model$equations, parameters, initial, model$calling)
}
