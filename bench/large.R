begin_table("Larger models")
source("bench/stratified-models.R", local = TRUE)

# Looser tolerances miss the target, and can take minutes to do so.
large_race <- function(work, case, peers, error, target = 1e-6) {
  among <- tolerances[tolerances <= min(1e-3, 1e4 * target)]
  race(work, our_solver(case$model, case$times), peers, error, target, among)
}

# The truth is from Dormand and Prince's method of order 8, which stops at each output time.
order_eight <- list(deSolve::rkMethod("rk78dp"))

c_rows <- function(work, case, func, values, methods, targets) {
  solvers <- function(methods) {
    desolve_solvers(case$model, case$times, func, "peer_models", methods, values)
  }
  error <- scaled_error_against(solvers(order_eight)[[1]](c(1e-13, 1e-16)))
  for (target in targets) {
    large_race(sprintf("%s, error near %.0e", work, target), case, solvers(methods), error, target)
  }
  invisible(error)
}

# With `breaks`, a second row lets dde end a step at each. It cannot where the input jumps.
odin_rows <- function(work, case, methods, error = NULL, breaks = NULL) {
  generator <- odin_from(case$code)
  solvers <- function(...) odin_solvers(generator, case$times, values = case$values, ...)
  if (is.null(error)) {
    error <- scaled_error_against(solvers("adams", explicit = NULL)[[1]](c(1e-12, 1e-14)))
  }
  large_race(work, case, c(solvers(NULL), solvers(methods, explicit = NULL)), error)
  if (!is.null(breaks)) large_race(work, case, solvers(NULL, breaks = breaks), error)
}

multistep <- c("adams", "lsoda", "lsodes")
work <- "SEIR, 16 age groups, daily input"
values <- c(unlist(age_groups$parameters), daily_input$values$levels)
error <- c_rows(work, daily_input, "age_groups_daily", values, c(multistep, "ode45"), c(1e-7, 1e-6))
if (has_odin) odin_rows(work, daily_input, multistep, error, breaks = days[-1])

# lsoda is left out: at loose tolerances it factorises matrices of 800 by 800.
work <- "SEIR, 200 regions, all linked"
error <- c_rows(work, regions, "regions", unlist(regions$model$parameters), "ode45", 1e-9)
if (has_odin) {
  odin_rows(work, regions, "lsodes", error)
  odin_rows("80 ages with ageing, 100 years", ageing, "lsodes")
  odin_rows("17 ages by 3 doses, daily input", ages_by_doses, multistep)
}
