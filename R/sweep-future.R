# Many runs, in this process or on the user's future plan.

# 0 unless a parallel plan is set. Setting one loads the package.
future_workers <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "sequential")) {
    return(0)
  }
  workers <- future::nbrOfWorkers()
  if (is.finite(workers)) workers else 100
}

# `chunk` does some of the runs, as sweep_chunk() does. It gives their `columns`, and
# any further vectors with an entry for each run.
run_in_chunks <- function(chunk, problem, settings, summary, threads, progress) {
  bar <- if (check_flag(progress, "progress")) delayed_bar(settings$n_runs)
  if (!is.null(bar)) on.exit(bar$close())
  settings$skipped <- 0
  workers <- future_workers()
  if (workers > 0 && settings$n_runs > 0) {
    run_on_futures(chunk, problem, settings, summary, c(threads, 1L)[1], bar$update, workers)
  } else {
    chunk(problem, settings, summary, threads, bar$update)
  }
}

settings_at <- function(settings, runs) {
  for (kind in c("parameters", "initial")) {
    settings[[kind]]$columns <- lapply(settings[[kind]]$columns, `[`, runs)
  }
  settings$n_runs <- length(runs)
  settings$skipped <- runs[1] - 1
  settings
}

run_on_futures <- function(chunk, problem, settings, summary, threads, progress, workers) {
  n <- settings$n_runs
  ends <- round(seq(0, n, length.out = min(workers, n) + 1))
  jobs <- lapply(seq_along(ends)[-1], function(i) {
    part <- settings_at(settings, (ends[i - 1] + 1):ends[i])
    # The work travels inside the call, so future has no globals to search for.
    work <- as.call(list(chunk, problem, part, summary, threads))
    future::future(work, substitute = FALSE, globals = FALSE, packages = "episeries")
  })
  rows_per_run <- if (summary) 1 else length(problem$times)
  columns <- NULL
  by_run <- list()
  for (i in seq_along(jobs)) {
    done <- future::value(jobs[[i]])
    jobs[i] <- list(NULL)
    if (i == 1) columns <- lapply(done$columns, function(x) numeric(n * rows_per_run))
    rows <- (ends[i] * rows_per_run + 1):(ends[i + 1] * rows_per_run)
    for (j in seq_along(columns)) columns[[j]][rows] <- done$columns[[j]]
    for (name in setdiff(names(done), "columns")) by_run[[name]] <- c(by_run[[name]], done[[name]])
    if (!is.null(progress)) progress(ends[i + 1])
  }
  c(list(columns = columns), by_run)
}
