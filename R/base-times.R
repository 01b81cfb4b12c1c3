# Times are numbers or Dates. With Dates, the model's t is days since the day number `origin`.

is_date <- function(x) inherits(x, "Date")

as_date <- function(days) `oldClass<-`(days, "Date")

time_numbers <- function(times, name) .Call(C_time_numbers, times, name)

# The C boundary calls this for times that have a class.
object_numbers <- function(x) if (is.numeric(x) || inherits(x, "Date")) as.double(x)

user_times <- function(times, origin) {
  if (is.null(origin)) times else as_date(times + origin)
}

time_text <- function(time, origin = NULL) {
  paste0(
    "t = ", number(time, 7),
    if (!is.null(origin)) paste0(" (", format(as_date(floor(time + origin + 1e-9))), ")")
  )
}

abort_mixed_times <- function(name) {
  abort("argument", quoted(name), " and `times` must both be Dates, or both be numbers.")
}

# For `times` of another kind than those of an object that is already made.
abort_other_times <- function(wants_dates, precedent) {
  kinds <- if (wants_dates) c("Dates", "numbers") else c("numbers", "Dates")
  abort("argument", "`times` must be ", kinds[1], ", as ", precedent, ", not ", kinds[2], ".")
}
