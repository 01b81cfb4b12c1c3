# Calls each routine in C with a garbage collection at every allocation.
scope <- new.env(parent = asNamespace("episeries"))
for (file in list.files("tests/testthat", "^helper-", full.names = TRUE)) {
  source(file, local = scope)
}

# Two pointers are never identical, nor two of the environments that ratios hold.
comparable <- function(x) {
  if (typeof(x) == "externalptr") {
    return(NULL)
  }
  if (is.environment(attr(x, "algebra"))) attr(x, "algebra") <- TRUE
  if (is.list(x) && !is.object(x)) x[] <- lapply(x, comparable)
  x
}

# Some routines add to a graph that they are given, so each side has arguments of its own.
results <- lapply(scope$entry_point_calls(), function(call) do.call(.Call, call, quote = TRUE))

for (call in scope$entry_point_calls()) {
  expected <- results[[1]]
  results <- results[-1]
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
  if (!identical(comparable(actual), comparable(expected))) {
    stop(call[[1]]$name, " differs: ", all.equal(actual, expected))
  }
}
cat("Every entry point survived gctorture().\n")
