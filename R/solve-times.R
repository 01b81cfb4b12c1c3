# Dates and numbers do not mix as times. With Dates, the model's t is days since `start`.

# For `times` of another kind than those of an object that is already made.
abort_other_times <- function(wants_dates, precedent) {
  kinds <- if (wants_dates) c("Dates", "numbers") else c("numbers", "Dates")
  abort("argument", "`times` must be ", kinds[1], ", as ", precedent, ", not ", kinds[2], ".")
}
