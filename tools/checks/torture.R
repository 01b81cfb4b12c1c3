# Calls each routine in C with a garbage collection at every allocation.
scope <- new.env(parent = asNamespace("episeries"))
for (file in list.files("tests/testthat", "^helper-", full.names = TRUE)) {
  source(file, local = scope)
}

for (call in scope$entry_point_calls()) {
  expected <- do.call(.Call, call, quote = TRUE)
  # deSolve's own R code would take many minutes so, and is not under test.
  call <- lapply(call, function(argument) {
    if (!is.function(argument)) {
      return(argument)
    }
    function(...) {
      gctorture(FALSE)
      on.exit(gctorture(TRUE))
      argument(...)
    }
  })
  gctorture(TRUE)
  actual <- do.call(.Call, call, quote = TRUE)
  gctorture(FALSE)
  stopifnot(identical(actual, expected))
}
cat("Every entry point survived gctorture().\n")
