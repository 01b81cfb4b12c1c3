# Sweeps on the user's future plan.

# 0 unless a parallel plan is set. Setting one loads the package.
future_workers <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "sequential")) {
    return(0)
  }
  workers <- future::nbrOfWorkers()
  if (is.finite(workers)) workers else 100
}

sweep_on_futures <- function(problem, settings, summary, threads, progress, workers) {
  n <- settings$n_runs
  ends <- round(seq(0, n, length.out = min(workers, n) + 1))
  jobs <- lapply(seq_along(ends)[-1], function(i) {
    part <- settings
    part$n_runs <- as.integer(ends[i] - ends[i - 1])
    for (kind in c("parameters", "initial")) {
      part[[kind]]$columns <- lapply(settings[[kind]]$columns, `[`, (ends[i - 1] + 1):ends[i])
    }
    # The work travels inside the call, so future has no globals to search for.
    work <- as.call(list(sweep_chunk, problem, part, summary, threads))
    future::future(work, substitute = FALSE, globals = FALSE, packages = "episeries")
  })
  rows_per_run <- if (summary) 1 else length(problem$times)
  columns <- NULL
  statuses <- dipped <- integer(n)
  for (i in seq_along(jobs)) {
    chunk <- future::value(jobs[[i]])
    jobs[i] <- list(NULL)
    if (i == 1) columns <- lapply(chunk$columns, function(x) numeric(n * rows_per_run))
    rows <- (ends[i] * rows_per_run + 1):(ends[i + 1] * rows_per_run)
    for (j in seq_along(columns)) columns[[j]][rows] <- chunk$columns[[j]]
    own <- (ends[i] + 1):ends[i + 1]
    statuses[own] <- chunk$statuses
    dipped[own] <- chunk$dipped
    if (!is.null(progress)) progress(ends[i + 1])
  }
  list(columns = columns, statuses = statuses, dipped = dipped)
}
