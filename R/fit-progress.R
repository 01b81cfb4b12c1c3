# A long search says how far it has come. Its objective also keeps the `count` of solves.

# A quick solve takes hardly longer than a look at the clock.
solves_between_looks <- 8

with_progress <- function(objective, search) {
  force(objective)
  is_due <- progress_timer()
  lowest <- Inf
  search$count <- 0
  function(theta, slopes = TRUE, exact = TRUE) {
    found <- objective(theta, slopes, exact)
    count <- search$count <- search$count + 1
    if (found$value < lowest) lowest <<- found$value
    if (count %% solves_between_looks == 0 && !is.null(seconds <- is_due())) {
      inform(
        "progress", "Fitting: ", search$stage, ", after ", round(seconds), " s and ",
        plural(count, "solve"), ". The best log-likelihood so far is ", number(-lowest, 7), "."
      )
    }
    found
  }
}
