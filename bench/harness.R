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
    first <- batch(call, 1)
    if (first > 2 * batch_seconds) 1 else ceiling(batch_seconds / batch(call, 2))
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
# within the target. It returns the quicker of the two calls. It gives up on a
# solver once a call takes more than `patience` seconds.
tuned <- function(solver, error, target, among = tolerances, patience = Inf) {
  force(error)
  is_slow <- FALSE
  within <- function(tol) {
    if (is_slow) {
      return(FALSE)
    }
    began <- now()
    result <- tryCatch(solver(tol), error = function(e) NULL, warning = function(w) NULL)
    is_slow <<- now() - began > patience
    !is.null(result) && isTRUE(error(result) <= target)
  }
  calls <- list()
  for (shape in list(c(1, 1), c(1, 1e-4))) {
    fits <- function(tol) within(tol * shape) && within(tol * shape / 10^0.25)
    utils::capture.output(found <- Find(fits, among))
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
# To save time on large models, one that takes over 50 ms and four times as long as
# an earlier peer is dropped. So list first the one that is likely to win.
best_peer <- function(peers, error, target, among = tolerances) {
  calls <- list()
  patience <- Inf
  for (name in names(peers)) {
    call <- tuned(peers[[name]], error, target, among, patience)
    if (is.null(call)) next
    calls[[name]] <- call
    patience <- min(patience, max(0.05, 4 * system.time(call(), FALSE)[["elapsed"]]))
  }
  best <- if (length(calls) == 1) 1 else which.min(time_calls(calls, batches = 5))
  list(name = names(calls)[best], call = calls[[best]], error = error(calls[[best]]()))
}

# One row. `runs` says how many runs each call makes.
timed_row <- function(work, ours, our_error, peer, runs = c(1, 1)) {
  stopifnot(our_error <= peer$error)
  seconds <- time_calls(list(ours, peer$call)) / runs
  result_row(work, seconds[1], peer$name, seconds[2], our_error, peer$error)
}

# Ours beside the best peer, at that peer's error or less.
race <- function(work, ours, peers, error, target, among = tolerances) {
  peer <- best_peer(peers, error, target, among)
  if (length(formals(ours)) > 0) ours <- tuned(ours, error, peer$error, among)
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
  check_optimised()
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
