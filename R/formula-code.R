# Ratios as R code, written as an author would: in factors that are positive, with short numbers.

max_written_terms <- 600

# Up to this length, every way of taking a symbol out of a sum is tried.
max_searched_terms <- 10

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
  numbers <- weight_parts(abs(weight))
  side <- function(number, powers) {
    c(if (number != 1) list(number), Map(raised, parts[powers > 0], powers[powers > 0]))
  }
  code <- quotient_expression(side(numbers[1], powers), side(numbers[2], -powers))
  if (weight < 0) sum_code(lapply(summands(code), negated)) else code
}

ratio_code <- function(x) {
  if (is_zero(x)) {
    return(0)
  }
  found <- ratio_factors(x)
  written <- lapply(found$factors, written_factor)
  weight <- found$value * prod(vapply(written, `[[`, 0, "unit")^found$powers)
  if (!is.finite(weight) || weight == 0) abort_long_formula()
  parts <- lapply(written, `[[`, "code")
  # A difference takes in a minus sign.
  turned <- which(found$n_negative > 0 & found$powers == 1)[1]
  if (weight < 0 && !is.na(turned)) {
    parts[[turned]] <- sum_code(lapply(summands(parts[[turned]]), negated))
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
written_factor <- function(p) {
  algebra <- algebra_of(p)
  terms <- ratio_terms(p)
  if (length(terms$weight) == 1) {
    return(list(unit = 1, code = algebra$code[[ratio_symbols(p)]]))
  }
  if (length(terms$weight) > max_written_terms) abort_long_formula()
  key <- factor_key(p)
  if (is.null(algebra$written[[key]])) {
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
  units <- unique(c(1, sizes[sizes < 1e15]))
  digits <- function(x) sum(nchar(gsub("^[0.]+|0*e.*", "", sprintf("%.14e", x[x != 1]))))
  costs <- vapply(units, function(unit) digits(sizes / unit) + 0.5 * digits(unit), 0)
  # Among equals, the first symbol keeps a weight of 1, unless the numbers are small already.
  units[which.min(costs - (max(sizes) > 4) * 1.5 * (units == sizes[1]))]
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
  splits <- unique(lapply(shared[counts[shared] > 1], function(id) powers[, id] > 0))
  forms <- lapply(splits, function(own) {
    halves <- list(own, !own)[if (own[1]) 1:2 else 2:1]
    ratios_code(lapply(halves, function(half) ratio_sum(algebra, terms[half])))
  })
  if (length(forms) == 0) {
    flat <- lapply(terms, ratio_code)
    return(sum_code(flat[order(!vapply(flat, identical, NA, 1))]))
  }
  forms[[which.min(vapply(forms, code_cost, 0))]]
}
