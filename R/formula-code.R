# Ratios as R code, written as an author would: in factors that are positive, with short numbers.

max_written_terms <- 600

# Up to this length, several ways of taking a symbol out of a sum are tried.
max_searched_terms <- 8

# What writing a ratio costs in R, as steps of the algebra.
writing_steps <- 5000

# A weight as a numerator and a denominator: 1 / 180 is not written as 0.00555555555555556.
weight_parts <- function(weight) {
  is_short <- function(x) abs(signif(x, 7) - x) <= 1e-13 * x
  if (is_short(weight)) {
    return(c(signif(weight, 7), 1))
  }
  below <- which(is_short(weight * seq_len(400)))[1]
  if (is_short(1 / weight)) {
    c(1, signif(1 / weight, 7))
  } else if (is.na(below)) {
    c(weight, 1)
  } else {
    c(signif(weight * below, 7), below)
  }
}

# The powers of `parts`, a list of code, times a weight.
product_code <- function(weight, parts, powers) {
  numbers <- if (abs(weight) == 0.5 && any(powers < 0)) c(1, 2) else weight_parts(abs(weight))
  side <- function(number, powers) {
    c(if (number != 1) list(number), Map(raised, parts[powers > 0], powers[powers > 0]))
  }
  code <- quotient_expression(side(numbers[1], powers), side(numbers[2], -powers))
  if (weight < 0) opposite_code(code) else code
}

ratio_code <- function(x) {
  if (is_zero(x)) {
    return(0)
  }
  algebra <- algebra_of(x)
  algebra$steps <- algebra$steps - writing_steps
  found <- ratio_factors(x)
  written <- Map(written_factor, found$factors, found$sizes)
  weight <- found$value * prod(vapply(written, `[[`, 0, "unit")^found$powers)
  if (!is.finite(weight) || weight == 0) abort_long_formula()
  parts <- lapply(written, `[[`, "code")
  # A difference takes in a minus sign, unless it is 1 less a share.
  is_share <- vapply(parts, function(code) is_call_to(code, "-", 2) && identical(code[[2]], 1), NA)
  turned <- which(found$n_negative > 0 & found$powers == 1 & !is_share)[1]
  if (weight < 0 && !is.na(turned)) {
    parts[[turned]] <- opposite_code(parts[[turned]])
    weight <- -weight
  }
  product_code(weight, parts, found$powers)
}

summands <- function(code) {
  if (!is_call_to(code, c("+", "-"), 2)) {
    return(list(code))
  }
  last <- summands(code[[3]])
  c(summands(code[[2]]), if (is_call_to(code, "-")) lapply(last, negated) else last)
}

opposite_code <- function(code) sum_code(lapply(summands(code), negated))

# What is added comes before what is taken away.
sum_code <- function(parts) {
  parts <- Filter(function(x) !identical(x, 0), do.call(c, lapply(unname(parts), summands)))
  sum_expression(parts[order(vapply(parts, is_negated, NA))])
}

ratios_code <- function(parts) sum_code(lapply(parts, ratio_code))

factor_key <- function(p) paste(unclass(p), collapse = " ")

# As ratio_sum(), but a new factor is later written as these `parts`, in their order.
spelled_sum <- function(algebra, parts) {
  total <- ratio_sum(algebra, parts)
  found <- ratio_factors(total)
  own <- which(found$sizes > 1 & found$powers == 1)
  if (length(own) == 1 && found$sizes[own] <= max_written_terms) {
    p <- found$factors[[own]]
    key <- factor_key(p)
    parts <- lapply(parts, `*`, p / total)
    # Shorter factors cannot lead back to this one.
    is_simpler <- vapply(parts, function(x) all(ratio_factors(x)$sizes < found$sizes[own]), NA)
    if (all(is_simpler) && is.null(algebra$spellings[[key]])) algebra$spellings[[key]] <- parts
  }
  total
}

# A factor is a `unit` times its `code`. The algebra remembers those of sums.
written_factor <- function(p, size) {
  algebra <- algebra_of(p)
  if (size == 1) {
    return(list(unit = 1, code = algebra$code[[ratio_symbols(p)]]))
  }
  if (size > max_written_terms) abort_long_formula()
  key <- factor_key(p)
  if (is.null(algebra$written[[key]])) {
    terms <- ratio_terms(p)
    unit <- shortest_unit(terms$weight) * if (isTRUE(ratio_number(p) < 0)) -1 else 1
    code <- polynomial_code(ratio_summands(p / unit), terms$powers)
    spelling <- lapply(algebra$spellings[[key]], `/`, unit)
    # The sum in which a factor turned up has a meaning, so a little shorter is not enough.
    if (length(spelling) > 0 && 0.85 * code_cost(ratios_code(spelling)) <= code_cost(code)) {
      code <- ratios_code(spelling)
    }
    algebra$written[[key]] <- list(unit = unit, code = code)
  }
  algebra$written[[key]]
}

# What to divide whole weights by, so that 50 mu + 1 reads mu + 0.02.
shortest_unit <- function(weights) {
  sizes <- abs(weights)
  # Small whole numbers read well as they are.
  units <- utils::head(unique(c(1, sizes[sizes > 50 | sizes >= 5 & 1e4 %% sizes == 0])), 10)
  digits <- function(x) sum(nchar(gsub("^[0.]+|0*e.*", "", sprintf("%.14e", x[x != 1]))))
  costs <- vapply(units, function(unit) digits(sizes / unit) + 0.5 * digits(unit), 0)
  # Among near equals, the first term keeps a weight of 1.
  units[which.min(costs - 1.5 * (units == sizes[1]))]
}

# A difference is harder to read than a sum, unless it is 1 less a share.
code_cost <- function(code) {
  if (!is.call(code)) {
    return(1)
  }
  is_gap <- is_call_to(code, "-") && !identical(code[[2]], 1)
  1 + 2.5 * is_gap + sum(vapply(as.list(code)[-1], code_cost, 0))
}

# The shortest of the `terms` one by one, and the same with a symbol taken out of some of them.
polynomial_code <- function(terms, powers) {
  algebra <- algebra_of(terms[[1]])
  counts <- colSums(powers > 0)
  shared <- if (length(terms) > max_searched_terms) which.max(counts) else seq_along(counts)
  shared <- shared[counts[shared] > 1]
  splits <- unique(lapply(shared[order(-counts[shared])], function(id) powers[, id] > 0))
  forms <- lapply(utils::head(splits, 3), function(own) {
    halves <- list(own, !own)[if (own[1]) 1:2 else 2:1]
    ratios_code(lapply(halves, function(half) ratio_sum(algebra, terms[half])))
  })
  if (length(forms) == 0) {
    flat <- lapply(terms, ratio_code)
    return(sum_code(flat[order(!vapply(flat, identical, NA, 1))]))
  }
  forms[[which.min(vapply(forms, code_cost, 0))]]
}

# The code as R would read it from text, so that it prints as it evaluates in any version of R.
with_brackets <- function(code) {
  if (!is.call(code) || is_call_to(code, "function")) {
    return(code)
  }
  op <- as.character(code[[1]])[1]
  for (k in seq_along(code)[-1]) {
    own <- binding_of(code[[k]])
    outer <- if (is_infix(op)) precedence[[op]] else 0
    is_grouped <- own < outer || (own == outer && (op == "^" || (k == 3 && op %in% c("-", "/"))))
    is_grouped <- is_grouped && !(k == 2 && op %in% c("*", "/") && is_call_to(code[[k]], "-", 1))
    code[[k]] <- if (is_grouped) call("(", with_brackets(code[[k]])) else with_brackets(code[[k]])
  }
  code
}
