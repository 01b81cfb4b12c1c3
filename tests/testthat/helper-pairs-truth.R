# What a case of helper-pairs-cases.R means, in plain R and deSolve. `now` holds what events and
# switches have made of the run so far: the `values`, whether people are `wary`, the `doses`
# for each group, and the `brake` on infection, which is NA while the run slides along the cap.

# The force of infection on each group, for each infectious person in each group, before the brake.
true_contacts <- function(case, day, now) {
  season <- if (case$has("input")) {
    stats::approx(case$knots, case$season, day, case$shape, rule = 2)$y
  }
  holiday <- if (case$has("dates") && day > case$holiday) 0.8
  beta <- prod(now$values[["beta"]], case$ratios[findInterval(day, walk_days)])
  prod(beta / 2e4, season, holiday, if (now$wary) 0.7) * as.matrix(case$contacts)
}

# `y` has the columns S, I and R. The last of the `rates` is that of cases. `holding` is the
# brake that would hold I still.
true_rates <- function(case, contacts, y, now, infectious = y[, 2]) {
  mu <- now$values[["mu"]]
  recovery <- now$values[["gamma"]] * y[, 2]
  infection <- c(contacts %*% infectious) * y[, 1]
  holding <- sum(recovery + mu * y[, 2]) / sum(infection)
  infection <- infection * if (is.na(now$brake)) holding else now$brake
  rates <- c(mu * 2e4 * case$shares - infection, infection - recovery, recovery + now$doses)
  rates <- rates - mu * c(y)
  list(rates = c(rates, sum(infection), use.names = FALSE), holding = holding)
}

first_state <- function(case) outer(case$shares, c(19600, 400, 0))

# Away from the cap, the state alone settles the switches.
now_at <- function(case, y, values, day = 0) {
  list(
    doses = true_doses_on(case, day),
    values = values, wary = case$has("switch") && sum(y[, 3]) > case$wary * (1 - 1e-9),
    brake = if (case$has("slide") && sum(y[, 2]) > case$cap) 0.1 else 1
  )
}

# The events that are due. The alarm is on the immune, who only grow in these 20 days.
after_events <- function(case, day, run) {
  is_alarming <- function() {
    case$has("threshold") && !run$alarmed && sum(run$y[, 3]) > case$alarm * (1 - 1e-9)
  }
  if (case$has("table") && day %in% case$imports) run$y[1, 2] <- run$y[1, 2] + 50
  if (case$has("campaign") && day == case$campaign) {
    run$y <- run$y + outer(run$y[, 1], c(-0.2, 0, 0.2))
    run$values[["beta"]] <- 0.9 * run$values[["beta"]]
  }
  if (is_alarming()) {
    run$values[["gamma"]] <- 1.3 * run$values[["gamma"]]
    run$alarmed <- TRUE
  }
  run
}

# A smooth stretch from `from`, which ends at `to` or at a root. `past` gives I at an earlier day.
true_piece <- function(case, run, from, to, past) {
  now <- now_at(case, run$y, run$values, (from + to) / 2)
  ends <- lapply(from + (to - from) * c(1, 2) / 3, true_contacts, case = case, now = now)
  # Within a piece, the contacts are linear in time.
  slope <- 3 * (ends[[2]] - ends[[1]]) / (to - from)
  contacts <- function(day) ends[[1]] + slope * (day - from - (to - from) / 3)
  groups <- length(case$shares)
  earlier <- if (case$has("delay")) past((from + to) / 2 - case$tau)
  rates_at <- function(day, state) {
    y <- state[-length(state)]
    dim(y) <- c(groups, 3)
    infectious <- if (is.null(earlier)) y[, 2] else earlier(day - case$tau)
    true_rates(case, contacts(day), y, now, infectious)
  }
  state <- c(run$y, run$cases)
  if (case$has("slide") && abs(sum(run$y[, 2]) / case$cap - 1) < 1e-8) {
    state[groups + 1] <- state[groups + 1] + case$cap - sum(run$y[, 2])
    holding <- rates_at(from, state)$holding
    now$brake <- if (holding > 1 - 1e-8) 1 else if (holding < 0.1 + 1e-8) 0.1 else NA
  }
  levels <- c(
    if (case$has("switch") && !now$wary) case$wary,
    if (case$has("threshold") && !run$alarmed) case$alarm, Inf
  )
  roots <- function(day, state, parms) {
    totals <- colSums(matrix(state[seq_len(3 * groups)], groups))
    at_cap <- if (is.na(now$brake)) {
      rates_at(day, state)$holding - c(0.1, 1)
    } else if (case$has("slide")) {
      totals[2] - case$cap * (1 + if (now$brake == 1) 1e-10 else -1e-10)
    }
    c(min(1, min(levels) - totals[3]), at_cap)
  }
  rows <- deSolve::lsoda(
    state, seq(from, to, length.out = 12 + 25 * ceiling(to - from)),
    function(day, state, parms) list(rates_at(day, state)$rates),
    rootfunc = if (length(levels) > 1 || case$has("slide")) roots, rtol = 1e-11, atol = 1e-9
  )
  # A root just past a row would make the spline wild.
  last <- nrow(rows)
  if (last > 2 && rows[last, 1] - rows[last - 1, 1] < 1e-3) rows <- rows[-(last - 1), ]
  curves <- lapply(seq_along(state), function(j) stats::splinefun(rows[, 1], rows[, j + 1]))
  list(
    to = rows[nrow(rows), 1], state = rows[nrow(rows), -1], curves = curves, now = now,
    contacts = contacts, rates_at = rates_at
  )
}

