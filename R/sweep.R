#' Solve a model for many sets of values
#'
#' Runs a model once for each row of `runs`, several runs at a time in the lanes
#' of the processor's vector registers, on several threads or machines. The
#' results do not depend on the number of threads.
#'
#' A run that fails does not disturb the others. Its values are `NA`, its cause
#' is recorded, and there is one warning. Solve it with [epi_solve()] to see the
#' details. Another warning names the runs in which a state turns negative. Stiff
#' runs take implicit steps on the same threads. Only those that need deSolve (see
#' [epi_solve()]) are finished one at a time.
#'
#' @section Draws:
#' Each draw is solved with its fit's events and from its fit's start, whether the draws
#' are given as `model` or as `runs`. Your `events` are added, and your `parameters` and
#' `initial` take the place of the draws' columns. With draws as `runs`, `model` may be a
#' variant of the fitted one; a message names the values in which it differs. Its runs start
#' at `times[1]`, with a warning, if that is before the fit's start, or if only one is a Date.
#'
#' @section Clusters:
#' If you have set a `future::plan()` other than `sequential`, the runs are split
#' among its workers, which need episeries installed. Each worker uses one
#' thread, unless you give `threads`. On a scheduler:
#'
#' ```r
#' future::plan(
#'   future.batchtools::batchtools_slurm,
#'   workers = 20, resources = list(ncpus = 8, walltime = 3600)
#' )
#' epi_sweep(model, 0:365, runs = runs, summary = TRUE, threads = 8)
#' ```
#'
#' This submits 20 jobs. future.batchtools reads the job script from
#' `batchtools.slurm.tmpl`, in which `resources` is available. Threads are safe
#' in a forked process, such as those of [parallel::mclapply()].
#'
#' @inheritParams epi_solve
#' @param runs A data frame with a row for each run, and numeric columns named
#'   after parameters or states, or their elements (`S.young`, `C[1,2]`); or the
#'   draws of [epi_sample()]. It is not needed if `model` is draws or a sweep.
#' @param summary A flag: give one row for each run?
#' @param threads A whole number. The default is the option `episeries.threads`,
#'   or else 2; but 1 in a process that was forked after the package loaded.
#' @param progress A flag: show a bar once a sweep has taken two seconds?
#' @return A data frame of class `epi_sweep`, with `run`, `time` and the columns
#'   of [epi_solve()], ordered by run and then time. Its attribute `status` holds
#'   `"ok"` or the cause of failure for each run.
#'
#'   With `summary = TRUE`, a data frame with `run`, `status`, then `X_final`, `X_peak`
#'   and `X_peak_time` for each state and each output `X`, and `X_total` for each
#'   incidence. The total is the sum of its column, so it counts from `start`. The peak is
#'   the largest value within the range of `times`, between output times and at the ends
#'   too. An output that uses an incidence has the peak of its values at `times`. So has
#'   one that the solver cannot follow, such as `round(I)`, with a message.
#'
#'   Either carries its [set-up][setup], so the rows of one run can stand for a model.
#' @examples
#' runs <- data.frame(beta = seq(0.2, 0.4, length.out = 200))
#' plot(epi_sweep(epi_example("sir"), 0:120, runs = runs))
#' head(epi_sweep(epi_example("sir"), 0:120, runs = runs, summary = TRUE))
#' @examplesIf all(vapply(c("lhs", "corpcor"), requireNamespace, NA, quietly = TRUE))
#' # Which inputs drive the peak? A Latin hypercube over their ranges, and then each
#' # one's partial rank correlation coefficient (PRCC) with the result.
#' set.seed(1)
#' shares <- lhs::randomLHS(1000, 3)
#' runs <- data.frame(
#'   beta = qunif(shares[, 1], 0.2, 0.5), gamma = 1 / qgamma(shares[, 2], 20, 2.5),
#'   I = qunif(shares[, 3], 1, 20)
#' )
#' peak <- epi_sweep(epi_example("sir"), c(0, 365), runs = runs, summary = TRUE)$I_peak
#' prcc <- corpcor::cor2pcor(cor(cbind(peak, runs), method = "spearman"))[1, -1]
#' setNames(round(prcc, 2), names(runs))
#' @order 1
#' @export
epi_sweep <- function(model, times, runs, summary = FALSE, threads = NULL,
                      start = times[1], rtol = 1e-10, atol = 0, events = NULL,
                      parameters = NULL, initial = NULL, progress = interactive()) {
  setup <- setup_of_runs(
    model, times, if (!missing(runs)) runs, parameters, initial, events,
    if (!missing(start)) start, "`epi_sweep()`", solved_features
  )
  problem <- new_problem(setup, times, rtol, atol)
  if (is.null(setup$runs)) abort("argument", "`runs` is missing.")
  runs <- read_runs(setup$runs, problem$compiled, problem$origin)
  check_sweep_size(problem, runs$n_runs, summary)
  problem$controls$max_steps <- max_sweep_steps
  sweep_frame(problem, runs, summary, threads = threads, progress = progress)
}

