# Ratios of polynomials, kept in factors, as an author would keep them.
#
# A ratio is a `weight` times whole `powers` of the algebra's factors. The first factors are the
# symbols; the rest are the polynomials that have turned up. A product only adds powers. A sum is
# multiplied out, beyond what its parts share, and then factored again.

max_formula_factors <- 600

# Each factor has a `number`: its value at a reference point, which fixes signs and roots.
new_algebra <- function(n_symbols) {
  list2env(list(
    width = n_symbols, n_symbols = 0, n_factors = n_symbols, steps = 0,
    key_weights = round(2^36 * (1 + scattered_numbers(n_symbols, 0.4))),
    code = list(), polynomials = list(), spellings = list(), names = character(),
    numbers = rep(1, n_symbols + max_formula_factors)
  ))
}

number_ratio <- function(algebra, x) list(weight = x, powers = numeric(length(algebra$numbers)))

factor_ratio <- function(algebra, id) {
  list(weight = 1, powers = replace(numeric(length(algebra$numbers)), id, 1))
}

# The number of the symbol that is written as `code`.
symbol_id <- function(algebra, code, number) {
  name <- paste(deparse(code), collapse = "")
  id <- match(name, algebra$names)
  if (is.na(id)) {
    id <- algebra$n_symbols <- algebra$n_symbols + 1
    if (id > algebra$width) abort_long_formula()
    algebra$names[id] <- name
    algebra$code[[id]] <- code
    algebra$numbers[id] <- number
  }
  id
}

symbol_ratio <- function(algebra, code, number) {
  factor_ratio(algebra, symbol_id(algebra, code, number))
}

is_zero <- function(x) x$weight == 0

is_constant_ratio <- function(x) is_zero(x) || all(x$powers == 0)

ratio_number <- function(algebra, x) x$weight * prod(algebra$numbers^x$powers)

ratio_product <- function(x, y) list(weight = x$weight * y$weight, powers = x$powers + y$powers)

ratio_power <- function(x, power) {
  if (is_zero(x) && power < 0) abort_no_formula("it would divide by 0.")
  list(weight = x$weight^power, powers = x$powers * power)
}

ratio_quotient <- function(x, y) ratio_product(x, ratio_power(y, -1))

ratio_scaled <- function(x, by) list(weight = by * x$weight, powers = x$powers)

# A ratio with no negative powers, multiplied out.
ratio_polynomial <- function(algebra, x) {
  symbols <- seq_len(algebra$width)
  powers <- matrix(x$powers[symbols], 1)
  p <- list(powers = powers, weight = x$weight, key = c(powers %*% algebra$key_weights))
  for (id in setdiff(which(x$powers > 0), symbols)) {
    for (k in seq_len(x$powers[id])) p <- polynomial_product(algebra, p, algebra$polynomials[[id]])
  }
  p
}

ratio_sum <- function(algebra, parts) {
  parts <- parts[!vapply(parts, is_zero, NA)]
  if (length(parts) < 2) {
    return(if (length(parts) == 1) parts[[1]] else number_ratio(algebra, 0))
  }
  common <- list(weight = 1, powers = Reduce(pmin.int, lapply(parts, `[[`, "powers")))
  parts <- lapply(parts, ratio_quotient, common)
  total <- polynomial_sum(algebra, lapply(parts, ratio_polynomial, algebra = algebra))
  ratio_product(common, factored(algebra, total, parts))
}

ratio_difference <- function(algebra, x, y) ratio_sum(algebra, list(x, ratio_scaled(y, -1)))

# A polynomial as a ratio. `spelling` is a list of ratios that add up to it.
factored <- function(algebra, p, spelling = NULL) {
  if (length(p$weight) == 0) {
    return(number_ratio(algebra, 0))
  }
  found <- number_ratio(algebra, 1)
  for (symbol in which(colSums(p$powers > 0) == length(p$weight))) {
    found$powers[symbol] <- min(p$powers[, symbol])
    p$powers[, symbol] <- p$powers[, symbol] - found$powers[symbol]
    p$key <- p$key - found$powers[symbol] * algebra$key_weights[symbol]
  }
  if (length(p$weight) == 1) {
    return(ratio_scaled(found, p$weight))
  }
  split <- split_factor(algebra, p)
  rest <- if (is.null(split)) {
    new_factor(algebra, p, if (all(found$powers == 0)) spelling)
  } else {
    ratio_product(factor_ratio(algebra, split$id), factored(algebra, split$quotient))
  }
  ratio_product(found, rest)
}

