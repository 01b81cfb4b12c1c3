# odin compiles a model to C, and solves it with deSolve or dde.
if (has_odin) {
  begin_table("Beside odin and dde")
  equations <- vapply(as.list(dengue$equations)[-1], deparse, "")
  began <- now()
  invisible(epi_solve(epi_model(equations, dengue$parameters, initial = dengue$initial), days))
  ours_first <- now() - began

  began <- now()
  generator <- odin::odin_(c(
    equations, sprintf("initial(%s) <- %.17g", names(dengue$initial), dengue$initial),
    sprintf("%s <- %.17g", names(dengue$parameters), dengue$parameters)
  ), verbose = FALSE, target = "c")
  invisible(generator$new()$run(days))
  result_row("dengue, from text to a first result", ours_first, "odin", now() - began)

  error <- error_against(dengue, days, "paper_dengue", "episeries")
  with_desolve <- generator$new()
  with_dde <- generator$new(use_dde = TRUE)
  race("dengue, one solve", our_solver(dengue, days), list(
    "odin with lsoda" = function(tol) {
      with_desolve$run(
        days,
        rtol = tol[1], atol = tol[2], hmax = 365
      )
    }
  ), error, 1e-9)
  dde_solvers <- function(times) {
    lapply(c(
      "odin with dde's dopri5" = "dopri5", "odin with dde's dopri853" = "dopri853"
    ), function(method) {
      function(tol) with_dde$run(times, rtol = tol[1], atol = tol[2], method = method)
    })
  }
  race("dengue, one solve", our_solver(dengue, days), dde_solvers(days), error, 1e-9)
  ends <- c(0, 365)
  race(
    "dengue, end point only, error 1e-4", our_solver(dengue, ends), dde_solvers(ends),
    error_against(dengue, ends, "paper_dengue", "episeries"), 1e-4
  )
}
