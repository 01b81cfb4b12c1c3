# These stand in for testthat's expectations of the same names.

# testthat sets up a printed comparison even of values that agree, which takes a tenth of the
# suite's time. So only those that differ go to it.
expect_identical <- function(object, expected, ..., label = deparse1(substitute(object))) {
  if (identical(object, expected)) {
    succeed()
  } else {
    testthat::expect_identical(object, expected, ..., label = label)
  }
  invisible(object)
}

expect_true <- function(object, ..., label = deparse1(substitute(object))) {
  if (identical(object, TRUE)) succeed() else testthat::expect_true(object, ..., label = label)
  invisible(object)
}

# That of testthat 3.1.6 can never fail.
expect_no_message <- function(object, message = "", class = "message") {
  heard <- character()
  withCallingHandlers(object, message = function(condition) {
    text <- conditionMessage(condition)
    if (inherits(condition, class) && grepl(message, text)) {
      heard <<- c(heard, text)
      tryInvokeRestart("muffleMessage")
    }
  })
  if (length(heard) == 0) succeed() else fail(paste("Unexpected message:", heard[1]))
  invisible(object)
}
