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
    parts <- lapply(which(powers > 0), function(id) {
      code <- factor_code(algebra, id)
      if (powers[id] == 1) code else call("^", code, powers[id])
    })
    product_expression(c(if (number != 1) list(number), parts))
  }
  above <- side(weight[1], x$powers)
  below <- side(weight[2], -x$powers)
  code <- if (is.null(above)) 1 else above
  if (!is.null(below)) code <- call("/", code, below)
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
  terms <- lapply(in_order, function(i) factored(algebra, polynomial_part(p, i)))
  # This stands while the other forms are written, since they may come back to this factor.
  algebra$code[[id]] <- flat <- ratios_code(algebra, terms)
  counts <- colSums(p$powers > 0)
  has_symbol <- p$powers[, which.max(counts)] > 0
  nested <- if (max(counts) > 1) {
    lapply(list(has_symbol, !has_symbol), function(own) factored(algebra, polynomial_part(p, own)))
  }
  spelling <- algebra$spellings[[id]]
  forms <- lapply(Filter(length, list(spelling, nested)), ratios_code, algebra = algebra)
  forms <- c(forms, list(flat))
  sizes <- lengths(lapply(forms, all.names))
  # The sum in which a factor turned up has a meaning, so a little shorter is not enough.
  if (length(spelling) > 0) sizes[1] <- 0.85 * sizes[1]
  algebra$code[[id]] <- forms[[which.min(sizes)]]
}

# A function from a node to its ratio. `numbers` holds every node's value at the reference point,
# so what is 0 there is never expanded. `leaf` gives the ratio of a node that has its own symbol,
# and NULL for any other.
ratio_reader <- function(algebra, graph, numbers, leaf) {
  known <- vector("list", length(graph$op))
  ratio_of <- function(id) {
    if (id == 0 || isTRUE(numbers[id] == 0)) {
      return(number_ratio(algebra, 0))
    }
    if (is.null(known[[id]])) {
      found <- leaf(id)
      if (is.null(found)) found <- node_ratio(algebra, graph, id, numbers, ratio_of)
      known[[id]] <<- found
    }
    known[[id]]
  }
  ratio_of
}

node_ratio <- function(algebra, graph, id, numbers, ratio_of) {
  a <- graph$a[id]
  b <- graph$b[id]
  op <- operations[graph$op[id] + 1]
  if (op == "select" && node_depends(graph, a, on_time + on_state)) {
    return(ratio_of(if (isTRUE(numbers[a] != 0)) b else graph$c[id]))
  }
  if (!is.finite(numbers[id])) {
    abort_no_formula("a part of the rates is not finite without infection.")
  }
  is_stepped <- op %in% c("<", "==", "floor", "interval", "lookup", "slot")
  if (a == 0 && b == 0 || is_stepped && node_depends(graph, id, on_time + on_state)) {
    return(number_ratio(algebra, numbers[id]))
  }
  switch(op,
    "+" = ratio_sum(algebra, list(ratio_of(a), ratio_of(b))),
    "-" = ratio_difference(algebra, ratio_of(a), ratio_of(b)),
    negate = ratio_scaled(ratio_of(a), -1),
    "*" = ratio_product(ratio_of(a), ratio_of(b)),
    "/" = ratio_quotient(ratio_of(a), ratio_of(b)),
    function_ratio(algebra, graph, id, numbers[id], lapply(c(a, b, graph$c[id]), ratio_of))
  )
}

# Any other function of ratios is a symbol of its own.
function_ratio <- function(algebra, graph, id, number, operands) {
  is_constant <- vapply(operands, is_constant_ratio, NA)
  is_power <- graph$op[id] == op_code[["^"]]
  if (all(is_constant) || (is_power && is_constant[1] && operands[[1]]$weight == 1)) {
    return(number_ratio(algebra, number))
  }
  if (is_power && is_constant[2] && operands[[2]]$weight %in% -20:20) {
    return(ratio_power(operands[[1]], operands[[2]]$weight))
  }
  code <- lapply(operands, ratio_code, algebra = algebra)
  symbol_ratio(algebra, node_expression(graph, id, code[[1]], code[[2]], code[[3]], NULL), number)
}
