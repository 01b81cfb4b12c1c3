# Solves seeded random stiff models at the default tolerances, and compares every row with deSolve.
# Usage: Rscript tools/studies/check-stiff.R FIRST_SEED LAST_SEED [RESULTS.csv]
library(episeries)
helpers <- new.env()
sys.source("tests/testthat/helper-stiff.R", helpers)
arguments <- commandArgs(trailingOnly = TRUE)

source_file <- file.path(tempdir(), "reference.c")
invisible(file.copy("tools/studies/stiff-reference.c", source_file))
system2(file.path(R.home("bin"), "R"), c("CMD", "SHLIB", source_file), stdout = FALSE)
dyn.load(sub("[.]c$", .Platform$dynlib.ext, source_file))

# lsodar, started afresh at each jump of a flow. It gives up on a run with very many.
through_jumps <- function(case, y, times, rtol, atol) {
  flows <- case$flows
  rows <- rbind(c(times[1], y))
  for (jump in 1:100) {
    above <- y[flows$other] > flows$level
    part <- episeries:::quietly(try(silent = TRUE, deSolve::lsodar(
      y, times, "random_flows", NULL,
      rtol = rtol, atol = atol, maxsteps = 5e4, hmax = 0.25, tcrit = max(times),
      rootfunc = "random_roots", nroot = nrow(flows), dllname = "reference", initfunc = NULL,
      rpar = c(case$turnover, nrow(flows), t(cbind(as.matrix(flows), above)))
    )))
    if (!is.matrix(part) || attr(part, "istate")[1] != 3) break
    last <- part[nrow(part), ]
    rows <- rbind(rows, part[-c(1, nrow(part)), , drop = FALSE])
    y <- last[-1]
    times <- c(last[[1]], times[times > last[[1]]])
  }
  if (is.matrix(part) && jump < 100) rbind(rows, part[-1, , drop = FALSE])
}

reference <- function(case, rtol, atol = 1e-22) {
  helpers$stiff_case_reference(case, function(y, times) through_jumps(case, y, times, rtol, atol))
}

# Relative to each value, down to 1e-10, where deSolve's absolute tolerance begins to show.
gap <- function(rows, truth) {
  if (is.null(truth)) NA else max(abs(rows - truth) / pmax(abs(truth), 1e-10))
}

# One case in 10 runs in a sweep's lanes, and one in 50 goes to deSolve.
our_solution <- function(case, route) {
  model <- helpers$stiff_case_model(case)
  switch(route,
    solve = epi_solve(model, case$times),
    sweep = epi_sweep(model, case$times, data.frame(A = case$initial[["A"]])),
    deSolve = epi_solve(helpers$for_desolve(model, 100), case$times)
  )
}

opinions <- data.frame(rtol = c(2e-14, 1e-13, 1e-11, 1e-12), atol = 10^-c(22, 19, 19, 60))

case_result <- function(seed, route, implicit = NA, gap = NA, said = "") {
  as.list(environment())[names(formals())]
}

check_case <- function(seed) {
  case <- helpers$random_stiff_case(seed)
  route <- if (seed %% 50 == 1) "deSolve" else if (seed %% 10 == 0) "sweep" else "solve"
  setTimeLimit(cpu = 2)
  ours <- tryCatch(our_solution(case, route), error = identity, warning = identity)
  setTimeLimit()
  if (inherits(ours, "condition")) {
    return(case_result(seed, route, said = conditionMessage(ours)))
  }
  rows <- do.call(cbind, unclass(ours)[names(case$initial)])
  found <- gap(rows, reference(case, rtol = 1e-12))
  # deSolve errs too, so a disagreement gets further opinions.
  for (i in seq_len(nrow(opinions))) {
    if (isTRUE(found <= 1e-8)) break
    truth <- reference(case, opinions$rtol[i], opinions$atol[i])
    found <- pmin(found, gap(rows, truth), na.rm = TRUE)
  }
  if (is.na(found)) {
    tighter <- epi_solve(helpers$stiff_case_model(case), case$times, rtol = 1e-13)
    found <- gap(rows, as.matrix(tighter[-1]))
    return(case_result(seed, route, NA, found, "deSolve failed; beside our own rtol = 1e-13"))
  }
  case_result(seed, route, helpers$went_implicit(ours)[1], found)
}

results <- lapply(as.integer(arguments[1]):as.integer(arguments[2]), check_case)
results <- as.data.frame(lapply(setNames(nm = names(results[[1]])), function(name) {
  unlist(lapply(results, `[[`, name))
}))
if (length(arguments) > 2) utils::write.csv(results, arguments[3], row.names = FALSE)
print(table(route = results$route, gap = cut(results$gap, c(-1, 10^-(8:6), Inf)), useNA = "ifany"))
print(results[nzchar(results$said) | results$gap > 1e-8, ], row.names = FALSE)
