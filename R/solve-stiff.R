# The core calls run_implicit() for each stiff stretch. deSolve then calls the
# core back for the rates and the exact Jacobian (src/boundary/desolve.c).

# deSolve prints and warns when it fails; the caller reports that instead.
quietly <- function(code) {
  bin <- rawConnection(raw(), "w")
  sink(bin)
  on.exit({
    sink()
    close.connection(bin)
  })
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
  solve <- function(solver, ...) {
    solver(
      task$state, task$times, "episeries_rates", NULL,
      rtol = task$rtol, atol = task$atol, tcrit = task$times[length(task$times)],
      hmax = task$longest_step, maxsteps = max(task$max_steps / 10, 5000),
      dllname = "episeries", initfunc = NULL,
      rootfunc = if (task$watched) "episeries_watch", nroot = task$watched, ...
    )
  }
  if (n <= 100 || length(task$rows) > 0.2 * n^2) {
    return(solve(
      deSolve::lsoda,
      jacfunc = "episeries_jacobian", jactype = "fullusr", maxordn = task$max_order
    ))
  }
  pattern <- sparse_pattern(task)
  sparse <- function(room) {
    solve(
      deSolve::lsodes,
      jacvec = "episeries_column", sparsetype = "sparsejan", inz = pattern, lrw = room
    )
  }
  # The factors' fill-in is not known beforehand, and too little room is an error.
  least <- 100 * n + 20 * length(pattern)
  tryCatch(sparse(least), simpleError = function(problem) {
    null_if_from_desolve(problem)
    sparse(least + min(3 * n^2, 2e8))
  })
}

# R's own errors, such as a time limit or a lack of memory, must go on.
null_if_from_desolve <- function(problem) {
  if (!grepl("illegal input|unrecoverable", conditionMessage(problem))) stop(problem)
}

# deSolve's matrix, or NULL on failure.
run_implicit <- function(task) {
  rows <- tryCatch(quietly(call_implicit(task)), simpleError = null_if_from_desolve)
  status <- attr(rows, "istate")[1]
  # If its first step underflows to 0, it claims success and gives the start in every row.
  has_moved <- attr(rows, "rstate")[3] > task$times[1]
  if (isTRUE((status == 2 || status == 3) && has_moved) && is.finite(sum(rows))) rows
}