curve_values <- function(curves, day) vapply(curves, function(curve) curve(day), 0)

true_pieces <- function(case, values) {
  groups <- length(case$shares)
  run <- list(y = first_state(case), cases = 0, values = values, alarmed = FALSE)
  breaks <- c(
    if (case$has("input")) case$knots, if (case$has("dates")) case$holiday,
    if (case$has("campaign")) case$campaign, if (case$has("table")) case$imports,
    if (case$has("allocate")) queue_ends(case), if (!is.null(case$ratios)) walk_days, 20
  )
  pieces <- list()
  ends <- 0
  past <- function(when) {
    if (when < 0) {
      return(function(day) first_state(case)[, 2] * prod(case$before))
    }
    curves <- pieces[[findInterval(when, ends)]]$curves[groups + seq_len(groups)]
    function(day) curve_values(curves, day)
  }
  while (max(ends) < 20 - 1e-9) {
    from <- max(ends)
    run <- after_events(case, from, run)
    ahead <- c(breaks, if (case$has("delay")) round(ends + case$tau, 11))
    piece <- true_piece(case, run, from, min(ahead[ahead > from + 1e-9]), past)
    run$y[] <- piece$state[seq_len(3 * groups)]
    run$cases <- piece$state[[3 * groups + 1]]
    pieces <- c(pieces, list(piece))
    ends <- c(ends, piece$to)
  }
  list(pieces = pieces, ends = ends)
}

# A fractional case in scalars and in days from 0, with no input, Date, override or stiff state.
plain_fractional <- function(case, values) {
  i <- seq_along(case$shares)
  steps <- if (case$shape == "constant") {
    sprintf("%.17g * (t > %g)", diff(case$season), case$knots[-1])
  } else {
    ramps <- sprintf("min(max(t, %g), %g) - (%1$g)", case$knots[-4], case$knots[-1])
    sprintf("%.17g * (%s)", diff(case$season) / diff(case$knots), ramps)
  }
  total <- function(terms) paste0("(", paste(terms, collapse = " + "), ")")
  factors <- c(
    "beta / 2e4", if (case$has("input")) total(c(case$season[1], steps)),
    if (!is.null(case$ratios)) {
      total(c(1, sprintf("%.17g * (t > %g)", diff(c(1, case$ratios)), walk_days)))
    },
    if (case$has("dates")) sprintf("(if (t > %g) 0.8 else 1)", case$holiday),
    if (case$has("switch")) sprintf("(if (%s > %s) 0.7 else 1)", total(paste0("R", i)), case$wary),
    if (case$has("slide")) sprintf("(if (%s > %s) 0.1 else 1)", total(paste0("I", i)), case$cap)
  )
  met <- apply(as.matrix(case$contacts), 1, function(row) total(paste0(row, " * I", i)))
  epi_model(
    c(
      sprintf("x%d <- S%1$d * %s * %s", i, met, paste(factors, collapse = " * ")),
      sprintf("deriv(S%d, a) <- mu * (%g - S%1$d) - x%1$d", i, 2e4 * case$shares),
      sprintf("deriv(I%d, a) <- x%1$d - (gamma + mu) * I%1$d", i),
      sprintf("deriv(R%d, a) <- gamma * I%1$d - mu * R%1$d", i),
      paste("incidence(cases) <-", total(paste0("x", i)))
    ),
    c(values, a = case$order),
    initial = setNames(c(first_state(case)), paste0(rep(c("S", "I", "R"), each = max(i)), i))
  )
}

# `states(days)` has the compartments and then the cases so far, just before any event.
# `setting(day)` has the values, the brake and the contacts that then hold.
true_run <- function(case, values) {
  groups <- length(case$shares)
  if (case$has("fractional")) {
    plain <- plain_fractional(case, values)
    states <- function(days) {
      rows <- as.matrix(epi_solve(plain, days, start = 0)[-1])
      cbind(rows[, seq_len(3 * groups), drop = FALSE], cumsum(rows[, "cases"]))
    }
    setting <- function(day) {
      now <- now_at(case, matrix(states(day)[seq_len(3 * groups)], groups), values)
      c(now, list(contacts = true_contacts(case, day, now)))
    }
  } else {
    run <- true_pieces(case, values)
    piece_at <- function(day) {
      run$pieces[[findInterval(day, run$ends, left.open = TRUE, all.inside = TRUE)]]
    }
    states <- function(days) {
      do.call(rbind, lapply(days, function(day) curve_values(piece_at(day)$curves, day)))
    }
    setting <- function(day) {
      piece <- piece_at(day)
      now <- piece$now
      if (is.na(now$brake)) now$brake <- piece$rates_at(day, states(day))$holding
      c(now, list(contacts = piece$contacts(day)))
    }
  }
  list(
    table = function(days) true_table(states(days), groups),
    rt = function(day) {
      with(setting(day), reproduction(brake * contacts * states(day)[seq_len(groups)], values))
    }
  )
}

reproduction <- function(infections, values) {
  max(Mod(eigen(infections, only.values = TRUE)$values)) / (values[["gamma"]] + values[["mu"]])
}

true_table <- function(states, groups) {
  total <- function(kind) rowSums(states[, (kind - 1) * groups + seq_len(groups), drop = FALSE])
  list(
    states = states[, seq_len(3 * groups), drop = FALSE], ill = total(2), immune = total(3),
    cases = diff(c(0, states[, 3 * groups + 1]))
  )
}
