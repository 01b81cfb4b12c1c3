# The core's knots as epi_input()s.

# A line takes this share of the horizon to make a jump.
jump_share <- 1e-9

# The `time` of each knot, and a row of `values` for each controlled number. A jump has a knot just
# before it, unless the controls are held.
control_track <- function(knots, task, bounds) {
  is_kept <- knots$decided == 1
  time <- knots$time[is_kept]
  values <- matrix(bounds$lower, length(bounds$lower), length(time))
  values[task$is_free, ] <- knots$controls[, is_kept]
  jump <- min(jump_share * diff(range(task$breaks)), diff(unique(knots$time)) / 2)
  jump <- max(jump, 8 * .Machine$double.eps * max(abs(task$breaks + (task$origin %||% 0))))
  is_before <- duplicated(time, fromLast = TRUE)
  time[is_before] <- time[is_before] - jump
  method <- if (task$is_held) "constant" else "linear"
  list(time = time, values = values, jump = jump, method = method)
}

# Each controlled number at the `times`.
track_columns <- function(track, times, bounds) {
  columns <- lapply(seq_along(bounds$name), function(i) {
    values <- track$values[i, ]
    if (track$method == "constant") {
      return(values[findInterval(times, track$time)])
    }
    stats::approx(track$time, values, times, ties = "ordered")$y
  })
  setNames(columns, bounds$name)
}

# An input for each parameter that has a control. `problem` has the model's own values.
track_inputs <- function(track, bounds, problem) {
  lapply(setNames(nm = unique(bounds$value)), function(name) {
    own <- own_parameters(problem$model)[[name]]
    like <- if (is_input(own)) input_at_knot(own) else own
    is_own <- bounds$value == name
    values <- matrix(as.double(like), length(track$time), length(like), byrow = TRUE)
    values[, bounds$element[is_own]] <- t(track$values[is_own, , drop = FALSE])
    time <- track$time
    if (problem$start < time[1]) {
      past <- own_past(own, name, track, problem)
      time <- c(past$time, time)
      values <- rbind(past$values, values)
    }
    if (track$method == "linear") {
      changes <- rowSums(diff(values) != 0) > 0
      is_needed <- c(TRUE, changes) | c(changes, TRUE)
      time <- time[is_needed]
      values <- values[is_needed, , drop = FALSE]
    }
    epi_input(user_times(time, problem$origin), shaped_like(values, like), track$method)
  })
}

# A row for each time, and then the sides of the parameter.
shaped_like <- function(values, like) {
  labels <- dimnames(like) %||% if (length(like) > 1 && !is.null(names(like))) list(names(like))
  array(values, c(nrow(values), dim(as.array(like))), if (!is.null(labels)) c(list(NULL), labels))
}

# The knots that give a parameter its own values from the start until the controls begin.
own_past <- function(own, name, track, problem) {
  first <- track$time[1]
  time <- problem$start
  if (is_input(own)) {
    if (!own$method %in% c("constant", track$method)) {
      refuse_control(
        name, "before the first of `times` it is a ", own$method, " input, which cannot be joined ",
        "to a ", track$method, " one"
      )
    }
    knots <- own$time - if (own$dated) problem$origin else 0
    time <- c(time, knots, if (own$method != track$method) knots - track$jump)
  }
  last <- first - track$jump
  time <- sort(unique(time[time >= problem$start & time < last]))
  if (track$method == "linear" || length(time) == 0) time <- c(time, last)
  # Days from 1970 have fewer digits, so a knot's own time may fall just short of it.
  nudge <- if (is_input(own) && own$method == "constant") track$jump / 4 else 0
  values <- lapply(time + nudge, function(now) values_at(list(own), now, problem$compiled)[[1]])
  list(time = time, values = matrix(as.double(unlist(values)), length(time), byrow = TRUE))
}
