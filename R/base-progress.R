# When a long computation should say how far it has come.

# A function that gives the seconds so far when a report is due, and NULL otherwise.
progress_timer <- function() {
  pause <- getOption("episeries.progress", 5)
  if (!is.numeric(pause) || !isTRUE(pause >= 0)) {
    abort_argument("options(episeries.progress)", "a number of seconds", pause)
  }
  begun <- clock_seconds()
  due <- begun + pause
  function() {
    now <- clock_seconds()
    if (now >= due) {
      due <<- now + pause
      now - begun
    }
  }
}

# Several times quicker than proc.time(), which asks the system for more.
clock_seconds <- function() unclass(Sys.time())
