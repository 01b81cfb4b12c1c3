# A solve's times and tolerances. src/boundary/problem_calls.c checks them.

max_adaptive_steps <- 1e7

# No result of fewer cells than this is worth a look at the limit on memory.
small_result <- 1e5

default_controls <- list(
  rtol = NA, atol = NA, max_steps = max_adaptive_steps, hand_over = TRUE, longest_step = 0,
  small_result = small_result
)

solver_controls <- function(rtol, atol) .Call(C_controls, rtol, atol, default_controls)

# The `times` and `start` as numbers; with Dates, also the day number `origin` at which t is 0.
read_clock <- function(times, start) .Call(C_clock, times, start)

# The C boundary calls this for a fault in the times or the tolerances.
abort_fault <- function(fault) {
  name <- fault$name
  value <- fault$value
  at <- fault$position
  switch(fault$kind,
    "not times" = abort_argument(name, "numbers or Dates", value),
    "not finite" = abort("argument", quoted(name), " is ", value[at], " at position ", at, "."),
    "not one time" = abort_argument(name, "one time", value),
    decreasing = abort("argument", "`times` must not decrease, but does at position ", at, "."),
    mixed = abort_mixed_times(name),
    late = abort(
      "argument", "`start` must not be later than the first of `times`. It is ", format(value), "."
    ),
    "too long" = abort("argument", "`times` spans more than a number can hold."),
    rtol = abort_argument(name, "one number from 1e-16 to below 1", value),
    atol = abort_argument(name, "one number, 0 or more", value)
  )
}
