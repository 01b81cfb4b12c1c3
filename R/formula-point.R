# One equilibrium's formulas, from its reduced equations, in the forms that read best.

# As code_cost() counts: a formula that reads at a glance, and one that is still worth having whole.
short_formula_cost <- 45
whole_formula_cost <- 600

# The budget for a form that would only be nicer to have.
optional_steps <- 3e6

# R0 in the algebra of `face`, from r0_formula(): a `symbol` that is R0 or its square, that `ratio`,
# and the `code` of R0 itself. NULL if R0 is no such ratio there.
face_r0 <- function(face, formula) {
  algebra <- face$algebra
  if (is.null(formula$outline) || any(c("R0", "R_0") %in% algebra$taken)) {
    return(NULL)
  }
  whole <- filled_outline(formula$outline, formula$parts)
  whole <- with_changed_totals(whole, formula$starts, function(code, starts) {
    weights <- 1 * (formula$starts %in% starts)
    law <- which(colSums(t(face$laws) != weights) == 0)
    ratio_code(if (length(law) == 1) face$totals[[law]] else initial_total(face, weights))
  })
  rates <- lapply(formula$rates$code, function(code) ratio_code(aliased(code_ratio(algebra, code))))
  whole <- filled_outline(whole, rates)
  is_root <- is_call_to(whole, "sqrt")
  ratio <- simplest(code_ratio(algebra, if (is_root) whole[[2]] else whole))
  if (is_constant_ratio(ratio) || !is.finite(ratio_number(ratio))) {
    return(NULL)
  }
  symbol <- symbol_ratio(algebra, raised(quote(R0), 1 + is_root), ratio_number(ratio))
  list(symbol = symbol, ratio = ratio, excess = simplest(ratio - 1), code = whole)
}

# `x` with R0 - 1 as a factor if it has that sign, and with R0 as one if that is shorter.
with_r0 <- function(x, r0) {
  if (is.null(r0) || is_zero(r0$excess)) {
    return(x)
  }
  n_signless <- function(x) sum(ratio_factors(x)$n_negative > 0)
  if (n_signless(x / r0$excess) < n_signless(x)) x <- x * (r0$symbol - 1) / r0$excess
  share <- r0$symbol / r0$ratio
  forms <- list(x, x * share, x / share)
  forms[[which.min(lengths(forms))]]
}

named_code <- function(x) with_part_names(ratio_code(x), leaving_rates(algebra_of(x))$code)

# The code of a ratio that may take too long to find, or have more than `most` terms; NULL then.
optional_code <- function(face, x, r0 = NULL, most = Inf) {
  within_steps(face$algebra, optional_steps, {
    if (!is.null(x)) x <- with_r0(simplest(x), r0)
    if (!is.null(x) && ratio_size(x) <= most) named_code(x)
  })
}

cheapest <- function(codes, most = Inf) {
  codes <- Filter(Negate(is.null), codes)
  costs <- vapply(codes, code_cost, 0)
  if (any(costs <= most)) codes[[which.min(costs)]]
}

# Names for some `numbers` that share a letter, and that the model does not use.
numbered_names <- function(letters, numbers, taken) {
  taken <- c(taken, sub("([0-9]+)$", "_\\1", taken))
  sets <- lapply(c(letters, LETTERS), paste0, "_", numbers)
  Find(function(names) !any(names %in% taken), sets)
}

# The sum of `coefficients` times falling powers of `variable`.
falling_powers <- function(coefficients, variable) {
  sum_code(Map(function(code, power) {
    product_expression(c(
      if (!identical(code, 1) || power == 0) list(code),
      if (power > 0) list(raised(variable, power))
    ))
  }, coefficients, rev(seq_along(coefficients)) - 1))
}

quadratic_root <- function(k, names, value) {
  is_upper <- 2 * ratio_number(k[[3]]) * value + ratio_number(k[[2]]) > 0
  k <- lapply(names, as.name)
  root <- bquote(sqrt(.(k[[2]])^2 - 4 * .(k[[1]]) * .(k[[3]])))
  call("/", call(if (is_upper) "+" else "-", call("-", k[[2]]), root), call("*", 2, k[[1]]))
}