max_sweep_steps <- 1e6

check_sweep_size <- function(problem, n_runs, summary) {
  columns <- problem$compiled$columns
  if (check_flag(summary, "summary")) {
    return(check_size(n_runs * 3 * length(columns), "Sweep the runs in parts."))
  }
  if ("run" %in% columns) abort("model", "A sweep has its own column `run`, so rename the model's.")
  rows <- as.double(n_runs) * length(problem$times)
  advice <- "Use `summary = TRUE`, or fewer runs or times."
  check_size(rows * (length(columns) + 0.5), advice)
  if (rows > .Machine$integer.max) {
    abort("limit", "A data frame cannot have ", count_text(rows), " rows. ", advice)
  }
}

# Makes the runs, random or not, and presents them.
sweep_frame <- function(problem, runs, summary, ...) {
  runner <- if (summary) summarised_runs else run_many
  result <- runner(problem, runs, ..., on_plan = TRUE)
  report_runs(problem, result)
  frame <- if (summary) summary_frame(problem, result) else trajectory_frame(problem, result)
  setup <- problem$setup
  setup["runs"] <- list(copied(setup$runs))
  with_setup(frame, setup)
}

report_runs <- function(problem, result) {
  if (any(result$culprits > 0)) abort_negative_rate(problem, result$culprits)
  if (any(result$slid) && !only_allocates(problem$compiled)) {
    inform(
      "sliding", "The solution slides along a switch in ", runs_text(which(result$slid)),
      ", and is Filippov's there. `epi_solve()` says along which, and when."
    )
  }
  if (max(0L, result$statuses) > 0) {
    failed <- which(result$statuses != 0)
    counts <- table(result$status[failed])
    warn(
      "sweep", length(failed), " of ", plural(length(result$status), "run"), " failed (",
      toString(paste0(names(counts), ": ", counts)), "), so their values are NA: ",
      runs_text(failed), ".",
      fields = list(runs = failed)
    )
  }
  if (sum(result$dipped) > 0) {
    runs <- which(result$dipped != 0)
    advice <- "`epi_solve()` says which, and when."
    text <- c("A state turns negative in ", runs_text(runs), ". ", advice)
    warn("negative", text, fields = list(runs = runs))
  }
}

runs_text <- function(runs) c(if (length(runs) == 1) "run " else "runs ", listing(runs))

abort_negative_rate <- function(problem, culprits) {
  run <- which(culprits > 0)[1]
  ends <- c(problem$flows$from[culprits[run]], problem$flows$to[culprits[run]])
  ends <- ifelse(is.na(ends), "NULL", problem$compiled$states[ends])
  abort(
    "model", "The rate of `flow(", toString(ends), ")` turns negative in run ", run,
    ". Write what adds and what takes away as two flows.",
    fields = list(run = run)
  )
}

trajectory_frame <- function(problem, result) {
  compiled <- problem$compiled
  keys <- .Call(C_sweep_keys, problem$times, length(result$status))
  if (!is.null(problem$origin)) keys$time <- user_times(keys$time, problem$origin)
  columns <- setNames(c(keys, result$columns[compiled$column_order]), c("run", compiled$columns))
  as_frame(columns, "epi_sweep", states = copied(compiled$states), status = result$status)
}