# A factor of `p` and its quotient, or NULL. The known factors are tried first. Then, a factor
# that lacks some symbol divides each coefficient of that symbol, so the shortest one is factored.
split_factor <- function(algebra, p) {
  divide <- function(ids) {
    for (id in ids) {
      quotient <- polynomial_quotient(algebra, p, algebra$polynomials[[id]])
      if (!is.null(quotient)) {
        return(list(id = id, quotient = quotient))
      }
    }
  }
  known <- algebra$n_factors
  found <- divide(algebra$width + seq_len(known - algebra$width))
  for (symbol in if (is.null(found) && length(p$weight) > 3) polynomial_symbols(p)) {
    counts <- tabulate(p$powers[, symbol] + 1)
    power <- which.min(replace(counts, counts == 0, NA)) - 1
    if (counts[power + 1] == 1) next
    part <- factored(algebra, polynomial_coefficient(algebra, p, symbol, power))
    found <- divide(which(part$powers > 0 & seq_along(part$powers) > known))
    if (!is.null(found)) break
  }
  found
}

# A factor is positive at the reference point, and most of its terms have the weight 1.
new_factor <- function(algebra, p, spelling) {
  id <- algebra$n_factors <- algebra$n_factors + 1
  if (id > length(algebra$numbers)) abort_long_formula()
  sizes <- signif(abs(p$weight[p$key != 0]), 13)
  number <- sum(term_numbers(p, algebra$numbers))
  unit <- if (1 %in% sizes) 1 else abs(p$weight[which.max(tabulate(match(sizes, sizes)))])
  if (!all(sizes == sizes[1]) && sum(sizes == signif(unit, 13)) == 1) unit <- 1
  if (length(sizes) == 1 && abs(p$weight[2]) == 1) unit <- 1
  if (isTRUE(number < 0)) unit <- -unit
  p$weight <- p$weight / unit
  algebra$polynomials[[id]] <- p
  algebra$spellings[id] <- list(lapply(spelling, ratio_scaled, 1 / unit))
  algebra$numbers[id] <- number / unit
  ratio_scaled(factor_ratio(algebra, id), unit)
}

# The symbols that a factor holds.
factor_symbols <- function(algebra, id) {
  if (id <= algebra$width) id else polynomial_symbols(algebra$polynomials[[id]])
}

# `x` with the ratio `value` in place of a symbol.
substituted <- function(algebra, x, symbol, value) {
  for (id in if (!is_zero(x)) which(x$powers != 0)) {
    if (!symbol %in% factor_symbols(algebra, id)) next
    p <- ratio_polynomial(algebra, factor_ratio(algebra, id))
    replaced <- ratio_sum(algebra, lapply(sort(unique(p$powers[, symbol])), function(power) {
      coefficient <- factored(algebra, polynomial_coefficient(algebra, p, symbol, power))
      ratio_product(coefficient, ratio_power(value, power))
    }))
    change <- ratio_quotient(replaced, factor_ratio(algebra, id))
    x <- ratio_product(x, ratio_power(change, x$powers[id]))
  }
  x
}

# Solves a x = b for list matrices of ratios. `a` is an M-matrix, so no pivot is 0.
solve_ratios <- function(algebra, a, b) {
  n <- nrow(a)
  both <- cbind(a, b)
  is_filled <- function(cells) !vapply(cells, is_zero, NA)
  clear <- function(both, k, rows) {
    for (i in rows[is_filled(both[rows, k])]) {
      ratio <- ratio_quotient(both[[i, k]], both[[k, k]])
      for (j in which(is_filled(both[k, ]))) {
        both[[i, j]] <- ratio_difference(algebra, both[[i, j]], ratio_product(ratio, both[[k, j]]))
      }
    }
    both
  }
  for (k in seq_len(n)) both <- clear(both, k, k + seq_len(n - k))
  for (k in rev(seq_len(n))) both <- clear(both, k, seq_len(k - 1))
  x <- both[, -seq_len(n), drop = FALSE]
  x[] <- Map(ratio_quotient, x, both[cbind(seq_len(n), seq_len(n))])
  x
}
