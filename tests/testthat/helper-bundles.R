# Seeded models with enough groups to fill vector registers, and deSolve's answers to them.

group_forces <- c(
  "C %*% I", "(u * C) %*% (I / N)", "C %*% (I / (S + E + I + R))", "sum(I) / sum(S + E + I + R)",
  "0.6 * I + 0.2 * (c(I[-1], 0) + c(0, I[-n]))", "I[partner] / (1 + I) + 0.1 * rev(I)",
  "cumsum(I) / n", "(I + 0.01)^1.3 + 0.1 * (1 - exp(-I))", "pmin(I, 0.02 * N)",
  "I * (1 + 0.3 * cos(t / 4 + N))", "ifelse(N > 1, I, ifelse(N > 5, log(-I), I^2))"
)
group_moves <- c("0", "0.02 * (c(0.1, S[-n]) - S)", "0.1 * (C %*% S) - 0.1 * S", "0.05 * R[1] * S")
group_drivers <- c(
  "u", "1", "(1 + 0.2 * (t %% 7 < 5))", "u * (1 + 0.1 * sin(t))", "u / (1 + 5 * mean(I))"
)

# The equations serve both as a block and as plain R, in which `deriv(S) <-` becomes `dS <-`.
grouped_case <- function(seed) {
  withr::local_seed(seed)
  n <- sample(c(6:19, 24, 33), 1)
  code <- c(
    sprintf("force <- %s * (%s)", sample(group_drivers, 1), sample(group_forces, 1)),
    "infection <- 0.5 * S * force",
    sprintf("deriv(S) <- R / 40 - infection + %s", sample(group_moves, 1)),
    "deriv(E) <- infection - E / 3", "deriv(I) <- E / 3 - N * I / 5",
    "deriv(R) <- N * I / 5 - R / 40", "deriv(X) <- sum(infection) - X / 10"
  )
  knots <- sort(unique(c(0, if (stats::runif(1) < 0.7) 1:14 else stats::runif(12, 0, 14))))
  sizes <- stats::runif(n, 0.5, 1.5)
  list(
    code = code, times = sort(c(0, 14, sample(13, 5), stats::runif(sample(c(2, 40), 1), 0, 14))),
    values = list(
      n = n, N = sizes, partner = sample(n), C = matrix(stats::runif(n^2, 0, 2 / n), n)
    ),
    input = epi_input(
      knots, stats::runif(length(knots), 0.7, 1.3), sample(c("constant", "linear"), 1)
    ),
    initial = list(
      S = sizes, E = numeric(n), I = stats::runif(n, 1e-4, 0.03), R = numeric(n), X = 0
    )
  )
}

grouped_model <- function(case) {
  code <- gsub("partner", deparse1(case$values$partner), case$code)
  values <- c(case$values, list(u = case$input))
  epi_model(code, values[intersect(names(values), all.vars(parse(text = code)))], case$initial)
}

# deSolve starts afresh at each knot and each day, and reads what jumps there from mid-piece.
grouped_truth <- function(case) {
  code <- sub("deriv\\((.)\\)", "d\\1", sub("t %% 7", "middle %% 7", case$code, fixed = TRUE))
  body <- parse(text = c(code, "list(c(dS, dE, dI, dR, dX))"))
  owners <- factor(rep(names(case$initial), lengths(case$initial)), names(case$initial))
  input <- case$input
  input_at <- stats::approxfun(input$time, input$value, input$method, rule = 2)
  rates <- function(t, y, middle) {
    u <- input_at(if (input$method == "constant") middle else t)
    scope <- c(split(y, owners), case$values, list(t = t, u = u, middle = middle))
    suppressWarnings(eval(body, scope))
  }
  breaks <- sort(unique(c(input$time, 5, 7, 12, 14)))
  rows <- rbind(c(0, unlist(case$initial, use.names = FALSE)))
  for (k in seq_along(breaks)[-1]) {
    ends <- breaks[k - 1:0]
    times <- c(ends[1], case$times[case$times > ends[1] & case$times < ends[2]], ends[2])
    part <- deSolve::lsoda(
      rows[nrow(rows), -1], times, rates, mean(ends),
      rtol = 1e-12, atol = 1e-15, tcrit = ends[2]
    )
    rows <- rbind(rows, part[-1, , drop = FALSE])
  }
  unname(rows[match(case$times, rows[, 1]), -1])
}

# The largest gap, beside each state's largest value.
grouped_gap <- function(found, truth) {
  max(t(abs(unname(as.matrix(found)) - truth)) / apply(abs(truth), 2, max))
}

# Each kernel's gap from deSolve.
grouped_gaps <- function(case) {
  model <- grouped_model(case)
  truth <- grouped_truth(case)
  vapply(episeries:::machine$kernels, function(kernel) {
    withr::local_options(episeries.kernel = kernel)
    grouped_gap(epi_solve(model, case$times)[-1], truth)
  }, 0)
}
