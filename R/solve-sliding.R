# Sliding along a switch (src/core/model/sliding.h). Being ready for it slows every
# step, so a run is first tried without, and again if it chatters.

# What a switch that the solution would slide along can end a first try with.
chatter_causes <- c("chattering", "events pile up")

report_slides <- function(problem, result) {
  slides <- result$slides
  if (is.null(slides)) {
    return(invisible())
  }
  inform(
    "sliding", "The solution slides along the switch ",
    quoted(node_text(problem$compiled, slides$node)), " from ",
    time_text(slides$start, problem$origin), " to ", time_text(slides$end, problem$origin),
    if (slides$count > 1) c(", and slides ", plural(slides$count - 1, "more time")),
    ". Each branch pushes it into the other, so the two are mixed in the share that ",
    "keeps it there (Filippov's solution)."
  )
}

# `sweep(problem, settings)` gives the `statuses`, `dipped` and `columns` of some runs.
sweep_with_sliding <- function(problem, settings, sweep) {
  result <- sweep(problem, settings)
  again <- if (max(0L, result$statuses) > 0) which(causes[result$statuses + 1L] %in% chatter_causes)
  if (length(again) == 0) {
    return(result)
  }
  problem$compiled$system$may_slide <- TRUE
  second <- sweep(problem, settings_at(settings, again))
  each <- length(result$columns[[1]]) / settings$n_runs
  rows <- rep((again - 1) * each, each = each) + seq_len(each)
  for (i in seq_along(result$columns)) result$columns[[i]][rows] <- second$columns[[i]]
  result$statuses[again] <- second$statuses
  result$dipped[again] <- second$dipped
  slid <- again[second$statuses == 0]
  if (length(slid) > 0) {
    inform(
      "sliding", "The solution slides along a switch in ",
      if (length(slid) == 1) "run " else "runs ",
      listing(slid), ", and is Filippov's there. `epi_solve()` says along which, and when."
    )
  }
  result
}
