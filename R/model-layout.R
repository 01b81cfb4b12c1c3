# The layout names and places each of a model's numbers. It is a table with these columns:
#   kind     "state", "incidence" or "output", which are a solution's columns and come in their
#            order; "parameter", "date" or "input"; or a hidden slot, "origin" or "start"
#   name     the number's own name, such as `S.young` or `C[1,2]`
#   value    the name of the value that it belongs to, such as `S` or `C`
#   element  its cell in that value
#   place    its slot; or its row among the solver's states, accumulators and outputs
# Beside them, `groups` holds the labels along each side of each value (R/trace-groups.R), and
# any `strata` their levels. R/model-strata-layout.R gives the levels of each number.

column_kinds <- c("state", "incidence", "output")

# What a user can set, sweep or estimate, besides the states.
settable_kinds <- c("parameter", "date", "input")

# Rows for the `cells` of each of the `values`. There is one `kind`, or one for each value.
layout_rows <- function(values, kind, name = NULL, cells = lapply(values, seq_along),
                        strata = NULL) {
  sizes <- lengths(cells)
  if (is.null(name)) {
    name <- unlist(Map(element_names, values, names(values), cells, list(strata)), FALSE, FALSE)
  }
  list(
    kind = rep(rep_len(kind, length(values)), sizes), name = as.character(name),
    value = rep(argument_names(values), sizes), element = as.integer(unlist(cells, FALSE, FALSE))
  )
}

element_names <- function(value, name, cells, strata = NULL) {
  if (is_input(value)) {
    input_element_names(value, name, cells)
  } else if (is_along(value, strata)) {
    paste(name, cell_labels(dimnames(value), cells), sep = ".", recycle0 = TRUE)
  } else if (is.null(dim(value))) {
    names(unlist(setNames(list(value), name)))
  } else {
    # Each index is made into text once, not once for each cell.
    indices <- sprintf("%d", seq_len(max(dim(value))))
    at <- lapply(asplit(arrayInd(cells, dim(value)), 2), function(side) indices[side])
    paste0(name, "[", do.call(paste, c(at, sep = ",")), "]", recycle0 = TRUE)
  }
}

# Rows for all the numbers in some values, whether or not they have slots.
value_elements <- function(values, strata = NULL) {
  has_numbers <- function(x) (is_plain_numbers(x) || is_date(x)) && length(x) <= max_states
  inputs <- Filter(is_input, values)
  values <- lapply(Filter(has_numbers, values), unclass)
  # As among the slots, a name goes to a plain parameter before an input.
  Map(c, layout_rows(values, "parameter", strata = strata), input_rows(inputs))
}

input_rows <- function(inputs) {
  layout_rows(inputs, "input", cells = lapply(inputs, function(x) seq_along(x$value)))
}

hidden_row <- function(kind) list(kind = kind, name = "start", value = "start", element = 1L)

# The model with these rows as its layout. The other fields are views of it, which a small
# solve has no time to work out.
with_layout <- function(compiled, rows, groups = compiled$layout$groups,
                        strata = model_strata(compiled)) {
  kind <- rows$kind
  is_column <- kind %in% column_kinds
  names <- rows$name[is_column]
  slot_kinds <- kind[!is_column]
  # The solver has all the accumulators before any output.
  is_output <- kind[is_column] == "output"
  order <- ifelse(is_output, sum(!is_output) + cumsum(is_output), cumsum(!is_output))
  slots <- function(kind) if (kind %in% slot_kinds) which(slot_kinds == kind)
  rows[c("place", "groups")] <- list(c(order, seq_along(slot_kinds)), groups)
  rows$strata <- strata
  views <- list(
    layout = rows, states = rows$name[kind == "state"], incidence = rows$name[kind == "incidence"],
    outputs = rows$name[kind == "output"], columns = c("time", names), column_order = order,
    slot_names = rows$name[!is_column], input_slots = which(slot_kinds == "input"),
    dated_slots = slots("date"), date_slot = slots("origin"), start_slot = slots("start")
  )
  compiled[names(views)] <- views
  compiled
}

with_output_names <- function(compiled, names) {
  layout <- compiled$layout
  layout$name[layout$kind == "output"] <- layout$value[layout$kind == "output"] <- names
  with_layout(compiled, layout)
}

# The rows of these kinds.
layout_of <- function(compiled, kinds) {
  layout <- compiled$layout
  lapply(layout[!names(layout) %in% c("groups", "strata")], `[`, layout$kind %in% kinds)
}

slots_of <- function(compiled, kinds = settable_kinds) {
  compiled$layout$place[compiled$layout$kind %in% kinds]
}

# For each name, its parameter `slot` or its `state`; the other is NA.
locate_values <- function(compiled, given, name) {
  layout <- compiled$layout
  rows <- c(which(layout$kind %in% settable_kinds), which(layout$kind == "state"))
  rows <- rows[match(given, layout$name[rows])]
  if (anyNA(rows) || anyDuplicated.default(rows)) {
    known <- layout_of(compiled, c("state", settable_kinds))$name
    check_known(given, known, name, "a state or a single numeric parameter")
  }
  is_state <- layout$kind[rows] == "state"
  slots <- replace(layout$place[rows], is_state, NA)
  fixed <- given[slots %in% compiled$pinned]
  if (length(fixed) > 0) {
    abort(
      "argument", quoted(fixed[1]), " in ", quoted(name), " cannot vary here: ",
      "the model uses it as an index or a size, or in a function that is ",
      "evaluated only once. Set it through `parameters`."
    )
  }
  states <- replace(layout$place[rows], !is_state, NA)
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
