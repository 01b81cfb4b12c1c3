# The expander (src/core/model/terms.h), and its tables of terms: lists of columns, with an element
# or a row for each term. A term is a `weight` times `factors`. A factor is a node that is not
# opened, or minus that node for its reciprocal, or 0 for none.

max_terms <- 4e6

check_term_count <- function(count, most = max_terms) {
  if (count > most) {
    abort(
      "limit", "The equations expand into more than ", count_text(most),
      " terms, which is the limit."
    )
  }
}

# For each term: the `row` of its root, its `weight` and its `factors`. Of its spelling, it keeps
# its `place` in the order of writing, whether it stood `in_bracket`, and the innermost `bracket`
# that held states. The nodes in `whole` stay factors; with the literal numbers among them, each
# weight is exactly 1 or -1. Inside a product, so do `brackets` and sums of over `longest` terms.
expand_terms <- function(x, roots, whole = NULL, brackets = NULL, longest = Inf) {
  terms <- .Call(C_terms, graph_of(x), as.integer(roots), list(
    whole = as.integer(whole), brackets = as.integer(brackets), longest = longest, most = max_terms
  ))
  if (is.null(terms)) check_term_count(Inf)
  terms <- subset_terms(terms, setdiff(order(terms$row), which(terms$weight == 0)))
  terms$factors <- cancelled_factors(terms$factors)
  terms
}

subset_terms <- function(terms, keep) {
  lapply(terms, function(x) if (is.matrix(x)) x[keep, , drop = FALSE] else x[keep])
}

# Numbers from 1 for the distinct combinations of some vectors' elements, in the order in which
# they first appear.
group_ids <- function(...) {
  columns <- list(...)
  for (j in seq_along(columns)) {
    x <- columns[[j]]
    if (is.character(x) || is.list(x) || is.null(x)) columns[[j]] <- match(x, x)
  }
  .Call(C_group_ids, columns)
}

# For each element, the total of its group. `group` comes from group_ids().
group_totals <- function(x, group) {
  shared <- which(tabulate(group)[group] > 1)
  own <- group_ids(group[shared])
  replace(as.double(x), shared, rowsum(as.double(x[shared]), own, reorder = FALSE)[own])
}

# Every pair of positions `i` in `a` and `j` in `b` that hold the same key.
equal_pairs <- function(a, b) {
  keys <- group_ids(c(b, a))
  own <- keys[seq_along(b)]
  wanted <- keys[length(b) + seq_along(a)]
  sizes <- tabulate(own, max(keys, 0L))
  counts <- sizes[wanted]
  check_term_count(sum(as.double(counts)) / 5)
  list(
    i = rep(seq_along(a), counts),
    j = order(own)[sequence(counts, (cumsum(sizes) - sizes + 1L)[wanted])]
  )
}

# The terms of each of the first `n` rows.
term_rows <- function(terms, n) unname(split(seq_along(terms$row), factor(terms$row, seq_len(n))))

# The nodes that are among some factors, in order.
factor_nodes <- function(factors) which(tabulate(abs(factors)) > 0)

# A key for each row's product of factors, whatever their order. Keys add as products multiply,
# and exactly, since their parts are whole numbers below 2^53.
product_keys <- function(factors) {
  ids <- factor_nodes(factors)
  part <- function(skip) {
    codes <- numeric(max(ids, 0) + 1)
    codes[ids + 1] <- round(2^45 * sin((ids + skip)^1.5 * 977))
    codes <- c(-rev(codes[-1]), codes)
    total <- numeric(nrow(factors))
    for (k in seq_len(ncol(factors))) total <- total + codes[factors[, k] + max(ids, 0L) + 1L]
    total
  }
  complex(real = part(0.3), imaginary = part(0.7))
}

# Each row's product of factors, where the nodes have these `values`.
row_products <- function(values, factors) {
  product <- rep(1, nrow(factors))
  for (k in seq_len(ncol(factors))) {
    value <- c(1, values)[abs(factors[, k]) + 1]
    below <- factors[, k] < 0
    value[below] <- 1 / value[below]
    product <- product * value
  }
  product
}

# For each pair of rows, how many factors of `a` are among those of `b`.
shared_factors <- function(a, b) {
  count <- integer(nrow(a))
  for (k in seq_len(ncol(a))) count <- count + (a[, k] != 0 & rowSums(b == a[, k]) > 0)
  count
}

divides <- function(a, b) shared_factors(a, b) == rowSums(a != 0)

# The factors with x / x cancelled.
cancelled_factors <- function(factors) {
  for (j in seq_len(ncol(factors))) {
    for (k in seq_len(j - 1)) factors[factors[, j] == -factors[, k], c(j, k)] <- 0L
  }
  factors
}

# For each weight, the total of its group, or 0 if that is only rounding.
net_weights <- function(weight, group) {
  total <- group_totals(weight, group)
  rounding <- 1e-14 * group_totals(abs(weight), group)
  replace(total, which(is.finite(total) & abs(total) <= rounding), 0)
}

# Adds up each row's like terms, in the order of writing. With `by_sign`, a gain and a loss stay
# apart unless they cancel.
collected_terms <- function(terms, by_sign = FALSE) {
  terms <- subset_terms(terms[c("row", "weight", "factors")], order(terms$row, terms$place))
  alike <- group_ids(terms$row, product_keys(terms$factors))
  cancels <- net_weights(terms$weight, alike) %in% 0
  if (by_sign) alike <- group_ids(alike, terms$weight > 0)
  terms$weight <- group_totals(terms$weight, alike)
  subset_terms(terms, !cancels & !duplicated(alike))
}
