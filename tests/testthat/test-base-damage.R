# No R input may crash the session.

survives <- function(code) {
  outcome <- tryCatch(suppressMessages(suppressWarnings(code)), error = function(e) e)
  !is.null(outcome)
}

switched <- epi_model(
  "deriv(X) <- r * X^1.5 - min(X, sin(t)); incidence(n) <- X; output(o) <- log(X)",
  list(r = epi_input(0:2, c(0.1, 0.2, 0))),
  initial = c(X = 1)
)

test_that("a damaged graph is a classed error", {
  damage <- function(change) {
    model <- sir
    model$compiled <- change(model$compiled)
    expect_refusal(epi_solve(model, 0:1), "format", "damaged")
    expect_refusal(epi_sweep(model, 0:1, data.frame(beta = 1)), "format")
  }
  in_graph <- function(column, value) {
    function(compiled) {
      compiled$system$graph[[column]][length(compiled$system$graph$op)] <- value
      compiled
    }
  }
  damage(in_graph("op", 99L))
  damage(in_graph("op", 1))
  damage(in_graph("a", 1e6L))
  damage(in_graph("b", NA))
  damage(function(compiled) `[[<-`(compiled, c("system", "rates"), c(1L, 2L, 1e6L)))
  damage(function(compiled) `[[<-`(compiled, c("system", "n_compartments"), 9L))
  damage(function(compiled) `[[<-`(compiled, "initial", 1))
  damage(function(compiled) `[[<-`(compiled, "columns", "time"))
  damage(function(compiled) NULL)
})

test_that("random edits to a model never crash", {
  withr::local_seed(2)
  junk <- list(
    NULL, NA, -1L, 0L, 3L, 7L, 21L, .Machine$integer.max, 1e300, NaN, 0.5, 2, "a", list(1)
  )
  for (i in 1:300) {
    model <- if (i %% 2) switched else epi_example("dengue")
    path <- sample(list(
      c("system", "graph", sample(c("op", "a", "b", "c", "value", "tables"), 1)),
      c("system", sample(c("rates", "outputs", "n_compartments"), 1)),
      sample(c("values", "initial"), 1)
    ), 1, prob = c(6, 1, 1))[[1]]
    part <- model$compiled[[path]]
    part[sample(length(part) + 1, 1)] <- c(sample(junk, 1)[[1]], NA)[1]
    model$compiled[[path]] <- part
    expect_true(all(
      survives(epi_solve(model, 0:2)),
      survives(epi_solve(model, 0:2, "irvim", order = 2, step = 1)),
      survives(epi_series(model, "vim", order = 2)), survives(epi_jacobian(model)),
      survives(epi_sensitivities(model, 0:1, names(model$initial)[1]))
    ))
  }
})

test_that("every entry point rejects junk in every argument", {
  junk <- list(NULL, NA, -1L, 1e300, "a", list(), list(1, 2), integer(), quote(x), sum)
  for (call in entry_point_calls()) {
    for (i in seq_along(call)[-1]) {
      for (value in junk) {
        changed <- replace(call, i, list(value))
        expect_true(survives(list(do.call(.Call, changed, quote = TRUE))))
      }
    }
  }
})

test_that("the stiff solver's callbacks refuse to run outside a solve", {
  expect_refusal(
    deSolve::lsoda(1, 0:1, "episeries_rates", NULL, dllname = "episeries", initfunc = NULL),
    "format"
  )
})

test_that("each entry point has a valid call, for the tests that go through them all", {
  called <- vapply(entry_point_calls(), function(call) call[[1]]$name, "")
  expect_setequal(called, names(getDLLRegisteredRoutines("episeries")$.Call))
})