# The `values` of all the unknowns in the parameters, if the last has a linear equation; or NULL.
closed_values <- function(face, found, k, open) {
  if (length(k) > 2) {
    return(NULL)
  }
  root <- simplest(-k[[1]] / k[[2]])
  whole <- within_steps(face$algebra, optional_steps, {
    back_substituted(found, found$unknowns, id_ratio(face$algebra, found$last))
  })
  lapply(seq_along(open), function(i) {
    if (found$unknowns[i] == found$last) {
      root
    } else if (!is.null(whole)) {
      within_steps(face$algebra, optional_steps, {
        simplest(substituted(whole[[i]], found$last, root))
      })
    }
  })
}

# Each unknown as it is `shown`, and as `plain` code without R0 or other states. `open` holds them
# in the forces, and `closed` in the parameters.
unknown_codes <- function(face, found, open, closed, r0) {
  algebra <- face$algebra
  is_state <- found$unknowns %in% face$ids
  codes <- lapply(seq_along(open), function(i) {
    is_last <- found$unknowns[i] == found$last
    most <- if (is_last) Inf else whole_formula_cost / 5
    whole <- optional_code(face, closed[[i]], NULL, most)
    named <- optional_code(face, closed[[i]], r0, most)
    if (is_last || !is.null(cheapest(list(named), short_formula_cost))) {
      return(list(shown = named, plain = whole))
    }
    own <- optional_code(face, open[[i]])
    earlier <- which(is_state & seq_along(open) < i & is_state[i])
    shares <- lapply(earlier, function(j) {
      open[[i]] / open[[j]] * id_ratio(algebra, found$unknowns[j])
    })
    share <- if (length(shares) > 0) optional_code(face, shares[[which.min(lengths(shares))]])
    shown <- cheapest(list(named, own, share))
    list(shown = shown, plain = cheapest(list(whole), whole_formula_cost) %||% own %||% shown)
  })
  names(codes) <- algebra$names[found$unknowns]
  codes[order(is_state)]
}

# The formulas of a face's point. The unknowns are `shown` and `plain`, and `closed` holds those
# that are ratios of the parameters. Beyond the first degree, the `last`, of this `value`, is a root
# of a polynomial with these `coefficients`, from the highest power. A quadratic's `root` is code.
point_formulas <- function(face, r0) {
  if (!any(face$positive %in% face$free)) {
    return(list(shown = list(), plain = list(), closed = list()))
  }
  algebra <- face$algebra
  found <- best_reduction(face)
  k <- found$coefficients
  forces <- setdiff(found$unknowns, face$ids)
  open <- back_substituted(found, found$unknowns, id_ratio(algebra, found$last), forces)
  closed <- closed_values(face, found, k, open)
  codes <- unknown_codes(face, found, open, closed, r0)
  point <- list(
    forces = found$forces, last = algebra$names[found$last], value = algebra$numbers[found$last],
    closed = if (!is.null(closed)) setNames(closed, algebra$names[found$unknowns])
  )
  if (length(k) > 2) {
    codes <- codes[names(codes) != point$last]
    labels <- numbered_names(c("c", "p", "q"), rev(seq_along(k)) - 1, algebra$taken)
    point$coefficients <- setNames(lapply(rev(k), function(x) named_code(with_r0(x, r0))), labels)
    if (length(k) == 3) point$root <- quadratic_root(k, labels, point$value)
  }
  for (form in c("shown", "plain")) point[[form]] <- lapply(codes, `[[`, form)
  if (any(lengths(c(point$shown, point$plain)) == 0)) abort_long_formula()
  point
}

# Names for the sums of three states or more by which some `ratios` divide, with their code.
divisor_names <- function(face, ratios) {
  sums <- do.call(c, lapply(ratios, function(x) {
    found <- ratio_factors(x)
    Filter(function(p) sum(ratio_symbols(p) %in% face$ids) > 2, found$factors[found$powers < 0])
  }))
  codes <- unique(lapply(sums, ratio_code))
  taken <- face$algebra$taken
  # The model's own `N` will do for a sum that it equals.
  own <- if (length(codes) > 0) helper_ratio(face, "N")
  if (!is.null(own) && own == sums[[1]]) taken <- setdiff(taken, "N")
  names <- setdiff(c("N", paste0("N_", seq_along(c(taken, codes)))), taken)
  setNames(codes, names[seq_along(codes)])
}
