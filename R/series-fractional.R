# Series for a model with Caputo orders. A term is a multiple of t^p / gamma(p + 1), where p is a
# sum of the states' orders, and the fractional integral adds a state's order to p.

max_state_terms <- 5000

fractional_steps <- function(compiled, plan, start) {
  is_iterate <- plan$kind == "fractional_iterates"
  held <- if (is_iterate) with_totals_held(compiled, start) else compiled
  found <- .Call(C_fractional_series, held, start, plan)
  check_polynomial(compiled, plan, found$obstacle)
  terms <- found$terms
  if (found$n_steps == 0) abort_too_large()
  # An iterate stands alone, and terms add up.
  counts <- table(terms$step, terms$state)
  if (!is_iterate) counts[] <- apply(counts, 2, cumsum)
  fitting <- min(which(rowSums(counts > max_state_terms) > 0) - 1, found$n_steps)
  if (fitting < found$n_steps || found$cause == "too large") {
    abort_order(plan$asked, fitting - 1, "the formula would be too large")
  }
  if (found$cause != "ok") {
    if (fitting <= 10) abort_solve(list(compiled = compiled), found, "The expansion")
    abort_order(plan$asked, fitting - 1, "the coefficients overflow")
  }
  check_within_limit(plan)
  power <- tidy_powers(terms$power)
  steps_frame(compiled, terms$step, terms$state, power, 0 * power, terms$coefficient)
}

# Sums of orders that differ only by rounding become one number, and a short one if they can.
tidy_powers <- function(powers) {
  sorted <- sort(unique(powers))
  firsts <- sorted[c(TRUE, diff(sorted) > 1e-12)]
  short <- round(firsts, 9)
  ifelse(abs(firsts - short) < 1e-13, short, signif(firsts, 15))[findInterval(powers, firsts)]
}

# What a series keeps as `alpha`: the one order, or else each state's.
series_orders <- function(compiled) {
  orders <- model_orders(compiled)
  if (all(orders == orders[1])) orders[1] else setNames(orders, compiled$states)
}

# The distinct orders, as the user wrote them.
order_expressions <- function(compiled) {
  graph_expressions(compiled, unique(compiled$orders), model_leaves(compiled))
}

# The one order, or its value if states reach it in different ways.
order_expression <- function(compiled) {
  written <- order_expressions(compiled)
  if (length(written) > 1) model_orders(compiled)[1] else written[[1]]
}

multiple_of <- function(k, alpha) {
  if (is.numeric(alpha)) k * alpha else if (k == 1) alpha else call("*", k, alpha)
}

# A symbolic term is named by how often its power holds each distinct order, as in "2 1".
# A saved series may have one count for orders that are written differently and are equal.
named_power <- function(name, compiled) {
  counts <- as.numeric(strsplit(name, " ", fixed = TRUE)[[1]])
  orders <- order_expressions(compiled)
  if (length(counts) < length(orders)) orders <- list(order_expression(compiled))
  parts <- Map(multiple_of, counts[counts > 0], orders[counts > 0])
  is_plain <- vapply(parts, is.numeric, NA)
  sum_expression(c(parts[!is_plain], if (any(is_plain)) tidy_powers(sum(unlist(parts[is_plain])))))
}

gamma_of <- function(power) {
  if (is_call_to(power, "+", 2) && is.numeric(power[[3]])) {
    return(call("gamma", call("+", power[[2]], power[[3]] + 1)))
  }
  call("gamma", if (is.numeric(power)) power + 1 else call("+", power, 1))
}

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

# In symbols, t^alpha is one more parameter for each distinct order, and so is each gamma(p + 1).
add_symbol <- function(flow, written) {
  added <- add_leaves(flow$compiled, "parameter", 1)
  flow$compiled <- added$compiled
  flow$leaves$parameter <- c(flow$leaves$parameter, written)
  added$nodes
}

power_names <- function(x, clocks) {
  do.call(paste, lapply(clocks, clock_powers, x = x))
}

# Multiplies each term by its gamma(p + 1), or with a `sign` of -1 divides it.
with_gammas <- function(x, flow, sign) {
  x$factors <- Map(function(factors, name) {
    if (is.null(flow$gammas[[name]])) {
      power <- named_power(name, flow$compiled)
      is_one <- identical(power, 0) || identical(power, 1)
      node <- if (is_one) integer() else add_symbol(flow, gamma_of(power))
      flow$gammas[[name]] <- node
    }
    join_factors(factors, sign * flow$gammas[[name]])
  }, x$factors, power_names(x, flow$clocks))
  x
}

# Each state's next term, without the gamma(p + 1) that divides it.
fractional_step <- function(steps, flow) {
  k <- length(steps) - 1
  flow$series[[k + 1]] <- lapply(steps[[k + 1]], with_gammas, flow, -1L)
  orders <- flow$compiled$orders
  Map(function(rate, clock) {
    multiply_sums(with_gammas(sum_coefficient(flow, rate, k), flow, 1L), factor_sum(clock))
  }, flow$rates, flow$clocks[match(orders, unique(orders))])
}
