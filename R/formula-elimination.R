# Solving equations between ratios, near a solution that is known in numbers.
#
# The algebra's reference point is that solution, and says which factor of each equation is 0 there.
# The unknowns are eliminated one at a time, mostly from equations that are linear in them.

abort_no_elimination <- function() abort_no_formula("the equations could not be solved in symbols.")

vanishes_there <- function(x) is_zero(x) || isTRUE(any(abs(factor_shares(x)) <= 1e-7))

# The factor of an equation that holds some of the `unknowns` and is 0 at the reference point; or
# NULL.
vanishing_factor <- function(x, unknowns) {
  found <- ratio_factors(x)
  vanishes <- found$powers > 0 & abs(factor_shares(x)) <= 1e-7
  Find(function(p) holds_symbols(p, unknowns), found$factors[which(vanishes)])
}

# The root of a linear or quadratic `p` that has the symbol's own value at the reference point.
polynomial_root <- function(p, symbol) {
  algebra <- algebra_of(p)
  k <- ratio_coefficients(p, symbol)
  if (length(k) == 2) {
    return(-k[[1]] / k[[2]])
  }
  if (is_zero(k[[2]])) {
    value <- algebra$numbers[symbol]
    root <- call("sqrt", ratio_code(-k[[1]] / k[[3]]))
    return(sign(value) * symbol_ratio(algebra, root, abs(value)))
  }
  gap <- list(k[[2]]^2, -4 * k[[1]] * k[[3]])
  signed <- 2 * ratio_number(k[[3]]) * algebra$numbers[symbol] + ratio_number(k[[2]])
  root <- symbol_ratio(algebra, call("sqrt", ratios_code(gap)), abs(signed))
  (sign(signed) * root - k[[2]]) / (2 * k[[3]])
}

# For each unknown of `p`: its `symbol`, its `degree`, and the `cost` of solving for it. Unknowns of
# a higher rank count as known, so that the others come out in terms of them.
solving_costs <- function(p, unknowns, ranks) {
  own <- intersect(ratio_symbols(p), unknowns)
  table <- vapply(own, function(symbol) {
    k <- ratio_coefficients(p, symbol)
    lead <- k[[length(k)]]
    rank <- ranks[unknowns == symbol]
    rivals <- unknowns[ranks <= rank]
    cost <- 1e6 * rank + 1e4 * holds_symbols(lead, rivals) + 100 * sum(own %in% rivals) +
      min(ratio_size(lead), 99)
    c(symbol, length(k) - 1, if (vanishes_there(lead)) Inf else cost, length(own))
  }, numeric(4))
  matrix(table, ncol = 4, byrow = TRUE, dimnames = list(NULL, c("symbol", "degree", "cost", "n")))
}

# What is left of `q` after division by `p`, as polynomials in one symbol.
polynomial_remainder <- function(q, p, symbol) {
  x <- id_ratio(algebra_of(p), symbol)
  divisor <- ratio_coefficients(p, symbol)
  repeat {
    k <- ratio_coefficients(q, symbol)
    if (length(k) < length(divisor)) {
      return(q)
    }
    q <- q - k[[length(k)]] / divisor[[length(divisor)]] * x^(length(k) - length(divisor)) * p
  }
}

# The row of `options` to take next. A linear equation is best, and then a quadratic in one unknown.
# Failing those, one polynomial lowers the degree of an `other`.
next_elimination <- function(options, last) {
  options <- options[order(options[, "cost"], options[, "degree"]), , drop = FALSE]
  is_usable <- is.finite(options[, "cost"])
  is_early <- is_usable & !options[, "symbol"] %in% last
  degrees <- options[, "degree"]
  is_linear <- degrees == 1
  solved <- c(which(is_early & is_linear), which(is_early & degrees == 2 & options[, "n"] == 1))
  if (length(solved) > 0) {
    return(as.list(options[solved[1], ]))
  }
  for (i in which(is_early)[order(degrees[is_early])]) {
    others <- which(options[, "symbol"] == options[i, "symbol"] & degrees >= degrees[i])
    other <- options[setdiff(others, i), "equation"]
    if (length(other) > 0) {
      return(c(as.list(options[i, ]), other = unname(other[1])))
    }
  }
  if (!any(is_usable & is_linear)) abort_no_elimination()
  as.list(options[which(is_usable & is_linear)[1], ])
}

# Eliminates all the unknowns but one, in `steps` of a `symbol` and its `value` in the later ones.
# The `last` is a root of the `polynomial`. `ranks` are 0, 1 or 2, and the `late` equations are used
# only where the others will not do.
eliminate_unknowns <- function(equations, unknowns, ranks = 0 * unknowns, late = NULL) {
  prepared <- function(x, is_late) {
    p <- vanishing_factor(x, unknowns)
    if (!is.null(p)) list(p = p, is_late = is_late, costs = solving_costs(p, unknowns, ranks))
  }
  open <- Map(prepared, equations, seq_along(equations) %in% late)
  steps <- list()
  while (length(open <- Filter(length, open)) > 0 && length(unknowns) > 1) {
    options <- do.call(rbind, lapply(seq_along(open), function(i) {
      costs <- open[[i]]$costs
      costs[, "cost"] <- costs[, "cost"] + 1e5 * open[[i]]$is_late
      cbind(costs, equation = i)
    }))
    step <- next_elimination(options, unknowns[ranks == 2])
    p <- open[[step$equation]]$p
    if (!is.null(step$other)) {
      other <- open[[step$other]]
      rest <- polynomial_remainder(other$p, p, step$symbol)
      open[step$other] <- list(prepared(rest, other$is_late))
      next
    }
    value <- polynomial_root(p, step$symbol)
    steps <- c(steps, list(list(symbol = step$symbol, value = value)))
    ranks <- ranks[unknowns != step$symbol]
    unknowns <- unknowns[unknowns != step$symbol]
    open <- lapply(open[-step$equation], function(x) {
      is_changed <- holds_symbols(x$p, step$symbol)
      if (is_changed) prepared(substituted(x$p, step$symbol, value), x$is_late) else x
    })
  }
  if (length(open) == 0) abort_no_elimination()
  degrees <- vapply(open, function(x) x$costs[1, "degree"], 0)
  list(steps = steps, last = unknowns, polynomial = open[[which.min(degrees)]]$p)
}

# The value of each of `ids`, with those of the later steps put in, but for the `kept` symbols.
# `last` is the value of the last unknown.
back_substituted <- function(found, ids, last, kept = NULL) {
  symbols <- found$last
  values <- list(last)
  for (step in rev(found$steps)) {
    used <- !symbols %in% kept | step$symbol %in% kept
    values <- c(values, list(substituted(step$value, symbols[used], values[used])))
    symbols <- c(symbols, step$symbol)
  }
  values[match(ids, symbols)]
}

# The values of the unknowns, if the last has an equation that is linear or quadratic.
solve_equations <- function(equations, unknowns) {
  if (length(unknowns) == 0) {
    return(list())
  }
  found <- eliminate_unknowns(equations, unknowns)
  if (ratio_degree(found$polynomial, found$last) > 2) abort_no_elimination()
  back_substituted(found, unknowns, polynomial_root(found$polynomial, found$last))
}
