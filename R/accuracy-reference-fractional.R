# The true solution of a fractional model, by Gauss product integration of its Volterra
# equation y = y0 + I^alpha f (Brunner 2004). It shares no code with the solver: R
# evaluates the model's own equations, and the whole past is summed directly, at a
# cost that grows with the square of the number of panels.
#
# On each panel, f is the polynomial through its values at the Gauss points. Panels
# start very short at each break, and grow while the last coefficients allow.

reference_points <- c(16, 12)
reference_rtol <- 1e-11
max_reference_panels <- 3000
panels_for_break <- 50

# Points and weights on [0, 1] for the weight (1 - x)^power, by Golub and Welsch.
gauss_rule <- function(n, power = 0) {
  k <- seq_len(n - 1)
  s <- 2 * k + power
  recurrence <- diag(c(-power / (power + 2), -power^2 / (s * (s + 2))))
  recurrence[cbind(k + 1, k)] <- 2 * k * (k + power) / (s * sqrt(s^2 - 1))
  parts <- eigen(recurrence, symmetric = TRUE)
  list(x = rev(1 + parts$values) / 2, w = rev(parts$vectors[1, ]^2) / (1 + power))
}

chebyshev_basis <- function(x, n) cos(outer(acos(pmin(pmax(2 * x - 1, -1), 1)), 0:(n - 1)))

# The gaps since a past panel, in its own lengths, from which each rule for it applies. The
# nearer the kernel's pole, the more finely its end is cut. At the last, the kernel is a cubic.
panel_gaps <- c(0, 4^-5, 1, 500)

# What is the same for every panel.
panel_rules <- function(n_points, orders) {
  gauss <- gauss_rule(n_points)
  to_chebyshev <- solve(chebyshev_basis(gauss$x, n_points))
  at <- function(x) chebyshev_basis(x, n_points) %*% to_chebyshev
  quadrature <- function(edges) {
    fine <- gauss_rule(n_points + 4)
    ages <- c(outer(fine$x, diff(edges)) + rep(utils::head(edges, -1), each = length(fine$x)))
    list(ages = ages, weights = c(outer(fine$w, diff(edges))) * at(1 - ages))
  }
  local <- lapply(unique(orders), function(order) {
    rule <- gauss_rule(n_points, order - 1)
    t(vapply(gauss$x, function(x) x^order * c(rule$w %*% at(x * rule$x)), gauss$x)) / gamma(order)
  })
  far <- quadrature(0:1)
  few <- gauss_rule(4)$x
  cubics <- chebyshev_basis(far$ages, 4) %*% solve(chebyshev_basis(few, 4))
  list(
    x = gauss$x, at = at, tail = to_chebyshev[n_points - 0:1, ], orders = orders,
    local = local[match(orders, unique(orders))],
    by_gap = list(
      quadrature(c(0, 4^(-32:0))), quadrature(c(0, 4^(-5:0))), far,
      list(ages = few, weights = crossprod(cubics, far$weights))
    )
  )
}

# The integral over all past panels, at each point of the next: a row for each point.
past_integral <- function(past, rules, span) {
  gaps <- (past$ages + span * rules$x[1]) / past$spans
  parts <- Map(`[[`, past$panels, findInterval(gaps, panel_gaps))
  ages <- lapply(parts, `[[`, "ages")
  ages <- unlist(ages) + rep(past$ages, lengths(ages))
  masses <- do.call(rbind, lapply(parts, `[[`, "masses"))
  total <- matrix(0, length(rules$x), length(rules$orders))
  for (order in if (length(parts) > 0) unique(rules$orders)) {
    own <- rules$orders == order
    total[, own] <- outer(span * rules$x, ages, "+")^(order - 1) %*% masses[, own] / gamma(order)
  }
  total
}

add_panel <- function(past, rules, span, slopes) {
  panel <- lapply(rules$by_gap, function(rule) {
    list(ages = span * rule$ages, masses = span * rule$weights %*% slopes)
  })
  list(
    panels = c(past$panels, list(panel)), ages = c(past$ages + span, 0),
    spans = c(past$spans, span)
  )
}

# The smaller of the slopes on each side, because one side may pass a switch.
difference_jacobian <- function(rates, time, state) {
  here <- rates(time, state)
  shifts <- 1e-7 * pmax(abs(state), 1e-8 * max(abs(state)), 1e-100)
  sides <- lapply(list(shifts, -shifts), function(shift) {
    slopes <- vapply(seq_along(state), function(i) {
      (rates(time, replace(state, i, state[i] + shift[i])) - here) / shift[i]
    }, state)
    replace(slopes, is.na(slopes), Inf)
  })
  slopes <- ifelse(abs(sides[[1]]) <= abs(sides[[2]]), sides[[1]], sides[[2]])
  matrix(replace(slopes, !is.finite(slopes), 0), length(state))
}

