# A model such as beta * S * I / N, with N <- S + I + R, is a polynomial once N is known
# to stay at its initial value. The series methods then take N as that number.

# The operands through which the states or time enter other than as a polynomial.
awkward_operands <- function(compiled) {
  moves <- function(ids) node_depends(compiled, ids, on_time + on_state)
  ids <- graph_support(compiled, compartment_rates(compiled))
  is_plain <- node_kind(compiled, ids) %in% c("state", "time", "+", "-", "*", "negate")
  ids <- ids[moves(ids) & !is_plain]
  kind <- node_kind(compiled, ids)
  second <- node_operands(compiled, ids, 2)
  exponents <- graph_values(compiled, second, compiled$initial)
  whole <- kind == "^" & !moves(second) & exponents >= 0 & exponents == round(exponents)
  first <- node_operands(compiled, ids[kind != "/" & !whole %in% TRUE], 1)
  found <- c(first, second[kind != "select"])
  unique(found[moves(found)])
}

# The linear sums of states that the `nodes` are functions of, and a row of `weights`
# for each. NULL if time enters too.
linear_parts <- function(compiled, nodes) {
  if (length(nodes) == 0 || any(node_depends(compiled, nodes, on_time))) {
    return(NULL)
  }
  found <- list(nodes = integer(), weights = NULL)
  while (length(nodes) > 0) {
    slopes <- graph_jacobian(compiled, nodes)
    curved <- slopes$cells[node_depends(slopes, slopes$nodes, on_state), 1]
    # A switch has no slope, and is not a sum either.
    is_sum <- seq_along(nodes) %in% setdiff(slopes$cells[, 1], curved)
    weights <- jacobian_values(compiled, slopes, compiled$initial)[is_sum, , drop = FALSE]
    found <- list(nodes = c(found$nodes, nodes[is_sum]), weights = rbind(found$weights, weights))
    inner <- node_operands(compiled, nodes[!is_sum])
    nodes <- setdiff(inner[node_depends(compiled, inner, on_state)], found$nodes)
  }
  found
}

# Whether the sums' rates vanish wherever the sums have their initial values. Those
# rates are polynomials, so a few scattered points decide it.
stay_constant <- function(compiled, weights, start) {
  initial <- compiled$initial
  totals <- c(abs(weights) %*% abs(initial))
  shares <- apply(ifelse(weights == 0, Inf, totals / abs(weights)), 2, min)
  sizes <- ifelse(is.finite(shares) & shares > 0, shares, pmax(abs(initial), 1e-3))
  reach <- c(1, 1, 0.3, 0.1, 1e-3, 1e-6)
  scatter <- matrix(sin(seq_len(length(initial) * length(reach))^2), length(initial))
  moves <- qr.resid(qr(t(weights) * sizes), scatter * rep(reach, each = length(initial)))
  rates <- graph_values(
    compiled, compartment_rates(compiled), initial + sizes * moves, start + sqrt(seq_along(reach))
  )
  weights <- weights[, seq_len(nrow(rates)), drop = FALSE]
  isTRUE(all(abs(weights %*% rates) <= 1e-12 * abs(weights) %*% abs(rates)))
}

# The model with its conserved totals as numbers, if that makes it a polynomial.
with_totals_held <- function(compiled, start) {
  sums <- linear_parts(compiled, awkward_operands(compiled))
  if (length(sums$nodes) == 0 || !all(is.finite(sums$weights))) {
    return(compiled)
  }
  totals <- graph_values(compiled, sums$nodes, compiled$initial)
  held <- with_constants(compiled, sums$nodes, totals)
  if (stay_constant(held, sums$weights, start)) held else compiled
}
