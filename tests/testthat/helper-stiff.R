# A ramp whose exp() overflows has no series, so deSolve takes the run. With `idle` states, that is
# its sparse solver.
for_desolve <- function(model, idle = 1) {
  epi_model(
    c(deparse(model$equations), "deriv(idle) <- idle / (2 + exp(1e3 - t / 1e3))"), model$parameters,
    initial = c(as.list(model$initial), list(idle = rep(1, idle)))
  )
}

# For the rest of the calling test, a call to deSolve's stiff solver is an error.
local_no_desolve <- function(envir = parent.frame()) {
  scope <- asNamespace("episeries")
  suppressMessages(trace("run_implicit", quote(stop("deSolve")), where = scope, print = FALSE))
  withr::defer(suppressMessages(untrace("run_implicit", where = scope)), envir)
}

went_implicit <- function(solution) !is.na(attr(solution, "solver")$stiff_from)

# What multiplies k * X in a flow out of X. O is another state, and L a level.
flow_factors <- c(
  "1", "O", "O / (L + O)", "min(L, X)", "max(O - L, 0)", "exp(-O)", "(if (O > L) 1 else 0.2)",
  "(if (t < 40 * L) 1 else 0.1)", "(1 + 0.5 * sin(4 * L * t))"
)

# A table of random flows, some of them fast. Each state is also born, and dies, slowly or never.
random_stiff_case <- function(seed) {
  withr::local_seed(seed)
  n <- sample(3:7, 1)
  from <- c(seq_len(n), sample(n, sample(n, 1)))
  count <- length(from)
  # A jump in a flow never moves its own guard at once, so nothing slides.
  others <- vapply(from, function(i) sample(setdiff(seq_len(n), i), 2), integer(2))
  fast <- seq_len(count) %in% sample(count, sample(3, 1))
  flows <- data.frame(
    from = from, to = others[1, ], other = others[2, ],
    form = sample(length(flow_factors), count, replace = TRUE),
    k = signif(10^ifelse(fast, stats::runif(count, 1.5, 6), stats::runif(count, -2, 1)), 4),
    level = round(stats::runif(count, 0.05, 0.9), 3)
  )
  list(
    flows = flows, turnover = sample(c(0, 0.02), 1),
    initial = setNames(signif(10^stats::runif(n, -2.5, 0), 3), LETTERS[seq_len(n)]),
    times = c(0, sort(c(stats::runif(30, 0, 60), 10^stats::runif(9, -4, 0))), 60)
  )
}

# The flows and then the rates, as code.
stiff_case_code <- function(case) {
  flows <- case$flows
  names <- paste0("f", seq_len(nrow(flows)))
  sizes <- vapply(seq_along(names), function(i) {
    values <- list(
      X = as.name(LETTERS[flows$from[i]]), O = as.name(LETTERS[flows$other[i]]), L = flows$level[i]
    )
    code <- str2lang(paste(flows$k[i], "* X *", flow_factors[flows$form[i]]))
    deparse1(do.call(substitute, list(code, values)))
  }, "")
  rates <- vapply(seq_along(case$initial), function(i) {
    paste(c(
      sprintf("%s * (0.2 - %s)", case$turnover, LETTERS[i]),
      sprintf("+ %s", names[flows$to == i]), sprintf("- %s", names[flows$from == i])
    ), collapse = " ")
  }, "")
  list(flows = paste(names, "<-", sizes), rates = rates)
}

stiff_case_model <- function(case) {
  code <- stiff_case_code(case)
  epi_model(
    c(code$flows, sprintf("deriv(%s) <- %s", names(case$initial), code$rates)),
    initial = case$initial
  )
}

stiff_case_function <- function(case) {
  code <- stiff_case_code(case)
  states <- names(case$initial)
  eval(str2lang(paste(c(
    "function(t, y, parms) {", sprintf("%s <- y[[%d]]", states, seq_along(states)), code$flows,
    sprintf("list(c(%s))}", toString(code$rates))
  ), collapse = "\n")), baseenv())
}

# The rows that `solver(y, times)` gives, or NULL where it fails. It starts afresh at each
# switch on time.
stiff_case_reference <- function(case, solver) {
  breaks <- sort(unique(c(range(case$times), 40 * case$flows$level[case$flows$form == 8])))
  rows <- rbind(case$initial)
  y <- case$initial
  for (i in seq_along(breaks)[-1]) {
    inside <- case$times[case$times > breaks[i - 1] & case$times <= breaks[i]]
    # A hair inside the stretch, so that the switch is never seen.
    times <- c(breaks[i - 1], pmin(c(inside, Inf), breaks[i] * (1 - 4e-16)))
    part <- solver(y, unique(times))
    if (!identical(unname(part[, 1]), unique(times)) || anyNA(part)) {
      return(NULL)
    }
    y <- part[nrow(part), -1]
    rows <- rbind(rows, part[match(times[seq_along(inside) + 1], part[, 1]), -1, drop = FALSE])
  }
  unname(rows)
}
