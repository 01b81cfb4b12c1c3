# Polynomials in many symbols, for R0's formula.
#
# A polynomial is a table of terms, with a row of `powers` and a `weight` for each. They are sorted
# by `key`, a weighted degree. Keys add as terms multiply, which is the order that division needs.

max_formula_terms <- 600
max_formula_steps <- 40000

abort_no_formula <- function(...) {
  fields <- list(cause = "formula", reason = paste0(...))
  abort("analysis", "R0 has no formula here: ", ..., fields = fields)
}

abort_long_formula <- function() abort_no_formula("it would be too long to print.")

# `algebra` comes from new_algebra(). Counting its steps stops a hopeless derivation early.
new_polynomial <- function(algebra, powers, weight) {
  algebra$steps <- algebra$steps + 1 + length(weight) / 20
  if (algebra$steps > max_formula_steps) abort_long_formula()
  key <- c(powers %*% algebra$key_weights)
  if (anyDuplicated(key)) {
    totals <- unname(rowsum(cbind(weight, abs(weight)), key, reorder = FALSE))
    weight <- totals[, 1] * (abs(totals[, 1]) > 1e-12 * totals[, 2])
    powers <- powers[!duplicated(key), , drop = FALSE]
    key <- unique(key)
  }
  kept <- which(weight != 0)
  if (length(kept) > max_formula_terms) abort_long_formula()
  if (length(kept) > 1) kept <- kept[order(key[kept], decreasing = TRUE, method = "radix")]
  list(powers = powers[kept, , drop = FALSE], weight = weight[kept], key = key[kept])
}

polynomial_sum <- function(algebra, parts) {
  weight <- unlist(lapply(parts, `[[`, "weight"))
  new_polynomial(algebra, do.call(rbind, lapply(parts, `[[`, "powers")), weight)
}

polynomial_product <- function(algebra, p, q) {
  if (length(p$weight) * length(q$weight) > 20 * max_formula_terms) abort_long_formula()
  i <- rep(seq_along(p$weight), length(q$weight))
  j <- rep(seq_along(q$weight), each = length(p$weight))
  powers <- p$powers[i, , drop = FALSE] + q$powers[j, , drop = FALSE]
  new_polynomial(algebra, powers, p$weight[i] * q$weight[j])
}

# p / q, or NULL if that leaves a remainder.
polynomial_quotient <- function(algebra, p, q) {
  if (any(p$powers[length(p$weight), ] < q$powers[length(q$weight), ])) {
    return(NULL)
  }
  powers <- weight <- NULL
  while (length(p$weight) > 0) {
    shift <- p$powers[1, ] - q$powers[1, ]
    if (any(shift < 0) || length(weight) > max_formula_terms) {
      return(NULL)
    }
    ratio <- p$weight[1] / q$weight[1]
    powers <- rbind(powers, shift, deparse.level = 0)
    weight <- c(weight, ratio)
    shifted <- q$powers + rep(shift, each = length(q$weight))
    p <- new_polynomial(algebra, rbind(p$powers, shifted), c(p$weight, -ratio * q$weight))
  }
  new_polynomial(algebra, powers, weight)
}

# The coefficient of a power of one symbol.
polynomial_coefficient <- function(algebra, p, symbol, power) {
  part <- subset_terms(p, p$powers[, symbol] == power)
  part$powers[, symbol] <- 0
  part$key <- part$key - power * algebra$key_weights[symbol]
  part
}

polynomial_symbols <- function(p) which(colSums(p$powers) > 0)

# Each term's value, where the symbols have the values `at`.
term_numbers <- function(p, at) {
  values <- p$weight
  for (symbol in polynomial_symbols(p)) values <- values * at[symbol]^p$powers[, symbol]
  values
}
