# A block's values in one order of groups, so that they are matched by name. That is the order in
# which each set of groups first comes, among the initial values and then the parameters.

block_model <- function(equations, parameters, initial) {
  values <- c(initial, parameters)
  groups <- group_labels(values)
  if (length(groups) == 0) {
    return(new_model(equations, parameters, initial))
  }
  aligned <- lapply(values, in_group_order, unique(groups))
  is_moved <- !mapply(identical, aligned, values)
  has_lists <- vapply(as.list(equations), function(code) "c" %in% all.names(code), NA)
  if (any(is_moved) || any(has_lists)) {
    definitions <- block_definitions(equations, initial)
    placed <- placed_names(definitions)
    # Where positions matter, another order would change what the user wrote.
    is_by_name <- !any(names(values)[is_moved] %in% placed)
    warn_of_group_order(groups, is_by_name)
    if (is_by_name) {
      initial[] <- aligned[seq_along(initial)]
      parameters[] <- aligned[length(initial) + seq_along(parameters)]
    }
    scalars <- names(values)[lengths(values) == 1 | vapply(values, is_input, NA)]
    for (i in which(has_lists & !names(definitions)[seq_along(has_lists)] %in% placed)) {
      equations[[i]] <- aligned_code(equations[[i]], groups, scalars)
    }
  }
  new_model(equations, parameters, initial)
}

# The parts of the block and then the initial formulas, each under the name that it defines.
block_definitions <- function(equations, initial) {
  block <- block_statements(equations)
  names <- replace(block$name, block$kind %in% c("deriv", "flow"), "")
  c(setNames(as.list(equations), c("", names)), Filter(is_formula, initial))
}

# The names whose elements are read by position, or that such a name is made from.
placed_names <- function(definitions) {
  placed <- character()
  is_placed <- FALSE
  open <- definitions
  while (length(open) > 0) {
    parts <- do.call(c, lapply(unname(open), code_parts, is_placed))
    parts <- Filter(function(part) part$is_placed && is.name(part$code), parts)
    found <- setdiff(vapply(parts, function(part) as.character(part$code), ""), placed)
    placed <- c(placed, found)
    open <- definitions[names(definitions) %in% found]
    is_placed <- TRUE
  }
  placed
}

warn_of_group_order <- function(groups, is_by_name = FALSE) {
  sets <- lapply(groups, sort, method = "radix")
  first <- match(sets, sets)
  odd <- which(!as.logical(Map(identical, groups, groups[first])))[1]
  if (!is.na(odd)) {
    warn(
      "order", quoted(names(groups)[odd]), " has its groups in the order ", listing(groups[[odd]]),
      ", but ", quoted(names(groups)[first[odd]]), " has ", listing(groups[[first[odd]]]), ". ",
      if (is_by_name) {
        "The model keeps the latter order, so they are matched by name, not by position."
      } else {
        "The equations work by position, so they are matched by position, not by name."
      }
    )
  }
}
