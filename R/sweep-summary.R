# A summary has a row for each run. The core follows each output between the rows, for its peak.

# Rows are made for this many numbers at a time.
cells_per_batch <- 4e6

# As run_many(), with the columns of src/core/drivers/summary.h.
summarised_runs <- function(problem, runs, ...) {
  compiled <- problem$compiled
  nodes <- output_nodes(compiled)
  is_random <- !is.null(problem$flows)
  # An incidence exists only at the rows, and rounding would stop the solver at each whole number.
  counts <- state_nodes(compiled)[-seq_along(compiled$states)]
  roundings <- if (!is_random) nodes_of_kind(compiled, "floor")
  roundings <- setdiff(roundings, graph_support(compiled, rate_nodes(compiled)))
  roundings <- roundings[node_depends(compiled, roundings, on_state)]
  by_rows <- node_uses(compiled, nodes, c(counts, roundings))
  following <- function(own) replace(problem, "compiled", list(with_outputs(compiled, nodes * own)))
  result <- run_many(following(!by_rows), runs, TRUE, ...)
  # No output may cost a run that succeeds without it.
  failed <- if (!is_random && !all(by_rows)) which(result$statuses != 0)
  if (length(failed) > 0) {
    second <- run_many(following(FALSE), runs_at(runs, failed), TRUE, ...)
    mended <- failed[second$statuses == 0]
    result <- with_reruns(result, failed, second)
    result <- with_row_peaks(result, problem, runs, mended, which(!by_rows), ...)
  }
  with_row_peaks(result, problem, runs, if (any(by_rows)) seq_len(runs$n_runs), which(by_rows), ...)
}

# For the `own` runs, the final values and peaks of some `outputs` become those of their rows.
with_row_peaks <- function(result, problem, runs, own, outputs, ...) {
  compiled <- problem$compiled
  n_times <- length(problem$times)
  size <- max(1, cells_per_batch %/% (n_times * length(compiled$columns)))
  for (batch in split(as.integer(own), (seq_along(own) - 1) %/% size)) {
    columns <- run_many(problem, runs_at(runs, batch), FALSE, ...)$columns
    for (i in outputs) {
      values <- matrix(columns[[length(compiled$initial) + i]], ncol = n_times, byrow = TRUE)
      highest <- max.col(replace(values, is.na(values), -Inf), "first")
      peak <- values[cbind(seq_along(batch), highest)]
      found <- list(values[, n_times], peak, replace(problem$times[highest], is.na(peak), NA))
      before <- 3 * (length(compiled$states) + i - 1)
      for (k in 1:3) result$columns[[before + k]][batch] <- found[[k]]
    }
  }
  result
}

summary_frame <- function(problem, result) {
  compiled <- problem$compiled
  peaked <- rep(c(compiled$states, compiled$outputs), each = 3)
  totals <- sprintf("%s_total", compiled$incidence)
  columns <- setNames(result$columns, c(paste0(peaked, c("_final", "_peak", "_peak_time")), totals))
  times <- seq(3, length(peaked), by = 3)
  columns[times] <- lapply(columns[times], user_times, problem$origin)
  as_frame(c(list(run = seq_along(result$status), status = result$status), columns))
}
