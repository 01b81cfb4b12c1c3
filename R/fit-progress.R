# A long search says how far it has come. Its objective also keeps the `count` of solves.

# A quick solve takes hardly longer than a look at the clock.
solves_between_looks <- 8

with_progress <- function(objective, search) {
  force(objective)
  pause <- getOption("episeries.progress", 5)
  if (!is.numeric(pause) || !isTRUE(pause >= 0)) {
    abort_argument("options(episeries.progress)", "a number of seconds", pause)
  }
  begun <- clock_seconds()
  due <- begun + pause
  lowest <- Inf
  search$count <- 0
  function(theta, slopes = TRUE, exact = TRUE) {
    found <- objective(theta, slopes, exact)
    count <- search$count <- search$count + 1
    if (found$value < lowest) lowest <<- found$value
    if (count %% solves_between_looks == 0 && (now <- clock_seconds()) >= due) {
      due <<- now + pause
      inform(
        "progress", "Fitting: ", search$stage, ", after ", round(now - begun), " s and ",
        plural(count, "solve"), ". The best log-likelihood so far is ", number(-lowest, 7), "."
      )
    }
    found
  }
}

# Several times quicker than proc.time(), which asks the system for more.
clock_seconds <- function() unclass(Sys.time())
