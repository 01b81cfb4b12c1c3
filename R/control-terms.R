# Sums of adjoints times derivatives, gathered as in `beta * I * (lambda_S - lambda_I)`.

# The code with 0 for a symbol, and without what that makes needless.
with_zero <- function(code, symbol) {
  if (identical(code, symbol)) {
    return(0)
  }
  if (!is.call(code) || is_call_to(code, "[")) {
    return(code)
  }
  code <- as.call(c(code[[1]], lapply(as.list(code)[-1], with_zero, symbol)))
  is_zero <- vapply(as.list(code)[-1], identical, NA, 0)
  if (!any(is_zero)) {
    code
  } else if (is_call_to(code, c("*", "(")) || is_call_to(code, "/") && is_zero[1]) {
    0
  } else if (is_call_to(code, c("+", "-")) && is_zero[length(is_zero)]) {
    code[[2]]
  } else if (is_call_to(code, c("+", "-"))) {
    if (is_call_to(code, "+")) code[[3]] else negated(code[[3]])
  } else {
    code
  }
}

# The summands of some code. Each has a `number`, and factors `above` and `below`. A sum inside a
# product stays whole, unless only a number multiplies it.
written_terms <- function(code) {
  code <- without_brackets(code)
  if (is.numeric(code) && length(code) == 1) {
    return(if (code != 0) list(list(number = code)))
  }
  if (is_call_to(code, c("+", "-"))) {
    last <- written_terms(code[[length(code)]])
    if (is_call_to(code, "-")) last <- lapply(last, term_times, list(number = -1))
    return(c(if (length(code) == 3) written_terms(code[[2]]), last))
  }
  if (!is_call_to(code, c("*", "/"))) {
    return(list(list(number = 1, above = list(code))))
  }
  sides <- lapply(as.list(code)[-1], written_terms)
  if (length(sides[[1]]) == 0 || length(sides[[2]]) == 0 && is_call_to(code, "*")) {
    return(NULL)
  }
  whole <- Map(function(terms, side) {
    if (length(terms) == 1) terms[[1]] else list(number = 1, above = list(side))
  }, sides, as.list(code)[-1])
  if (is_call_to(code, "/")) {
    divisor <- whole[[2]]
    inverse <- list(number = 1 / divisor$number, above = divisor$below, below = divisor$above)
    return(lapply(sides[[1]], term_times, inverse))
  }
  list(term_times(whole[[1]], whole[[2]]))
}

term_times <- function(a, b) {
  list(number = a$number * b$number, above = c(a$above, b$above), below = c(a$below, b$below))
}

signed_product <- function(number, factors) {
  texts <- vapply(factors, deparse1, "")
  factors <- lapply(which(!duplicated(texts)), function(i) {
    power <- as.double(sum(texts == texts[i]))
    if (power == 1) factors[[i]] else call("^", factors[[i]], power)
  })
  if (abs(number) != 1 || length(factors) == 0) factors <- c(list(abs(number)), factors)
  code <- Reduce(function(a, b) call("*", a, b), factors)
  if (number < 0) negated(code) else code
}

signed_sum <- function(parts) {
  if (length(parts) == 0) 0 else Reduce(function(a, b) tidy_call("+", a, b), parts)
}

# `sign` times the sum of each of the `entries` times its weight, which is a symbol or 1.
weighted_terms <- function(entries, weights, sign = 1) {
  terms <- lapply(entries, written_terms)
  owners <- rep(seq_along(terms), lengths(terms))
  terms <- do.call(c, terms)
  texts <- function(factors) toString(sort(vapply(factors, deparse1, "")))
  keys <- vapply(terms, function(term) paste(texts(term$above), "/", texts(term$below)), "")
  # The cost's own terms stay apart, as do plain numbers of unlike sizes.
  is_cost <- vapply(weights[owners], is.numeric, NA)
  sizes <- vapply(terms, function(term) abs(term$number), 0)
  keys <- paste(keys, is_cost, sizes)
  parts <- lapply(split(seq_along(terms), factor(keys, unique(keys))), function(own) {
    numbers <- sign * vapply(terms[own], `[[`, 0, "number")
    shares <- c(rowsum(numbers, owners[own]))
    symbols <- weights[sort(unique(owners[own]))][shares != 0]
    shares <- shares[shares != 0]
    if (length(shares) > 0) gathered_term(terms[[own[1]]], shares, symbols)
  })
  parts <- unname(Filter(Negate(is.null), parts))
  # A sum reads better from a positive term.
  first <- which(!vapply(parts, is_negated, NA))[1]
  signed_sum(if (is.na(first)) parts else c(parts[first], parts[-first]))
}

gathered_term <- function(term, shares, symbols) {
  size <- min(abs(shares)) * if (all(shares < 0)) -1 else 1
  order <- order(shares / size < 0)
  weight <- signed_sum(Map(signed_product, (shares / size)[order], lapply(symbols[order], list)))
  weight <- if (!is.numeric(symbols[[1]])) list(weight)
  if (length(term$below) == 0) {
    return(signed_product(size, c(term$above, weight)))
  }
  quotient <- call("/", signed_product(abs(size), term$above), signed_product(1, term$below))
  signed_product(sign(size), c(list(quotient), weight))
}
