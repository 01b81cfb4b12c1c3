# The arguments of epi_control(), checked.

# A row for each controlled number: its `name`, the `value` that it is an `element` of, and its
# `lower` and `upper` bounds.
read_control_bounds <- function(controls, model) {
  if (!is.list(controls) || is.object(controls) || length(controls) == 0) {
    abort_argument("controls", "a named list of bounds, such as `list(u = c(0, 1))`", controls)
  }
  check_all_named(controls, "controls")
  parameters <- own_parameters(model)
  values <- lapply(parameters, function(x) if (is_input(x)) input_at_knot(x) else x)
  walks <- walk_names(model$parameters)
  values[c(sd_name(walks), ratio_name(walks))] <- NULL
  values <- Filter(is_plain_numbers, values)
  strata <- model[["strata"]]
  rows <- layout_rows(values, "parameter", strata = strata)[c("name", "value", "element")]
  is_whole <- rows$value %in% names(Filter(is_input, parameters))
  check_known(
    names(controls), union(rows$value, rows$name[!is_whole]), "controls", "a numeric parameter"
  )
  parts <- Map(function(bounds, name) {
    own <- if (name %in% rows$value) rows$value == name else rows$name == name
    like <- if (name %in% rows$value) values[[name]] else 0
    c(lapply(rows, `[`, own), bounds_like(bounds, like, name, strata))
  }, controls, names(controls))
  bounds <- do.call(Map, c(list(c), unname(parts)))
  check_distinct(bounds$name, "controls")
  bounds
}

# The model's parameters, with each fitted walk as the input that it amounts to.
own_parameters <- function(model) {
  parameters <- model$parameters
  for (name in stepping_walks(parameters)) {
    input <- parameters[[ratio_name(name)]]
    input$value <- input$value * rep(as.double(parameters[[name]]), each = length(input$time))
    parameters[[name]] <- structure(input, walk = NULL, class = "epi_input")
  }
  parameters
}

bounds_like <- function(bounds, like, name, strata) {
  label <- paste0("controls$", name)
  if (is.matrix(bounds) && ncol(bounds) == 2) bounds <- asplit(bounds, 2)
  if (!is.list(bounds) && !is_plain_numbers(bounds) || length(bounds) != 2) {
    abort_argument(label, "two bounds, `c(lower, upper)` or `list(lower, upper)`", bounds)
  }
  if (setequal(names(bounds), c("lower", "upper"))) bounds <- bounds[c("lower", "upper")]
  sides <- lapply(unname(as.list(bounds)), bound_like, like, name, strata)
  wrong <- which(sides[[1]] > sides[[2]] | sides[[1]] == Inf | sides[[2]] == -Inf)[1]
  if (!is.na(wrong)) {
    abort(
      "argument", quoted(label), " leaves no value: its lower bound is ", number(sides[[1]][wrong]),
      ", and its upper bound ", number(sides[[2]][wrong]), "."
    )
  }
  list(lower = sides[[1]], upper = sides[[2]])
}

# One bound for each element of the parameter, in its order.
bound_like <- function(bound, like, name, strata) {
  if (is.array(bound) && length(dim(bound)) == 1 && !is_along(bound, strata)) bound <- c(bound)
  if (is_along(like, strata)) {
    bound <- value_along(bound, name, strata, "parameters", "controls")
    if (is_along(bound, strata)) bound <- spread_bound(bound, like, name)
  }
  is_shaped <- length(bound) == 1 && (is.null(names(bound)) || length(like) == 1) ||
    length(bound) == length(like) && is_along(bound, strata) == is_along(like, strata)
  if (!is_plain_numbers(bound) || anyNA(bound) || !is_shaped) {
    abort_argument(
      paste0("controls$", name), paste("bounds that are each one number, or like", quoted(name)),
      bound
    )
  }
  rep_len(as.double(aligned_with(bound, like, name, "controls")), length(like))
}

# A bound by age holds for every dose.
spread_bound <- function(bound, like, name) {
  sides <- match(names(dimnames(bound)), names(dimnames(like)))
  if (identical(dimnames(bound), dimnames(like))) {
    return(bound)
  }
  if (anyNA(sides) || anyDuplicated(sides)) {
    abort("argument", "A bound in `controls` has strata that ", quoted(name), " lacks.")
  }
  replace(like, TRUE, bound[arrayInd(seq_along(like), dim(like))[, sides, drop = FALSE]])
}

# Each formula is as read_event_formula() gives it.
read_goal <- function(cost, final, constraints) {
  check_evaluates(cost, "cost", "~ I + u^2")
  check_evaluates(final, "final", "~ 20 * I")
  check_evaluates(constraints, "constraints", "list(~ I <= 0.1)")
  if (is.null(cost) && is.null(final)) abort("argument", "Give `cost`, `final` or both.")
  if (is_formula(constraints)) constraints <- list(constraints)
  if (!is.null(constraints) && (!is.list(constraints) || is.object(constraints))) {
    abort_argument("constraints", "a list of one-sided formulas", constraints)
  }
  read <- function(formula, name) {
    if (!is.null(formula)) read_event_formula(formula, name, "a one-sided formula")
  }
  goal <- list(cost = read(cost, "cost"), final = read(final, "final"))
  if (has_totals(goal$cost$code)) {
    abort(
      "argument", "`cost` is integrated already, so it takes no `integral()` or `final()`. ",
      "Put those in `final`."
    )
  }
  formulas <- lapply(unname(constraints), read_event_formula, "constraints", "one-sided formulas")
  c(goal, list(constraints = do.call(c, lapply(formulas, read_comparisons))))
}

total_functions <- c("integral", "final")

has_totals <- function(code) {
  is_call_to(code, total_functions) || is.call(code) && any(vapply(as.list(code), has_totals, NA))
}

# A constraint for each comparison that `&` joins.
read_comparisons <- function(formula) {
  code <- without_brackets(formula$code)
  if (is_call_to(code, c("&", "&&"), 2)) {
    parts <- lapply(as.list(code)[-1], function(part) replace(formula, "code", list(part)))
    return(do.call(c, lapply(parts, read_comparisons)))
  }
  text <- code_text(code)
  if (!is_call_to(code, c("<=", "<", ">=", ">", "=="), 2)) {
    abort(
      "argument", "A constraint must be a comparison, such as `~ I <= 0.1`, not ", quoted(text), "."
    )
  }
  is_cap <- !has_totals(code)
  is_equality <- is_call_to(code, "==")
  if (is_cap && is_equality) {
    abort(
      "unsupported", "`epi_control()` does not take an equality at all times, such as ",
      quoted(text), ". Use `<=` or `>=`, or put one control in terms of the others."
    )
  }
  sides <- as.list(code)[if (is_call_to(code, c(">=", ">"))) 3:2 else 2:3]
  list(list(
    code = call("-", sides[[1]], sides[[2]]), outside = formula$outside, written = code,
    text = text, is_cap = is_cap, is_equality = is_equality
  ))
}
