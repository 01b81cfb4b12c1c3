# The core calls run_implicit() for each stiff stretch. deSolve then calls the
# core back for the rates and the exact Jacobian (src/boundary/desolve.c).

# deSolve prints and warns when it fails; the caller reports that instead.
quietly <- function(code) {
  sink(nullfile())
  on.exit(sink())
  withCallingHandlers(code, warning = function(w) invokeRestart("muffleWarning"))
}

# Row numbers and column starts from 1, with the diagonal, as lsodes takes them.
sparse_pattern <- function(task) {
  n <- length(task$state)
  cells <- sort(unique(c(
    rep(seq_len(n) - 1, diff(task$starts)) * n + task$rows,
    (seq_len(n) - 1) * (n + 1)
  )))
  c(cumsum(c(1, tabulate(cells %/% n + 1, n))), cells %% n + 1)
}

call_implicit <- function(task) {
  n <- length(task$state)
  watched <- length(task$max_order) > 0
  args <- list(
    task$state, task$times, "episeries_rates", NULL,
    rtol = task$rtol, atol = task$atol, tcrit = task$times[length(task$times)],
    hmax = 0, maxsteps = 1e6, dllname = "episeries", initfunc = NULL
  )
  if (watched) args <- c(args, rootfunc = "episeries_watch", nroot = 1)
  if (n <= 100 || length(task$rows) > 0.2 * n^2) {
    args <- c(
      args,
      jacfunc = "episeries_jacobian", jactype = "fullusr", maxordn = task$max_order
    )
    return(do.call(if (watched) deSolve::lsodar else deSolve::lsoda, args))
  }
  pattern <- sparse_pattern(task)
  args <- c(args, list(jacvec = "episeries_column", sparsetype = "sparsejan", inz = pattern))
  # The factors' fill-in is not known beforehand, and too little room is an error.
  least <- 100 * n + 20 * length(pattern)
  tryCatch(
    do.call(deSolve::lsodes, c(args, lrw = least)),
    simpleError = function(problem) {
      do.call(deSolve::lsodes, c(args, lrw = least + min(3 * n^2, 2e8)))
    }
  )
}

# The transposed result, or NULL on failure.
run_implicit <- function(task) {
  rows <- tryCatch(quietly(call_implicit(task)), simpleError = function(problem) NULL)
  # -20 means that the core's watch ended the stretch.
  if (isTRUE(attr(rows, "istate")[1] %in% c(2, 3, -20)) && all(is.finite(rows))) {
    t.default(rows)
  }
}
