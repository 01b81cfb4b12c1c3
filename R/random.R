#' Random runs of a model
#'
#' Treats each flow as a Poisson process that moves one individual, and draws
#' outbreaks from it. The same model gives [epi_solve()] its smooth average.
#'
#' @section Flows:
#' They are the model's `flow()` statements, and whatever its `deriv()` statements
#' leave no doubt about: a term that leaves one state and enters another is one
#' flow, and `(b - d) * X` is two. Where there is doubt, the error shows the
#' `flow()` lines to write. Nobody leaves an empty state, whatever the rate says.
#' A negative rate is an error.
#'
#' An `incidence()` counts the jumps of the flows that it is made of. If it is a
#' share of one, as `0.3 * infection` is, it counts each jump with that chance,
#' independently of any other incidence. A state that only adds up other flows, as
#' with `deriv(C) <- infection`, is refused: take `cumsum()` of an incidence.
#'
#' @section Exact runs and steps:
#' Without `step`, each jump is drawn, by Gillespie's direct method. Runs stay
#' exact under rates that vary with time, switches, inputs and events. Their cost
#' grows with the population. More than 500 million expected jumps in a run, or 20
#' billion in all, are refused.
#'
#' With `step`, the cost does not depend on the population. Each stretch between
#' `times` or events is cut into equal Euler-multinomial steps no longer than `step`.
#' Rates are taken at the states of a step's start and the time of its middle, so
#' the result has a bias of the order of `step`. Conditions are tested after each step.
#'
#' @section Events:
#' A count that an event leaves between two whole numbers goes to one of them at
#' random. Its mean is kept, and so is the total, if that is whole. A run in which
#' an event would make a count negative fails.
#'
#' @section Seeds:
#' Each run has a random stream of its own. So a seed gives the same runs on any
#' number of threads or `future` workers, and the first runs do not depend on `nsim`.
#'
#' @param object An `epi_model`; or a solution, a sweep or draws, with the
#'   [events and start][setup] that made them. Its initial values are whole numbers, and it
#'   has no delays and no fractional orders. For a fit, give its draws, or its solution.
#' @param nsim A whole number of runs, for each row of `runs`.
#' @param seed `NULL`, or a whole number for [set.seed()]. With a number, R's own
#'   random stream is left as it was.
#' @param step `NULL` for exact runs, or a positive number: the longest step.
#' @param runs `NULL`, or a data frame or draws as for [epi_sweep()]. Row `i`
#'   gives the runs from `(i - 1) * nsim + 1` to `i * nsim`.
#' @param ... Not used.
#' @inheritParams epi_sweep
#' @return As for [epi_sweep()]: an `epi_sweep` with a row for each run and time,
#'   or with `summary = TRUE` a row for each run. An output's peak is sought at `times` and
#'   after each jump, step and event. A run that fails is `NA`, with a warning.
#'   The attribute `seed` is as for [stats::simulate()].
#' @references Gillespie (1977), Journal of Physical Chemistry 81, 2340-2361.
#'   Lewis and Shedler (1979), Naval Research Logistics Quarterly 26, 403-413.
#' @examples
#' sir <- epi_model(
#'   {
#'     flow(S, I) <- beta * S * I / N
#'     flow(I, R) <- gamma * I
#'   },
#'   c(beta = 0.3, gamma = 0.1, N = 500),
#'   initial = list(S = ~ N - I, I = 1, R = 0)
#' )
#' ends <- simulate(sir, 2000, seed = 1, times = c(0, 300), summary = TRUE)
#' mean(ends$R_final > 50) # close to 1 - 1 / R0
#'
#' plot(simulate(sir, 200, seed = 1, times = 0:120, initial = c(I = 5)))
#' @aliases simulate.epi_solution simulate.epi_sweep simulate.epi_draws
#' @rawNamespace S3method(simulate, epi_solution, simulate.epi_model)
#' @rawNamespace S3method(simulate, epi_sweep, simulate.epi_model)
#' @rawNamespace S3method(simulate, epi_draws, simulate.epi_model)
#' @importFrom stats simulate
#' @export
simulate.epi_model <- function(object, nsim = 1, seed = NULL, times, step = NULL, runs = NULL,
                               summary = FALSE, threads = NULL, start = times[1], events = NULL,
                               parameters = NULL, initial = NULL, progress = interactive(), ...) {
  warn_of_unused(...)
  setup <- setup_of_runs(
    object, times, runs, parameters, initial, events, if (!missing(start)) start,
    "`simulate()`", c(ordinary_features, "events"), "object"
  )
  problem <- new_problem(setup, times)
  nsim <- check_count(nsim, "nsim", 1)
  if (!is.null(step)) step <- check_random_step(step, problem$model)
  rows <- read_runs(setup$runs %||% list2DF(nrow = 1), problem$compiled, problem$origin)
  check_sweep_size(problem, as.double(nsim) * rows$n_runs, summary)
  check_whole_counts(problem$compiled, rows)
  problem$compiled$initial <- round(problem$compiled$initial)
  rows$initial$columns <- lapply(rows$initial$columns, round)
  problem <- with_random_flows(problem, rows)
  if (rows$n_runs > 0) check_random_work(problem, rows, nsim, step)
  seeded <- with_seed(seed, new_seed())
  problem$chance <- list(seed = seeded$value, step = step %||% 0)
  problem$controls$max_steps <- max_run_effort
  row_of_run <- rep(seq_len(rows$n_runs), each = nsim)
  if (!is.null(setup$runs)) {
    problem$setup$runs <- list2DF(lapply(setup$runs, `[`, row_of_run), length(row_of_run))
  }
  runs <- runs_at(rows, row_of_run)
  frame <- sweep_frame(problem, runs, summary, threads = threads, progress = progress)
  `attr<-`(frame, "seed", copied(seeded$seed))
}
