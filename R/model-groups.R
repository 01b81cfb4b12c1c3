# A block's values in one order of groups, so that they are matched by name. That is the order in
# which each set of groups first comes, among the initial values and then the parameters.

block_model <- function(equations, parameters, initial, strata = NULL) {
  parameters <- with_walk_parts(parameters)
  if (!is.null(strata)) {
    parameters <- values_along(parameters, strata, "parameters")
    initial <- values_along(initial, strata, "initial")
  }
  given <- list(equations = equations, parameters = parameters, initial = initial)
  groups <- group_labels(c(initial, parameters), strata)
  if (length(groups) > 0) given <- with_matched_groups(given, groups)
  model <- new_model(given$equations, given$parameters, given$initial, strata = strata)
  warn_of_group_order(model$compiled$layout$groups)
  if (!is.null(strata)) warn_of_idle_strata(model)
  model
}

with_matched_groups <- function(given, groups) {
  values <- c(given$initial, given$parameters)
  aligned <- lapply(values, in_group_order, unique(groups))
  moved <- names(values)[!mapply(identical, aligned, values)]
  code <- c(as.list(given$equations), Filter(is_formula, given$initial))
  lists <- which(vapply(code, function(part) "c" %in% all.names(part), NA))
  if (length(moved) + length(lists) == 0) {
    return(given)
  }
  block <- block_statements(given$equations)
  own <- seq_along(given$equations)
  names(code)[own] <- c("", replace(block$name, block$kind %in% c("deriv", "flow"), ""))
  placed <- placed_names(code)
  # Where positions matter, another order would change what the user wrote.
  if (length(moved) > 0 && !any(moved %in% placed)) {
    warn_of_group_order(groups, is_by_name = TRUE)
    given$initial[] <- aligned[seq_along(given$initial)]
    given$parameters[] <- aligned[-seq_along(given$initial)]
  }
  is_scalar <- function(x) if (is_input(x)) length(x$value) == length(x$time) else length(x) == 1
  scalars <- names(Filter(is_scalar, values))
  for (i in lists[!names(code)[lists] %in% placed]) {
    part <- aligned_code(code[[i]], groups, scalars)
    if (i %in% own) given$equations[[i]] <- part else given$initial[[names(code)[i]]] <- part
  }
  given
}

# The names whose elements are read by position, or that such a name is made from.
# `definitions` are pieces of code, each under any name that it defines.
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
  groups <- groups[!duplicated(groups)]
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
