# Series in powers of t^alpha, for a model whose states share one Caputo order. Term k
# is a[k] * t^(k * alpha) / gamma(k * alpha + 1), and a[k + 1] is gamma(k * alpha + 1)
# times the coefficient of t^(k * alpha) in the rate.

# The order as the user wrote it, or its value if states reach it in different ways.
order_expression <- function(compiled) {
  if (length(unique(compiled$orders)) > 1) {
    return(model_orders(compiled)[1])
  }
  graph_expressions(compiled, compiled$orders[1], model_leaves(compiled))[[1]]
}

multiple_of <- function(k, alpha) {
  if (is.numeric(alpha)) signif(k * alpha, 15) else if (k == 1) alpha else call("*", k, alpha)
}

gamma_of <- function(power) call("gamma", if (is.numeric(power)) power + 1 else call("+", power, 1))

scaled_expression <- function(scale, x) {
  if (identical(scale, 1)) x else if (identical(scale, -1)) negated(x) else call("*", scale, x)
}

# The coefficient times a power of `s`, over the gamma function that goes with it.
gamma_term <- function(coefficient, s, power) {
  if (identical(power, 0)) {
    return(coefficient)
  }
  call("/", scaled_expression(coefficient, call("^", s, power)), gamma_of(power))
}

gamma_terms <- function(terms, s) {
  terms <- terms[terms$coefficient != 0, ]
  Map(function(coefficient, power) {
    scaled <- signif(coefficient * gamma(min(power + 1, 171)), 15)
    if (power + 1 < 171 && is.finite(scaled)) {
      gamma_term(scaled, s, power)
    } else {
      call("*", coefficient, call("^", s, power))
    }
  }, terms$coefficient, terms$power)
}

# Each a[k] from those before. `gammas` are the nodes that stand for gamma(k * alpha + 1).
fractional_step <- function(steps, flow, gammas) {
  k <- length(steps) - 1
  flow$series[[k + 1]] <- lapply(steps[[k + 1]], multiply_sums, factor_sum(-gammas[k]))
  lapply(flow$rates, function(rate) {
    multiply_sums(sum_coefficient(flow, rate, k), factor_sum(gammas[k]))
  })
}
