# What is checked before random runs begin: the counts, and the work that they need.

# Doubles count exactly a little beyond this.
max_count <- 1e15

# At some tens of nanoseconds each, a run takes at most some seconds, and a call some minutes.
max_run_jumps <- 5e8
max_total_jumps <- 2e10

# A run that goes this far past every estimate is stopped.
max_run_effort <- 4 * max_run_jumps

# The rows of `runs` that are solved to estimate the work, and the times in each.
sampled_rows <- 12
sampled_times <- 200

# So that 0.07 * 100 counts as 7.
whole_within <- 4 * .Machine$double.eps

check_whole_counts <- function(compiled, rows) {
  counts <- as.list(compiled$initial[seq_along(compiled$states)])
  counts[rows$initial$places] <- rows$initial$columns
  for (i in seq_along(counts)) {
    x <- counts[[i]]
    bad <- which(is.na(x) | x < 0 | x > max_count | abs(x - round(x)) > whole_within * x)[1]
    if (!is.na(bad)) {
      abort(
        "argument", "Random runs count individuals, so the initial value of ",
        quoted(compiled$states[i]), " must be a whole number from 0 to ", number(max_count),
        ", not ", number(x[bad], 15), if (length(x) > 1) c(" (row ", bad, " of `runs`)"), "."
      )
    }
  }
}

check_random_work <- function(problem, rows, nsim, step) {
  is_exact <- is.null(step)
  span <- max(problem$times) - problem$start
  each <- if (is_exact) span * mean_jump_rates(problem, rows) else span / step
  total <- mean(each) * nsim * rows$n_runs
  if (max(each) > max_run_jumps || total > max_total_jumps) {
    unit <- if (is_exact) "jumps" else "steps"
    abort(
      "limit", "A run would take ",
      if (is.finite(total)) c("about ", number(max(each), 2)) else "endless", " ", unit,
      if (is.finite(total)) c(", and all of them ", number(total, 2)), ". The limits are ",
      number(max_run_jumps), " and ", number(max_total_jumps), ". ",
      if (is_exact) {
        "Give a `step`, whose cost does not grow with the population."
      } else {
        "Give a longer `step`, or ask for fewer runs."
      }
    )
  }
}

# The flows' total rate, averaged over the smooth solution, for a spread of the rows.
mean_jump_rates <- function(problem, rows) {
  problem$times <- seq(problem$start, max(problem$times), length.out = sampled_times)
  chosen <- unique(round(seq(1, rows$n_runs, length.out = sampled_rows)))
  # The rates become the output, so that they follow what events do to the parameters.
  rates <- problem$flows$node
  terms <- list(weight = rep(1, length(rates)), factors = as.list(rates))
  total <- add_terms(problem$compiled, subset_sum(terms, rates > 0), rep(1, sum(rates > 0)), 1)
  problem$compiled <- with_outputs(total$compiled, total$nodes)
  problem$flows <- NULL
  problem$controls[c("rtol", "atol", "max_steps")] <- list(1e-4, 1e-6, 1e4)
  solved <- run_many(problem, runs_at(rows, chosen), threads = 1)
  totals <- matrix(solved$columns[[length(solved$columns)]], sampled_times)
  jumps <- colMeans(abs(totals), na.rm = TRUE)
  jumps[solved$status == "unbounded"] <- Inf
  # Where the smooth model fails otherwise, the runs themselves will tell.
  replace(jumps, is.na(jumps), 0)
}

# A binomial step seldom empties a group, so the first in a queue would keep the whole supply.
check_random_step <- function(step, model) {
  if (allocates(model$equations)) {
    abort(
      "unsupported", "Random runs with a `step` do not take `allocate()`. Leave out `step`.",
      fields = list(feature = "switches")
    )
  }
  check_positive(step, "step")
}
