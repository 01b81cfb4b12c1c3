# A summary has a row for each run. The core follows each output between the rows, for its peak.

# Rows are made for this many numbers at a time.
cells_per_batch <- 4e6

# As run_many(), with the columns of src/core/drivers/summary.h.
summarised_runs <- function(problem, runs, ...) {
  compiled <- problem$compiled
  nodes <- output_nodes(compiled)
  if (length(nodes) == 0) {
    return(run_many(problem, runs, TRUE, ...))
  }
  is_random <- !is.null(problem$flows)
  # An incidence exists only at the rows, and rounding would stop the solver at each whole number.
  is_counted <- node_uses(compiled, nodes, state_nodes(compiled)[-seq_along(compiled$states)])
  floors <- if (!is_random) nodes_of_kind(compiled, "floor")
  if (length(floors) > 0) floors <- setdiff(floors, graph_support(compiled, rate_nodes(compiled)))
  floors <- floors[node_depends(compiled, floors, on_state)]
  unfollowed <- c(floors, nodes_of_kind(compiled, "delayed"))
  is_lost <- !is_counted & node_uses(compiled, nodes, unfollowed)
  by_rows <- is_counted | is_lost
  following <- function(is_followed, runs) {
    problem$compiled <- with_outputs(compiled, nodes * is_followed)
    run_many(problem, runs, TRUE, ...)
  }
  result <- following(!by_rows, runs)
  # No output may cost a run, or another output's peak.
  failed <- if (!is_random && !all(by_rows)) which(result$statuses != 0)
  if (length(failed) > 0) {
    result <- with_reruns(result, failed, following(FALSE, runs_at(runs, failed)))
  }
  mended <- failed[result$statuses[failed] == 0]
  for (i in which(!by_rows & length(mended) > 0)) {
    alone <- following(seq_along(nodes) == i, runs_at(runs, mended))
    for (k in output_columns(compiled, i)) result$columns[[k]][mended] <- alone$columns[[k]]
    is_lost[i] <- any(alone$statuses != 0)
    result <- with_row_peaks(result, problem, runs, mended[alone$statuses != 0], i, ...)
  }
  if (any(by_rows)) {
    result <- with_row_peaks(result, problem, runs, seq_len(runs$n_runs), which(by_rows), ...)
  }
  if (any(is_lost)) {
    inform(
      "peaks", "The solver cannot follow ", listing(quoted(compiled$outputs[is_lost])),
      " between the rows, so that peak is the largest value at `times`."
    )
  }
  result
}

output_columns <- function(compiled, output) 3 * (length(compiled$states) + output - 1) + 1:3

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
      for (k in 1:3) result$columns[[output_columns(compiled, i)[k]]][batch] <- found[[k]]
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
