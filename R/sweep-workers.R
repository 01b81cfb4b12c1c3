# Work that comes in many items, shared among threads or the workers of the user's future plan.

# 0 unless a parallel plan is set. Setting one loads the package.
future_workers <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "sequential")) {
    return(0)
  }
  workers <- future::nbrOfWorkers()
  if (is.finite(workers)) workers else 100
}

usable_threads <- function(threads, n_runs) {
  if (is.null(threads)) {
    threads <- check_count(getOption("episeries.threads", 2), "options(episeries.threads)", 1)
    # A forked process shares the cores with its siblings.
    if (Sys.getpid() != machine$process) threads <- 1
  }
  as.integer(max(1, min(threads, n_runs %/% 16, 1024)))
}

# Calls `work` with the arguments `share(items)`, then `threads` and `progress`, for shares of
# `count` items. It gives a list of vectors, and perhaps of `columns`, which are joined in order.
# `progress` is NULL, or takes how much is done, where each item counts for `each`.
share_work <- function(work, share, count, threads, progress, each = 1, on_plan = TRUE) {
  workers <- if (on_plan) min(future_workers(), count) else 0
  if (workers == 0) {
    return(do.call(work, c(share(seq_len(count)), list(threads, progress)), quote = TRUE))
  }
  ends <- round(seq(0, count, length.out = workers + 1))
  parts <- lapply(seq_len(workers), function(i) {
    # The work travels inside the call, so future has no globals to search for.
    job <- as.call(c(work, share((ends[i] + 1):ends[i + 1]), threads %||% 1L))
    # Work that draws random numbers brings its own seeds.
    future::future(job, substitute = FALSE, globals = FALSE, seed = NULL, packages = "episeries")
  })
  for (i in seq_along(parts)) {
    parts[[i]] <- future::value(parts[[i]])
    if (!is.null(progress)) progress(ends[i + 1] * each)
  }
  joined <- do.call(Map, c(list(c), lapply(parts, function(x) x[names(x) != "columns"])))
  # One column at a time, so that a large result is never held twice.
  for (j in seq_along(parts[[1]]$columns)) {
    joined$columns[j] <- list(unlist(lapply(parts, function(x) x$columns[[j]])))
    for (i in seq_along(parts)) parts[[i]]$columns[j] <- list(NULL)
  }
  joined
}

delayed_bar <- function(total, delay = 2) {
  began <- proc.time()[["elapsed"]]
  bar <- NULL
  list(
    update = function(done) {
      if (is.null(bar) && total > 0 && proc.time()[["elapsed"]] - began >= delay) {
        bar <<- utils::txtProgressBar(0, total, style = 3, file = stderr())
      }
      if (!is.null(bar)) utils::setTxtProgressBar(bar, done)
    },
    close = function() if (!is.null(bar)) close(bar)
  )
}
