# The single numbers of a model that can be swept, estimated or differentiated by.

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
  states <- replace(match(given, compiled$states), !is.na(slots), NA)
  ruled <- given[states %in% compiled$initial_rules$states]
  if (length(ruled) > 0) {
    abort(
      "argument", quoted(ruled[1]), " in ", quoted(name), " cannot vary by itself, because its ",
      "initial value is a formula. Vary what the formula uses, or give it a number in `initial`."
    )
  }
  list(slot = slots, state = states)
}

# `places` come from locate_values().
with_places <- function(compiled, places, numbers) {
  is_slot <- !is.na(places$slot)
  compiled$values[places$slot[is_slot]] <- numbers[is_slot]
  compiled$initial[places$state[!is_slot]] <- numbers[!is_slot]
  follow_rules(compiled)
}