# The `values` and `slopes` at a panel's points, by Newton's method; or NULL.
solve_panel <- function(rates, rules, times, span, known, state, allowed) {
  m <- length(times)
  integrals <- Map(`*`, rules$local, span^rules$orders)
  integrate <- function(slopes) {
    vapply(seq_along(state), function(i) c(integrals[[i]] %*% slopes[, i]), times)
  }
  values <- matrix(state, m, length(state), byrow = TRUE)
  slopes <- 0 * values
  gap <- known - values
  for (iteration in 1:25) {
    if (iteration %% 6 == 1 || iteration == 2) {
      jacobian <- difference_jacobian(rates, times[m / 2], values[m / 2, ])
      blocks <- lapply(seq_along(state), function(i) kronecker(jacobian[, i], integrals[[i]]))
      inverse <- solve(diag(length(values)) - do.call(cbind, blocks), tol = 0)
    }
    found <- do.call(rbind, lapply(seq_len(m), function(j) rates(times[j], values[j, ])))
    change <- matrix(inverse %*% c(found - slopes + gap %*% t(jacobian)), m)
    move <- gap + integrate(change)
    slopes <- slopes + change
    values <- values + move
    gap[] <- 0
    if (!all(is.finite(values))) break
    if (iteration > 1 && all(t(abs(move)) <= allowed(values) / 10)) {
      return(list(values = values, slopes = slopes))
    }
  }
  NULL
}

# Takes `run` from one break to the next. Its `values` gain the rows between them.
product_stretch <- function(run, rates, rules, ends, times) {
  inner <- inner_ends(ends)
  inside <- function(time, y) rates(min(max(time, inner[1]), inner[2]), y)
  first <- run$state
  offsets <- ifelse(times > ends[1] & times <= ends[2], times - ends[1], NA)
  fastest <- apply(abs(difference_jacobian(inside, ends[1], first)), 1, max)
  # An error made well before this time has faded by the first row.
  early <- min(offsets, diff(ends), fastest^(-1 / rules$orders), na.rm = TRUE) / 100
  span <- early * reference_rtol^(1 / (1 + min(rules$orders)))
  done <- 0
  while (done < diff(ends)) {
    run$tries <- run$tries + 1
    if (run$tries > max_reference_panels || !(span > 0)) {
      return(NULL)
    }
    reach <- min(done + span, done + run$longest, diff(ends))
    span <- reach - done
    known <- t(run$initial + t(past_integral(run$past, rules, span)))
    allowed <- function(values) {
      sizes <- apply(abs(values), 2, max)
      reference_rtol * (sizes + abs(values[nrow(values), ] - first) * early / reach) +
        1e-14 * abs(run$initial) + 1e-15 * max(sizes) + 1e-290
    }
    panel <- tryCatch(
      solve_panel(inside, rules, ends[1] + done + span * rules$x, span, known, run$state, allowed),
      simpleError = function(problem) NULL
    )
    error <- if (is.null(panel)) {
      Inf
    } else {
      t(abs(rules$tail %*% panel$values)) / allowed(panel$values)
    }
    if (is.null(panel) || (done > 0 && max(error) > 1)) {
      span <- span / 2
      next
    }
    rows <- which(offsets > done & offsets <= reach)
    found <- rules$at(c(1, (offsets[rows] - done) / span)) %*% panel$values
    run$state <- found[1, ]
    run$values[rows, ] <- found[-1, ]
    run$past <- add_panel(run$past, rules, span, panel$slopes)
    span <- min(span * max(1, min(3, (0.3 / max(error))^(1 / length(rules$x)))), 2 * reach)
    done <- reach
  }
  run
}

is_forced <- function(compiled) {
  ids <- graph_support(compiled, compartment_rates(compiled))
  ids <- ids[!node_kind(compiled, ids) %in% c("time", "+", "-", "*", "select")]
  any(node_depends(compiled, ids, on_time) & node_depends(compiled, ids, varies))
}

# A row for each time, or NULL.
product_integration <- function(problem, breaks, n_points) {
  compiled <- problem$compiled
  rates <- own_rates(problem$model, compiled)
  rules <- panel_rules(n_points, model_orders(compiled))
  initial <- compiled$initial[seq_along(compiled$states)]
  run <- list(
    initial = initial, state = initial, past = list(), tries = 0,
    # A long panel could pass over a pulse.
    longest = if (is_forced(compiled)) diff(range(breaks)) / 100 else Inf,
    values = matrix(initial, length(problem$times), length(initial), byrow = TRUE)
  )
  for (i in seq_along(breaks)[-1]) {
    run <- suppressWarnings(product_stretch(run, rates, rules, breaks[i - 1:0], problem$times))
    if (is.null(run)) break
  }
  run$values
}

# As reference_solution() gives.
fractional_reference <- function(problem) {
  run_adaptive(problem)
  breaks <- reference_breaks(problem, numeric())
  can_fit <- panels_for_break * length(breaks) <= max_reference_panels
  first <- if (can_fit) product_integration(problem, breaks, reference_points[1])
  second <- if (!is.null(first)) product_integration(problem, breaks, reference_points[2])
  if (is.null(second)) {
    abort_no_reference(
      "Product integration could not solve the model in ", count_text(max_reference_panels),
      " panels, so there is no reference. Each switch takes about ", panels_for_break, "."
    )
  }
  list(
    values = first, error = pmax(abs(first - second), reference_rtol * abs(first)),
    methods = paste(c("Gauss product integration on", "run on"), reference_points, "points")
  )
}

true_solution <- function(problem) {
  is_fractional <- has_feature(problem$compiled, "fractional")
  if (is_fractional) fractional_reference(problem) else reference_solution(problem)
}
