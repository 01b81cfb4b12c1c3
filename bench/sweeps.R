begin_table("10,000 dengue runs, time a run")
set.seed(1)
base <- unlist(dengue$parameters)
runs <- as.data.frame(lapply(base[c("alpha", "beta", "gamma", "eta")], `*`, 1))[rep(1, 1e4), ]
runs[] <- lapply(runs, function(x) x * stats::runif(1e4, 0.7, 1.3))

# deSolve solves, and the errors are measured on, the first 40 runs.
sample_values <- lapply(1:40, function(i) replace(base, names(runs), unlist(runs[i, ])))
each_run <- function(solver) function(tol) lapply(sample_values, solver, tol = tol)
exact <- desolve_solvers(
  dengue, days, "paper_dengue", "episeries", list(deSolve::rkMethod("rk78dp"))
)
stacked <- function(results) unname(do.call(rbind, results)[, -1])
truth <- stacked(each_run(exact[[1]])(c(1e-14, 1e-16)))
peers <- lapply(desolve_solvers(dengue, days, "paper_dengue", "episeries"), each_run)
peer <- best_peer(peers, function(results) error_of(stacked(results), truth), 1e-9)

sweeper <- function(summary, threads = 1, rows = runs) {
  function(tol) epi_sweep(dengue, days, rows, summary, threads, rtol = tol[1], atol = tol[2])
}
# A summary takes the same steps as whole trajectories, so it gets their tolerance.
error <- function(result) error_of(result[seq_len(nrow(truth)), -(1:2)], truth)
tol <- environment(tuned(sweeper(FALSE, rows = runs[1:40, ]), error, peer$error))$tol
our_error <- error(sweeper(FALSE, rows = runs[1:40, ])(tol))

for (summary in c(TRUE, FALSE)) {
  timed_row(
    if (summary) "`summary = TRUE`, one thread" else "full trajectories, one thread",
    function() sweeper(summary)(tol), our_error, peer, c(1e4, 40)
  )
}

on_two_lanes(timed_row(
  "`summary = TRUE`, one thread, two-lane kernel", function() sweeper(TRUE)(tol), our_error, peer,
  c(1e4, 40)
))

# Each sweep takes over a second on one thread.
threads_row <- function(work, model, times, rows, summary) {
  seconds <- time_calls(lapply(2:1, function(n) {
    function() epi_sweep(model, times, rows, summary, n)
  }), batches = 3) / nrow(rows)
  result_row(paste0(work, ", two threads"), seconds[1], "one thread", seconds[2])
}
threads_row("`summary = TRUE`, 500,000 runs", dengue, days, runs[rep(1:1e4, 50), ], TRUE)
threads_row(
  "malaria, `summary = TRUE`, 15,000 runs", malaria, months,
  data.frame(K = seq(50, 200, length.out = 15000)), TRUE
)
seconds <- time_calls(lapply(2:1, function(n) function() sweeper(FALSE, n)(tol))) / 1e4
result_row("full trajectories, two threads", seconds[1], "one thread", seconds[2])
