begin_table("One solve")
on_c <- desolve_solvers(dengue, days, "paper_dengue", "episeries")
on_r <- desolve_solvers(dengue, days, dengue_function)
error <- error_against(dengue, days, "paper_dengue", "episeries")
compiled <- compiled_solvers(
  dengue, days, "paper_dengue", "episeries", c("lsoda", "adams", "ode45")
)
race("dengue", our_solver(dengue, days), compiled, error, 1e-9)
race("dengue, our default tolerances", function() epi_solve(dengue, days), compiled, error, 1e-9)
on_two_lanes(race("dengue, two-lane kernel", our_solver(dengue, days), compiled, error, 1e-9))
race("dengue", our_solver(dengue, days), on_r, error, 1e-9)

y <- unlist(dengue$initial)
parms <- unlist(dengue$parameters)
drop_in <- function() epi_ode(y, days, dengue_function, parms)
as_usual <- function() deSolve::ode(y, days, dengue_function, parms)
invisible(epi_ode(c(x = 1), 0:1, function(t, y, p) list(-y), NULL))
# R compiles a function at its first calls, whoever makes them.
invisible(as_usual())
began <- now()
invisible(drop_in())
first_call <- now() - began
race("`epi_ode()`, repeated", drop_in, on_r, error, 1e-9)
seconds <- time_calls(list(drop_in, as_usual))
errors <- c(error(drop_in()), error(as_usual()))
result_row(
  "`epi_ode()`, repeated", seconds[1], "`ode()` at its defaults", seconds[2], errors[1], errors[2]
)
result_row(
  "`epi_ode()`, first call", first_call, "`ode()` at its defaults", seconds[2], errors[1], errors[2]
)

age_row <- function(work) {
  race(
    work, our_solver(age_groups, days),
    desolve_solvers(age_groups, days, "age_groups", "peer_models"),
    error_against(age_groups, days, "age_groups", "peer_models"), 1e-9
  )
}
age_row("SEIR, 16 age groups")
on_two_lanes(age_row("SEIR, 16 age groups, two-lane kernel"))

peers <- compiled_solvers(measles, weeks, "measles", "peer_models", c("lsoda", "lsodes", "adams"))
error <- scaled_error_against(peers[["lsoda on C"]](c(1e-14, 1e-20)))
for (target in c(1e-9, 1e-6)) {
  work <- sprintf("forced measles, 50 years, weekly, error near %.0e", target)
  race(work, our_solver(measles, weeks), peers, error, target)
}

for (case in list(
  list("dengue", dengue, "paper_dengue", "episeries"),
  list("SEIR, 16 age groups", age_groups, "age_groups", "peer_models")
)) {
  ends <- c(0, 365)
  race(
    paste0(case[[1]], ", end point only, error 1e-4"), our_solver(case[[2]], ends),
    desolve_solvers(case[[2]], ends, case[[3]], case[[4]]),
    error_against(case[[2]], ends, case[[3]], case[[4]]), 1e-4
  )
}
