# The options of epi_ode() that its own solve does not follow. A script that has them is
# sound, and may run thousands of times in an optimiser. So each is a message, said once.

# deSolve's default. A higher limit holds: deSolve takes over, with it, wherever ours is reached.
usual_maxsteps <- 5000

# Whether the solve keeps to one of deSolve's steering options. `end` is the last time.
keeps_to <- function(name, value, end) {
  is.null(value) || switch(name,
    hmax = TRUE,
    hmin = ,
    hini = is_number(value) && value == 0,
    maxsteps = is.numeric(value) && isTRUE(value >= usual_maxsteps),
    tcrit = is.numeric(value) && isTRUE(value >= end),
    # The solve keeps all of the past that it needs.
    lags = ,
    control = is.list(value) && all(argument_names(value) == "mxhist"),
    FALSE
  )
}

unused_options <- function(request) {
  options <- request$options
  names <- names(options)
  unused <- if (request$family == "adaptive") {
    end <- request$times[length(request$times)]
    steering <- names[names %in% c(steering_options, "control", "nroot")]
    steering[!vapply(steering, function(name) keeps_to(name, options[[name]], end), NA)]
  } else {
    names[names %in% c("rtol", "atol", "control")]
  }
  c(unused, if (length(options[["events"]]) > 0) unused_event_fields(request))
}

# Beside those that the request's `remarks` name.
unused_event_fields <- function(request) {
  events <- request$options[["events"]]
  read <- if (!is.null(request$at_roots)) {
    setdiff(event_fields, "ties")
  } else if (!is.null(request$event_times)) {
    c("func", "root", "data", if (is.null(events[["time"]])) "times", "time")
  } else if (!is.null(events[["data"]])) {
    c("data", "root", "ties")
  }
  c(
    sprintf("events$%s", setdiff(names(events)[lengths(events) > 0], read)),
    if (isTRUE(request$has_early_events)) "events$data[events$data$time < times[1], ]"
  )
}

dots_readers <- c("...", paste0("..", 1:9), "...elt", "...names", "...length", "match.call")

# The further arguments that only fall into a `...` which none of the user's functions reads.
unread_dots <- function(func, task) {
  names <- names(task$dots)
  for (fun in if (length(names) > 0) c(func, task$rootfunc, task$eventfunc)) {
    if (any(all.names(body(fun)) %in% dots_readers)) {
      return(character())
    }
    names <- names[is.na(charmatch(names, names(formals(fun))))]
  }
  names
}

inform_of_unused <- function(entry, request) {
  unused <- c(unused_options(request), entry$unread_dots)
  unused <- unused[!unused %in% entry$reported]
  if (length(unused) > 0) {
    entry$reported <- c(entry$reported, unused)
    inform(
      "argument", "Not used by epi_ode()'s own solve: ", listing(quoted(unused)), ".",
      if (unused[1] %in% entry$unread_dots) suggestion(unused[1], desolve_options(request$method))
    )
  }
}
