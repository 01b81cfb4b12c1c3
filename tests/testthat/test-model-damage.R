# The path to each field, and to those of the lists within it.
field_paths <- function(x, path = integer(), depth = 4) {
  own <- if (is.list(x) && depth > 0) lapply(seq_along(x), function(i) c(path, i))
  c(own, do.call(c, lapply(own, function(at) field_paths(x[[at[length(at)]]], at, depth - 1))))
}

with_field <- function(x, path, value) {
  if (length(path) > 1) value <- list(with_field(x[[path[1]]], path[-1], value))
  class <- oldClass(x)
  x <- unclass(x)
  x[path[1]] <- value
  structure(x, class = class)
}

test_that("a model with a field missing or of another type is rebuilt or refused", {
  block <- epi_model(
    "flow(X, Y) <- b * k * X * (t < on); incidence(n) <- lag(Y, 1, 0); output(o) <- sum(Y)",
    list(b = epi_input(0:1, 1:2), k = c(a = 1, z = 2), on = as.Date("2020-03-02")),
    list(X = ~ 3 - Y, Y = c(a = 1, z = 1))
  )
  fractional <- epi_model("deriv(X, a) <- -X", c(a = 0.9), c(X = 1))
  translated <- epi_model(function(t, y, p) list(if (y < 0) stop() else -p[1] * y), 2, 1)
  days <- as.Date("2020-03-01") + 0:1
  for (model in list(block, fractional, translated)) {
    faults <- NULL
    use <- function(model) {
      utils::capture.output(print(model))
      unlist(epi_solve(model, days, rtol = 1e-4, initial = model$initial[0]), use.names = FALSE)
    }
    right <- use(model)
    for (path in field_paths(unclass(model))) {
      other <- if (is.character(unclass(model)[[path]])) list(1) else "a"
      for (value in list(NULL, list(other))) {
        found <- tryCatch(use(with_field(model, path, value)), episeries_error = function(e) right)
        if (!isTRUE(all.equal(found, right))) faults <- c(faults, toString(path))
      }
    }
    expect_null(faults)
  }
})
