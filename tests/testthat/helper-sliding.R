# Random models that slide, as code that both `epi_model()` and plain R can run.

# Whether `state` is above `level`, spelt in one of several ways, and then `yes` or `no`.
random_branch <- function(state, level, yes, no, form = sample(4, 1)) {
  switch(form,
    sprintf("(if (%s > %s) %s else %s)", state, level, yes, no),
    sprintf("(if (%s < %s) %s else %s)", state, level, no, yes),
    sprintf("(if (%s / 7 - %s / 7 > 0) %s else %s)", state, level, yes, no),
    sprintf("(%4$s + (%1$s > %2$s) * (%3$s - %4$s))", state, level, yes, no)
  )
}

# Each group in `order` takes a `part` of what is left while it is above its level.
doses_by_priority <- function(order, levels, forms, name, part = 1) {
  left <- paste0(name, "_left", seq_len(length(order) + 1))
  lines <- lapply(seq_along(order), function(k) {
    i <- order[k]
    branch <- function(yes, no) random_branch(paste0("W", i), levels[i], yes, no, forms[i])
    taken <- paste(part, "*", left[k])
    rest <- if (identical(part, 1)) 0 else sprintf("(%s - %s)", left[k], taken)
    paste(c(paste0(name, i), left[k + 1]), "<-", c(branch(taken, 0), branch(rest, left[k])))
  })
  c(paste(left[1], "<- supply"), unlist(lines))
}

# Doses go to waiting groups W, wane from V, and the waiting also age into the next group.
random_rollout <- function(n) {
  i <- seq_len(n)
  levels <- sample(c(0, 0, 10, 25), n, replace = TRUE)
  forms <- sample(4, n, replace = TRUE)
  waits <- sprintf("(W%d > %s)", i, levels)
  doses <- switch(sample(5, 1, prob = c(1.5, 3, 1, 1, 1)),
    doses_by_priority(sample(n), levels, forms, "dose", "(0.6 + 0.3 * cos(t / 7 + V1 / 50))"),
    doses_by_priority(sample(n), levels, forms, "dose"),
    c(
      doses_by_priority(sample(n), levels, forms, "early"),
      doses_by_priority(sample(n), levels, forms, "late"),
      sprintf("dose%d <- if (t < 33) early%1$d else late%1$d", i)
    ),
    sprintf("dose%d <- supply * %s / (0.5 + %s)", i, waits, paste(waits, collapse = " + ")),
    sprintf("dose%d <- supply / %d * %s", i, n, waits)
  )
  supply <- sample(c(
    "1", "1 + 0.9 * sin(t / 5)", "exp(-t / 30)", "t / 20", "(if (t > 25) (t > 40) else 1)",
    "(if (t > 35) 0.3 else 1.5)"
  ), 1)
  wane <- round(stats::runif(n, 0.01, 0.08), 3) * (stats::runif(n) > 0.15)
  ageing <- c(sprintf("%s * (W%d - %s)", sample(c(0, 0.03), 1), i, levels)[-n], 0)
  waiting <- round(stats::runif(n, 10, 90)) * (stats::runif(n) > 0.25)
  starts <- c(levels + waiting, sample(c(0, 20, 40), n, replace = TRUE))
  list(
    code = c(
      sprintf("supply <- size * (%s)", supply), doses,
      sprintf("deriv(W%d) <- %s * V%1$d - dose%1$d - %s + %s", i, wane, ageing, c(0, ageing[-n])),
      sprintf("deriv(V%d) <- dose%1$d - %s * V%1$d", i, wane)
    ),
    size = round(stats::runif(1, 2, 6) * n, 1), floors = setNames(levels, paste0("W", i)),
    initial = setNames(starts, paste0(rep(c("W", "V"), each = n), i))
  )
}

# Linked regions, each with its own threshold for closing, and perhaps a national one.
random_closures <- function(n) {
  i <- seq_len(n)
  infected <- paste0("I", i)
  links <- matrix(round(stats::runif(n^2, 0, 0.3 / n), 3), n) + diag(n)
  caps <- round(stats::runif(n, 30, 90))
  open <- vapply(i, function(k) random_branch(infected[k], caps[k], 0.1, 1), "")
  if (stats::runif(1) < 0.25) open[] <- paste(open, collapse = " * ")
  starts <- ifelse(stats::runif(n) < 0.3, caps, sample(25, n))
  # A closure shields a region's own people, or keeps its infected at home.
  shields <- stats::runif(1) < 0.5
  sources <- if (shields) infected else paste0("open", i, " * ", infected)
  force <- apply(links, 1, function(row) paste(row, "*", sources, collapse = " + "))
  total <- sprintf("(%s)", paste(infected, collapse = " + "))
  national <- if (stats::runif(1) < 0.5) random_branch(total, 0.87 * sum(caps), 0.5, 1) else 1
  list(
    code = c(
      paste0("open", i, " <- ", open), paste("beta <- size *", national),
      sprintf(
        "new%d <- beta * %s * S%1$d * (%s) / 1000", i, if (shields) paste0("open", i) else 1, force
      ),
      sprintf("deriv(S%d) <- 5 - new%1$d", i), sprintf("deriv(I%d) <- new%1$d - 0.2 * I%1$d", i)
    ),
    size = round(stats::runif(1, 0.4, 0.8), 2),
    initial = setNames(c(rep(980, n), starts), c(paste0("S", i), infected))
  )
}

random_slide_case <- function(seed, most = 4) {
  withr::local_seed(seed)
  case <- (if (seed %% 3 == 0) random_closures else random_rollout)(sample(2:most, 1))
  case$model <- epi_model(case$code, c(size = case$size), initial = case$initial)
  case
}

# deSolve's solution where each comparison is a ramp of this width, and each `if` a blend.
smoothed_solution <- function(case, times, width = 1e-6) {
  ramp <- function(a, b) stats::plogis((a - b) / width)
  scope <- list2env(list(
    ">" = ramp, "<" = function(a, b) ramp(b, a), size = case$size,
    "if" = function(test, yes, no) test * yes + (1 - test) * no
  ), parent = baseenv())
  states <- names(case$initial)
  rates <- eval(str2lang(paste(c(
    "function(t, y, parms) {", sprintf("%s <- y[[%d]]", states, seq_along(states)),
    gsub("deriv\\((\\w+)\\)", "d\\1", case$code),
    sprintf("list(c(%s))}", toString(paste0("d", states)))
  ), collapse = "\n")), scope)
  deSolve::lsoda(case$initial, times, rates, NULL, rtol = 1e-10, atol = 1e-9, maxsteps = 1e5)[, -1]
}
