# Timing at equal achieved error.

now <- function() as.double(Sys.time())

# Seconds a call for each function. Their batches take turns, so that a slow
# spell of the machine falls on all alike. The result is the median batch.
time_calls <- function(calls, batch_seconds = 0.06, batches = 9) {
  batch <- function(call, repeats) {
    began <- now()
    for (i in seq_len(repeats)) call()
    (now() - began) / repeats
  }
  repeats <- vapply(calls, function(call) {
    call()
    ceiling(batch_seconds / batch(call, 2))
  }, 0)
  times <- vapply(seq_len(batches), function(i) unlist(Map(batch, calls, repeats)), repeats)
  apply(rbind(times), 1, stats::median)
}

# The largest absolute error. Every state compared here is below 1 after the start.
error_of <- function(values, truth) {
  values <- unname(as.matrix(values))
  if (identical(dim(values), dim(truth))) max(abs(values - truth)) else Inf
}

tolerances <- 10^-seq(2, 14, by = 0.25)

# A solver is a function of c(rtol, atol). For atol = rtol, and for one 10,000
# times smaller, this finds the loosest tolerance that, like the next one, is
# within the target. It returns the quicker of the two calls.
tuned <- function(solver, error, target) {
  force(error)
  within <- function(tol) {
    failed <- function(problem) FALSE
    isTRUE(tryCatch(error(solver(tol)) <= target, error = failed, warning = failed))
  }
  calls <- list()
  for (shape in list(c(1, 1), c(1, 1e-4))) {
    fits <- function(tol) within(tol * shape) && within(tol * shape / 10^0.25)
    utils::capture.output(found <- Find(fits, tolerances))
    if (!is.null(found)) {
      calls <- c(calls, local({
        tol <- found * shape
        function() solver(tol)
      }))
    }
  }
  if (length(calls) > 0) calls[[which.min(time_calls(calls, 0.02, 3))]]
}

# The quickest of the peers within the target, and the error that it achieves.
best_peer <- function(peers, error, target) {
  calls <- Filter(Negate(is.null), lapply(peers, tuned, error, target))
  best <- which.min(time_calls(calls))
  list(name = names(calls)[best], call = calls[[best]], error = error(calls[[best]]()))
}

# One row. `runs` says how many runs each call makes.
timed_row <- function(work, ours, our_error, peer, runs = c(1, 1)) {
  stopifnot(our_error <= peer$error)
  seconds <- time_calls(list(ours, peer$call)) / runs
  result_row(work, seconds[1], peer$name, seconds[2], our_error, peer$error)
}

# Ours beside the best peer, at that peer's error or less.
race <- function(work, ours, peers, error, target) {
  peer <- best_peer(peers, error, target)
  if (length(formals(ours)) > 0) ours <- tuned(ours, error, peer$error)
  timed_row(work, ours, error(ours()), peer)
}

# Runs `code` with the kernel that ARM processors get.
on_two_lanes <- function(code) {
  before <- options(episeries.kernel = "baseline")
  on.exit(options(before))
  code
}

time_text <- function(seconds) {
  scale <- findInterval(seconds, c(1e-3, 1)) + 1
  paste(signif(seconds * c(1e6, 1e3, 1)[scale], 3), c("us", "ms", "s")[scale])
}

result_row <- function(work, ours, peer_name, peer, our_error = NA, peer_error = NA) {
  with_error <- function(seconds, error) {
    paste0(time_text(seconds), if (!is.na(error)) sprintf(" (%.0e)", error))
  }
  cat(sprintf(
    "| %s | %s | %s, %s | %sx |\n", work, with_error(ours, our_error), peer_name,
    with_error(peer, peer_error), signif(peer / ours, 2)
  ))
}

begin_table <- function(title) {
  cat("\n## ", title, "\n\n| Work | episeries (error) | Peer (error) | Ratio |\n", sep = "")
  cat("|---|---|---|---|\n")
}
