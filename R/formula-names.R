# Named parts of formulas, above all the total rate of leaving a state.
#
# Such a rate is a symbol while a formula is derived, which keeps the polynomials short. That hides
# what would cancel between it and its own terms, so simplest() opens it again where that is cheap.

# The budget for opening one factor.
opening_steps <- 3e5

# The value of `code`, or NULL if it takes more than these `steps` or has no formula.
within_steps <- function(algebra, steps, code) {
  left <- algebra$steps
  algebra$steps <- allowed <- min(left, steps)
  found <- tryCatch(code, episeries_error_analysis = function(problem) {
    # A call that was given up did not report its steps.
    algebra$steps <- algebra$steps * 0.7
    NULL
  })
  algebra$steps <- left - allowed + algebra$steps
  found
}

# The first of the `wanted` names that is not `taken`, or else a variant of the first.
free_name <- function(wanted, taken) {
  c(setdiff(wanted, taken), utils::tail(make.unique(c(taken, wanted[1]), "_"), 1))[1]
}

# A name that the model does not use, and that no other part has.
part_name <- function(algebra, wanted) {
  name <- free_name(wanted, c(algebra$taken, algebra$names))
  algebra$taken <- c(algebra$taken, name)
  name
}

# The first of some `letters` that starts no name with a subscript.
free_letter <- function(algebra, letters) {
  free_name(letters, sub("_.*", "", grep("_", algebra$taken, value = TRUE)))
}

sum_factors <- function(found) found$factors[found$sizes > 1]

# A symbol for `rate`, at which people leave `state`, if that is a sum of positive terms.
leaving_rate <- function(rate, state) {
  algebra <- algebra_of(rate)
  found <- ratio_factors(rate)
  if (!identical(found$powers[found$sizes > 1], 1L) || !isTRUE(ratio_number(rate) > 0)) {
    return(rate)
  }
  code <- ratio_code(rate)
  if (!is_sum_code(code)) code <- ratios_code(ratio_summands(rate))
  # p / D is a rate. A longer fraction holds a state's size, and cancels with the rest of R0.
  is_odd <- function(x) is_negated(x) || is_call_to(x, "/") && length(all.vars(x)) > 2
  if (any(vapply(summands(code), is_odd, NA))) {
    return(rate)
  }
  p <- sum_factors(found)[[1]]
  key <- factor_key(p)
  if (is.null(algebra$aliases[[key]])) {
    name <- part_name(algebra, paste0(c("k", "q", "m"), "_", state))
    symbol <- symbol_ratio(algebra, as.name(name), ratio_number(rate))
    algebra$leaving[[name]] <- list(state = state, rate = rate, code = code)
    algebra$aliases[[key]] <- symbol * p / rate
  }
  rate / p * algebra$aliases[[key]]
}

# `x` with each factor in the form that the algebra has chosen for it.
aliased <- function(x) {
  algebra <- algebra_of(x)
  found <- ratio_factors(x)
  factors <- lapply(found$factors, function(p) algebra$aliases[[factor_key(p)]] %||% p)
  ratio_product(algebra, c(factors, list(found$weight)), c(found$powers, 1))
}

simplest_factor <- function(p) {
  algebra <- algebra_of(p)
  ids <- match(names(algebra$leaving), algebra$names)
  rates <- lapply(algebra$leaving, `[[`, "rate")
  opened <- within_steps(algebra, opening_steps, substituted(p, ids, rates))
  if (is.null(opened)) {
    return(p)
  }
  found <- ratio_factors(opened)
  is_known <- vapply(found$factors, function(x) !is.null(algebra$aliases[[factor_key(x)]]), NA)
  new <- which(found$sizes > 1 & !is_known)
  if (identical(found$powers[new], 1L)) {
    own <- found$factors[[new]]
    is_longer <- found$sizes[new] + isTRUE(ratio_sign(p) == 1) > ratio_size(p)
    algebra$aliases[[factor_key(own)]] <- if (is_longer) p / aliased(opened / own) else own
  } else if (sum(found$sizes[new]) > 2 * ratio_size(p)) {
    return(p)
  }
  aliased(opened)
}

# `x` in its shortest terms, given what its named rates stand for.
simplest <- function(x) {
  algebra <- algebra_of(x)
  if (length(algebra$leaving) == 0) {
    return(x)
  }
  found <- ratio_factors(x)
  found$factors[found$sizes > 1] <- lapply(sum_factors(found), function(p) {
    key <- factor_key(p)
    algebra$simplest[[key]] <- algebra$simplest[[key]] %||% simplest_factor(p)
    algebra$simplest[[key]]
  })
  ratio_product(algebra, c(found$factors, list(found$weight)), c(found$powers, 1))
}

# The named rates: their `code`, and their `states`.
leaving_rates <- function(algebra) {
  list(
    code = lapply(algebra$leaving, `[[`, "code"),
    states = vapply(algebra$leaving, `[[`, "", "state")
  )
}

leaving_note <- function(states) {
  if (length(states) == 1) {
    paste0(quoted(names(states)), " is the total rate of leaving ", quoted(states), ".")
  } else if (length(states) > 1) {
    paste0(
      listing(quoted(names(states)), most = Inf), " are the total rates of leaving ",
      listing(quoted(states), most = Inf), "."
    )
  }
}

filled_outline <- function(outline, parts) do.call(substitute, list(outline, as.list(parts)))

code_names <- function(codes) unique(unlist(lapply(codes, all.vars), use.names = FALSE))

# `code` with the `parts` in place of their names, and so on within those.
written_out <- function(code, parts) {
  while (any(all.vars(code) %in% names(parts))) code <- filled_outline(code, parts)
  code
}

# The `parts` that some `codes` use, at any remove.
needed_parts <- function(codes, parts) {
  is_used <- names(parts) %in% code_names(codes)
  if (!any(is_used)) {
    return(list())
  }
  inner <- needed_parts(parts[is_used], parts[!is_used])
  parts[is_used | names(parts) %in% names(inner)]
}

with_part_names <- function(code, parts) {
  for (name in names(parts)) code <- with_code(code, parts[[name]], as.name(name))
  code
}

# `code` with `other` in place of each copy of `part`.
with_code <- function(code, part, other) {
  if (identical(code, part)) {
    other
  } else if (is.call(code)) {
    as.call(lapply(code, with_code, part, other))
  } else {
    code
  }
}

# Each input as the sum of its own values that it is at `time`.
input_formulas <- function(compiled, time) {
  lapply(input_nodes(compiled), function(node) {
    slopes <- graph_jacobian(compiled, node, "parameter")
    weights <- signif(c(jacobian_values(compiled, slopes, compiled$initial, time)), 15)
    slots <- intersect(which(weights != 0), slots_of(compiled, "input"))
    names <- lapply(compiled$slot_names[slots], as.name)
    sum_code(Map(function(weight, name) product_code(weight, list(name), 1), weights[slots], names))
  })
}
