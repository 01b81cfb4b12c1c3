# Fractional series in plain R. A sum is a matrix of powers and coefficients, which are never
# merged, so no decision on equal powers is shared with the package.
plain_product <- function(a, b) cbind(c(outer(a[, 1], b[, 1], "+")), c(outer(a[, 2], b[, 2])))

plain_integral <- function(x, order) {
  cbind(x[, 1] + order, x[, 2] * gamma(x[, 1] + 1) / gamma(x[, 1] + order + 1))
}

plain_value <- function(x, t) sum(x[, 2] * t^x[, 1])

# State i has the rate source[i] - loss[i] * y[i] + gain[i] * y[first[i]] * y[second[i]].
quadratic_case <- function(orders) {
  n <- length(orders)
  draw <- function(least, most) round(runif(n, least, most), 2)
  case <- list(
    orders = orders, source = draw(0, 0.5), loss = draw(0, 0.5), gain = draw(-0.4, 0.4),
    first = sample(n, n, TRUE), second = sample(n, n, TRUE), initial = draw(0, 2)
  )
  y <- paste0("y", seq_len(n))
  code <- sprintf(
    "deriv(%s%s) <- %s - %s * %s + %s * %s * %s", y, ifelse(orders == 1, "", paste(",", orders)),
    case$source, case$loss, y, case$gain, y[case$first], y[case$second]
  )
  case$model <- epi_model(paste(code, collapse = "\n"), initial = setNames(case$initial, y))
  case
}

plain_step <- function(case, i, source, own, product) {
  scaled <- function(x, by) plain_product(x, cbind(0, by))
  rate <- rbind(cbind(0, source), scaled(own, -case$loss[i]), scaled(product, case$gain[i]))
  plain_integral(rate, case$orders[i])
}

plain_iterate <- function(case, order, t) {
  y <- first <- lapply(case$initial, function(x) cbind(0, x))
  for (k in seq_len(order)) {
    y <- lapply(seq_along(y), function(i) {
      product <- plain_product(y[[case$first[i]]], y[[case$second[i]]])
      rbind(first[[i]], plain_step(case, i, case$source[i], y[[i]], product))
    })
  }
  vapply(y, plain_value, 0, t)
}

# The deformation equations of homotopy analysis. With `hbar` of -1 they are Adomian's.
plain_terms <- function(case, order, t, hbar = -1) {
  u <- list(lapply(case$initial, function(x) cbind(0, x)))
  for (k in seq_len(order)) {
    u[[k + 1]] <- lapply(seq_along(case$orders), function(i) {
      product <- do.call(rbind, lapply(seq_len(k), function(j) {
        plain_product(u[[j]][[case$first[i]]], u[[k + 1 - j]][[case$second[i]]])
      }))
      step <- plain_step(case, i, case$source[i] * (k == 1), u[[k]][[i]], product)
      rbind(
        plain_product(step, cbind(0, -hbar)),
        if (k > 1) plain_product(u[[k]][[i]], cbind(0, 1 + hbar))
      )
    })
  }
  rowSums(vapply(u, vapply, case$orders, plain_value, 0, t))
}

formula_values <- function(series, at) vapply(as.expression(series), eval, 0, at)

# The linear equations that define the [l/m] approximant.
plain_pade <- function(coefficients, l, m, t) {
  term <- function(k) ifelse(k < 0, 0, coefficients[pmax(k, 0) + 1])
  below <- c(1, if (m > 0) solve(outer(1:m, 1:m, function(i, j) term(l + i - j)), -term(l + 1:m)))
  above <- vapply(0:l, function(k) sum(below * term(k - 0:m)), 0)
  sum(above * t^(0:l)) / sum(below * t^(0:m))
}

model_z <- function(orders = c("", "")) {
  code <- sprintf("deriv(S%s) <- -b * S * I; deriv(I%s) <- b * S * I - g * I", orders[1], orders[2])
  epi_model(code, c(b = 0.01, g = 0.02), initial = c(S = 20, I = 15))
}
