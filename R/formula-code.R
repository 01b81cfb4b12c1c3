# Ratios as R code, and nodes of the graph as ratios.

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

ratio_code <- function(algebra, x) {
  if (is_zero(x)) {
    return(0)
  }
  weight <- weight_parts(abs(x$weight))
  side <- function(number, powers) {
    parts <- lapply(which(powers > 0), function(id) raised(factor_code(algebra, id), powers[id]))
    c(if (number != 1) list(number), parts)
  }
  above <- side(weight[1], x$powers)
  code <- quotient_expression(above, side(weight[2], -x$powers))
  if (x$weight < 0) sum_code(lapply(summands(code), negated)) else code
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

ratios_code <- function(algebra, parts) sum_code(lapply(parts, ratio_code, algebra = algebra))

# The shortest of a factor's terms one by one, the sum in which it turned up, and its terms with
# their commonest symbol taken out.
factor_code <- function(algebra, id) {
  if (id <= length(algebra$code) && !is.null(algebra$code[[id]])) {
    return(algebra$code[[id]])
  }
  p <- algebra$polynomials[[id]]
  in_order <- do.call(order, c(list(rowSums(p$powers) == 0), matrix_columns(-p$powers)))
  terms <- lapply(in_order, function(i) factored(algebra, subset_terms(p, i)))
  # This stands while the other forms are written, since they may come back to this factor.
  algebra$code[[id]] <- flat <- ratios_code(algebra, terms)
  counts <- colSums(p$powers > 0)
  has_symbol <- p$powers[, which.max(counts)] > 0
  nested <- if (max(counts) > 1) {
    lapply(list(has_symbol, !has_symbol), function(own) factored(algebra, subset_terms(p, own)))
  }
  spelling <- algebra$spellings[[id]]
  forms <- lapply(Filter(length, list(spelling, nested)), ratios_code, algebra = algebra)
  forms <- c(forms, list(flat))
  sizes <- lengths(lapply(forms, all.names))
  # The sum in which a factor turned up has a meaning, so a little shorter is not enough.
  if (length(spelling) > 0) sizes[1] <- 0.85 * sizes[1]
  algebra$code[[id]] <- forms[[which.min(sizes)]]
}

# The `roots` as ratios. The expander opens each product. Each sum stays a factor, and its two sides
# are added as ratios, so that the formula's brackets are the author's own. `numbers` holds every
# node's value at the reference point, and what is 0 there is never opened. `leaf` gives the ratio
# of a node that has its own symbol, as the `named` nodes do, and NULL for any other.
node_ratios <- function(algebra, x, roots, numbers, leaf, named) {
  whole <- c(named, which(numbers == 0), nodes_of_kind(x, c("+", "-", "^")))
  terms <- expand_terms(x, all_nodes(x), whole)
  known <- vector("list", length(numbers))
  opened <- function(id) {
    term <- match(id, terms$row)
    factors <- terms$factors[term, terms$factors[term, ] != 0]
    if (id %in% factors) {
      return(whole_ratio(algebra, x, id, numbers, ratio_of))
    }
    if (!is.finite(numbers[id])) abort_not_finite()
    powers <- lapply(factors, function(id) ratio_power(ratio_of(abs(id)), sign(id)))
    Reduce(ratio_product, powers, number_ratio(algebra, terms$weight[term]))
  }
  ratio_of <- function(id) {
    if (id == 0 || isTRUE(numbers[id] == 0)) {
      return(number_ratio(algebra, 0))
    }
    if (is.null(known[[id]])) known[[id]] <<- leaf(id) %||% opened(id)
    known[[id]]
  }
  lapply(roots, ratio_of)
}

abort_not_finite <- function() {
  abort_no_formula("a part of the rates is not finite without infection.")
}

# A node that the expander leaves whole. A switch on the states or on time is taken as it stands.
whole_ratio <- function(algebra, x, id, numbers, ratio_of) {
  kind <- node_kind(x, id)
  ids <- node_operands(x, id)
  if (kind == "select" && node_depends(x, ids[1], on_time + on_state)) {
    return(ratio_of(ids[if (isTRUE(numbers[ids[1]] != 0)) 2 else 3]))
  }
  if (!is.finite(numbers[id])) abort_not_finite()
  is_stepped <- kind %in% c("<", "==", "floor", "interval", "lookup", "slot")
  operands <- if (!is_stepped || !node_depends(x, id, on_time + on_state)) lapply(ids, ratio_of)
  switch(kind,
    "+" = ratio_sum(algebra, operands[1:2]),
    "-" = ratio_difference(algebra, operands[[1]], operands[[2]]),
    function_ratio(algebra, x, id, numbers[id], operands)
  )
}

# Any other function of ratios is a symbol of its own.
function_ratio <- function(algebra, x, id, number, operands) {
  is_constant <- vapply(operands, is_constant_ratio, NA)
  is_power <- node_kind(x, id) == "^"
  if (all(is_constant) || (is_power && is_constant[1] && operands[[1]]$weight == 1)) {
    return(number_ratio(algebra, number))
  }
  if (is_power && is_constant[2] && operands[[2]]$weight %in% -20:20) {
    return(ratio_power(operands[[1]], operands[[2]]$weight))
  }
  code <- lapply(operands, ratio_code, algebra = algebra)
  symbol_ratio(algebra, node_expression(x, id, code[[1]], code[[2]], code[[3]], NULL), number)
}
