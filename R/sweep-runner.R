# The one runner: many runs of a problem, on lanes, threads and the user's future plan.

# Fewer runs than this are not worth sending away, unless the user asked for a sweep.
least_runs_on_plan <- 100

# `runs` is a data frame or a matrix with named columns, or what read_runs() makes of one. They
# are random if the problem has `flows`. It says nothing, and gives the core's `columns`, run
# after run, with NA where one fails; each run's `status`, its code in `statuses` (0 for "ok"),
# whether it `dipped` below 0, and whether it `slid`. A caller with a bar of its own gives
# `report`, which takes the count of runs done.
run_many <- function(problem, runs = problem$setup$runs, summary = FALSE, threads = NULL,
                     progress = FALSE, on_plan = NULL, report = NULL) {
  if (!is.null(threads)) threads <- check_count(threads, "threads", 1)
  if (!is.null(dim(runs))) runs <- read_runs(runs, problem$compiled, problem$origin)
  bar <- if (check_flag(progress, "progress")) delayed_bar(runs$n_runs)
  if (!is.null(bar)) on.exit(bar$close())
  problem[c("model", "setup")] <- NULL
  if (is.null(problem$flows)) {
    problem <- held_on_simplex(problem, runs$parameters$places, initial = runs$initial)
  }
  run <- function(problem, runs) {
    share_work(
      run_here, function(own) list(problem, runs_at(runs, own), summary), runs$n_runs,
      threads, report %||% bar$update,
      on_plan = on_plan %||% (runs$n_runs >= least_runs_on_plan)
    )
  }
  result <- run(problem, runs)
  known <- if (is.null(problem$flows)) causes else .Call(C_random_causes)$causes
  again <- if (max(0L, result$statuses) > 0) which(known[result$statuses + 1L] %in% chatter_causes)
  if (length(again) > 0) {
    problem$compiled <- with_sliding(problem$compiled)
    second <- run(problem, runs_at(runs, again))
    result <- with_reruns(result, again, c(second, list(slid = second$statuses == 0)))
  }
  c(result, list(status = known[result$statuses + 1L]))
}

# In this process, which may be a worker.
run_here <- function(problem, runs, summary, threads, progress = NULL) {
  is_random <- !is.null(problem$flows)
  # A random run takes a whole thread, where another takes one of its lanes.
  threads <- usable_threads(threads, runs$n_runs * if (is_random) 16 else 1)
  plan <- c(runs, problem$chance, list(summary = summary, threads = threads, progress = progress))
  result <- withCallingHandlers(
    if (is_random) {
      .Call(C_random_runs, problem, plan)
    } else {
      .Call(C_sweep, problem, plan, run_implicit)
    },
    simpleError = function(problem) {
      if (grepl("allocate|memory", conditionMessage(problem))) {
        abort("limit", "The sweep does not fit in memory. Use `summary = TRUE`, or fewer runs.")
      }
    }
  )
  if (is.null(result)) abort_too_large()
  result$columns <- c(result$columns, result$kept)
  result$kept <- NULL
  result
}

with_reruns <- function(result, again, second) {
  for (i in seq_along(second$columns)) {
    each <- length(second$columns[[i]]) / length(again)
    result$columns[[i]][rep((again - 1) * each, each = each) + seq_len(each)] <- second$columns[[i]]
  }
  result$slid <- result$slid %||% logical(length(result$statuses))
  for (name in setdiff(names(second), "columns")) result[[name]][again] <- second[[name]]
  result
}

# For the core: `n_runs`, and the `places` and `columns` of `parameters` and `initial` values.
read_runs <- function(runs, compiled, origin = NULL) {
  runs <- with_future_steps(runs, compiled)
  n_runs <- nrow(runs)
  names <- as.character(if (is.matrix(runs)) colnames(runs) else names(runs))
  places <- locate_values(compiled, names, "runs")
  columns <- lapply(seq_along(names), function(j) {
    column <- if (is.matrix(runs)) runs[, j] else .subset2(runs, j)
    if (is.object(column)) column <- plain_column(column)
    if (is_date(column)) {
      if (is.null(origin)) abort_mixed_times(paste0("runs$", names[j]))
      column <- as.double(column) - origin
    }
    if (!(is.numeric(column) || is.logical(column)) || length(column) != n_runs) {
      abort_argument(paste0("runs$", names[j]), "one number for each run", column)
    }
    as.double(column)
  })
  placed <- function(at) list(places = at[!is.na(at)], columns = columns[!is.na(at)])
  runs <- list(n_runs = n_runs, parameters = placed(places$slot), initial = placed(places$state))
  with_initial_rules(runs, compiled)
}

# `skipped` numbers the random streams of a share.
runs_at <- function(runs, own) {
  if (length(own) != runs$n_runs) {
    for (kind in intersect(c("parameters", "initial", "armed", "stream"), names(runs))) {
      runs[[kind]]$columns <- lapply(runs[[kind]]$columns, `[`, own)
    }
  }
  runs$n_runs <- length(own)
  runs$skipped <- sum(runs$skipped, own[1] - 1, na.rm = TRUE)
  runs
}
