#' Write a compartment model
#'
#' Builds a model from equations, or from a function written for deSolve. No
#' compiler is involved.
#'
#' @section Equations:
#' A block holds these statements, in any order:
#'
#' | Statement | Meaning |
#' |---|---|
#' | `deriv(S) <- ...` | The rate of change of the state `S`. |
#' | `flow(S, I) <- ...` | A rate that leaves `S` and enters `I`. |
#' | `deriv(S, alpha) <- ...` | A Caputo derivative, of an order above 0 and up to 1. |
#' | `N <- ...` | A helper. |
#' | `output(share) <- ...` | An extra column. |
#' | `incidence(cases) <- ...` | A column: the integral since the row before. |
#'
#' Time is `t` or `time`. Every other name is a state, a parameter or a helper,
#' never an object from R, so `T`, `c` and `gamma` are free to use. A `pi` that
#' is not given is the constant if the model calls `sin` or `cos`, and an error
#' otherwise.
#'
#' The smooth operations are `+ - * / ^`, `exp`, `expm1`, `log`, `log1p`, `log2`, `log10`,
#' `sqrt`, `sin`, `cos`, `tanh`, `atan`, `plogis` and `pnorm`.
#'
#' @section Flows:
#' A flow adds to both states' rates, beside any `deriv()` and other flows. `NULL`
#' is the outside, so `flow(NULL, S)` is a birth and `flow(S, NULL)` a death. An end
#' may be a vector state or elements of one: `flow(S[-n], S[-1]) <- ageing * S[-n]`.
#' Flows tell the diagram, R0 and [random runs][simulate.epi_model] who moves where.
#'
#' @section Initial values and Dates:
#' An initial value may be a one-sided formula in the parameters and the other
#' initial values, as in `list(S = ~ N - I, I = 10, R = 0)`. It follows overrides,
#' sweeps and fits. A number given for that state in an override replaces it.
#'
#' A parameter may be a Date, if the model is solved at Dates. In the equations it
#' is then, like `t`, the number of days since `start`. Give it in a `list()`, since `c()`
#' makes a number of it.
#'
#' `integer64` and labelled numbers are read as the numbers that they stand for. Those with a
#' unit, such as a `difftime`, are refused. The model keeps its own copy of each value.
#'
#' @section Switches:
#' `if`, `ifelse`, comparisons, `& | && || !`, `min`, `max`, `pmin`, `pmax`,
#' `abs`, `floor` and `%%` may act on time or on states. The solver finds each
#' switch as a root and restarts there, whatever the output times. `t == 50` holds
#' for no length of time, and is an error: use [epi_event()].
#'
#' Where each branch pushes the solution into the other, as `if (I > 100) 0.05 else 0.3`
#' can, it slides along the switch. The branches are then mixed in the share that keeps
#' it there (Filippov's solution), with a message. It can slide along several at once, as
#' when doses go to groups by priority, if they add up, scale each other or form a chain of
#' `else if`. Where no unique mix is found, that is an error. Outputs and events read the mixed
#' values.
#'
#' @section Delays:
#' `lag(x, tau)` is the expression `x` at the time `t - tau`. The delay is made of numbers
#' and parameters, so it can be swept and estimated. Before `start`, the states hold their
#' initial values. No step is longer than the shortest delay that is not 0.
#'
#' `lag(x, tau, before)` is `before` until `start + tau`. It may use parameters. A lagged
#' flow usually needs it, as in `incidence(seen) <- lag(infection, 14, before = 0)`: otherwise
#' infections are counted from before the start, and a message says so. For a random delay, see
#' [delayed].
#'
#' @section Groups:
#' States and parameters may be vectors, and parameters matrices. `%*%`, `t()`,
#' `sum`, `c` and `[` mean what they do in R, but only scalars recycle. Columns
#' are named as `unlist(initial)` names them, and come in that order. For several dimensions,
#' such as ages by doses, see [strata].
#'
#' Named groups are matched by name. A value that lists them in another order is put in
#' the order of the first that has them, with a warning. If the equations read that value
#' by position, as in `k[1]`, or are a deSolve function, it stays as it is, and the warning
#' says so. `S * rev(I)` pairs its elements as R does.
#'
#' In `C %*% (I / N)`, **row i of `C` is the group at risk**: `C[i, j]` is the
#' number of contacts that one member of group i has with group j in a unit of
#' time. If your matrix has the groups at risk in its columns, write `t(C)`.
#'
#' The zeros of a matrix with over 1,000 entries cost nothing.
#'
#' @section deSolve functions:
#' A `function(t, y, parms)` is run once on stand-ins, which records its
#' arithmetic. It may use `with()`, indexing, loops, `if`, `switch()`, `which()`, `na.rm`,
#' the `apply` family, `approxfun()`, `splinefun()`, `lagvalue()` at a constant delay, and
#' your own functions and global variables; the model keeps the values that those have now.
#' `parameters` and `initial` may be whatever the function takes as `parms` and `y`. Values
#' without a name of their own are called `p1`, `p2`, ... and `y1`, `y2`, ... So is a state
#' named `time`.
#'
#' Each call means what it does in R, or is refused by name. So are side effects, random
#' numbers, and objects with methods of your own. A solve fails where the function would
#' reach a `stop()`, or use a variable that it has not set.
#'
#' The record is checked against the function at seven scattered points, and in each stretch
#' between switches (up to 100) of the solution from t = 0 to 400, as far as the function has
#' values there. [epi_solve()] checks it again at its last row. A difference is an error.
#'
#' A parameter that sets the structure, as `n` does in `y[1:n]`, can be
#' overridden, but not swept or fitted.
#'
#' @param equations A braced block, the same block quoted or as text, or a
#'   `function(t, y, parms)` as for [deSolve::ode()].
#' @param parameters A named numeric vector, or a named list of numbers,
#'   vectors, matrices, Dates, [epi_input()]s and [epi_walk()]s.
#' @param initial A named numeric vector, or a named list of numbers,
#'   vectors and one-sided formulas: the states' initial values.
#' @param strata A named list with the levels of each stratum, such as
#'   `list(age = c("young", "old"))`. Values may then be data frames too: see [strata].
#' @return An `epi_model`: a list whose `equations`, `parameters`, `initial` (as
#'   numbers), `formulas` and `strata` you may read.
#'   [print()] shows the equations, [toLatex()] typesets them, and
#'   [plot()][plot.epi_model] draws the flow diagram.
#' @examples
#' sir <- epi_model(
#'   {
#'     N <- S + I + R
#'     infection <- beta * S * I / N
#'     deriv(S) <- -infection
#'     deriv(I) <- infection - gamma * I
#'     deriv(R) <- gamma * I
#'     incidence(cases) <- infection
#'   },
#'   c(beta = 0.3, gamma = 0.1),
#'   initial = c(S = 990, I = 10, R = 0)
#' )
#' sir
#'
#' # Each young person meets 8 young and 4 old people a day.
#' groups <- epi_model(
#'   {
#'     force <- 0.03 * C %*% (I / N)
#'     deriv(S) <- -force * S
#'     deriv(I) <- force * S - 0.1 * I
#'   },
#'   list(C = rbind(young = c(8, 4), old = c(1, 5)), N = c(200, 800)),
#'   initial = list(S = c(young = 199, old = 800), I = c(young = 1, old = 0))
#' )
#' epi_solve(groups, c(0, 40))
#' @export
epi_model <- function(equations, parameters = NULL, initial, strata = NULL) {
  check_given("equations", "initial")
  code <- substitute(equations)
  if (!is_call_to(code, c("{", "<-"))) code <- equations
  if (is.function(code)) {
    if (length(strata) > 0) {
      abort("argument", "`strata` needs a block of equations: a function works by position.")
    }
    return(function_model(code, parameters, initial))
  }
  block_model(
    read_block(code), value_list(parameters, "parameters"), value_list(initial, "initial"),
    read_strata(strata)
  )
}

# `calling` says how a deSolve function takes its arguments. The values lie along any `strata`.
new_model <- function(equations, parameters, initial, calling = NULL, strata = NULL) {
  parameters <- with_walk_parts(parameters)
  walks <- checked_walks(parameters)
  formulas <- initial_formulas(initial, parameters)
  if (!is.null(formulas) || !is.null(strata)) {
    numbers <- days_since(parameters, first_date(parameters))
    initial <- if (is.null(strata)) {
      initial_numbers(initial, formulas, numbers)
    } else {
      stratified_initial(equations, numbers, initial, formulas, strata)
    }
  }
  compiled <- compile_model(equations, parameters, initial, formulas, calling, strata)
  source <- list(
    equations = equations, parameters = parameters, initial = initial, formulas = formulas,
    calling = calling
  )
  source$strata <- strata
  # Were the vectors shared, one that is sorted in place would still match its source.
  compiled$source <- replace(source, c("parameters", "initial"), copied(list(parameters, initial)))
  compiled$walks <- walks
  compiled$simplexes <- possible_simplexes(compiled)
  compiled$form <- .Call(C_form, compiled)
  structure(c(source, list(format = saved_format, compiled = compiled)), class = "epi_model")
}

compile_model <- function(equations, parameters, initial, formulas, calling, strata) {
  is_block <- !is.function(equations)
  compile <- function(numbers) {
    compiled <- if (is_block) {
      compile_block(equations, numbers, initial, strata)
    } else {
      compile_function(equations, numbers, initial, calling)
    }
    if (is.null(formulas)) {
      return(compiled)
    }
    with_initial_formulas(compiled, formulas, numbers, initial, is_block)
  }
  if (is_block || !any(vapply(parameters, is_date, NA))) {
    return(compile_with_dates(parameters, compile))
  }
  # A function that needs its Dates as Dates, as format() does, gets them so.
  tryCatch(
    compile_with_dates(parameters, compile),
    episeries_error_model = function(problem) compile(parameters)
  )
}

max_states <- 1e5

# The stand-ins for a model's time, states and parameters.
begin_trace <- function(strict, parameters, initial, strata = NULL) {
  tracer <- new_tracer(strict, strata = strata)
  flat <- as.double(unlist(initial, use.names = FALSE))
  if (length(flat) == 0) abort("argument", "`initial` has no states.")
  if (length(flat) > max_states) {
    abort(
      "limit", "The model has ", count_text(length(flat)), " states, and the ",
      "limit is ", count_text(max_states), "."
    )
  }
  time <- traced_leaves(tracer, "time", 0)
  states <- traced_leaves(tracer, "state", flat, seq_along(flat))
  c(
    list(
      tracer = tracer, time = time, states = states, initial = flat, shapes = initial,
      groups = group_labels(c(initial, parameters), strata)
    ),
    trace_parameters(tracer, parameters, time)
  )
}

# Everything that the solvers need. `columns` lists the traced extra columns in
# order, and `integrated` says which of them are incidences.
end_trace <- function(begun, rates, state_names, columns, integrated, symbols) {
  flatten <- function(x) unlist(x, use.names = FALSE)
  totals <- flatten(columns[integrated])
  initial <- c(begun$initial, numeric(length(totals)))
  traced <- finish_trace(
    begun$tracer, c(list(c(rates, totals), flatten(columns[!integrated])), symbols),
    list(state = length(initial), parameter = length(begun$values))
  )
  compiled <- list(
    system = new_system(traced, traced$roots[[1]], traced$roots[[2]], length(state_names)),
    values = begun$values, initial = initial, slots = begun$slots, pinned = traced$pinned,
    symbols = traced$roots[-(1:2)]
  )
  strata <- begun$tracer$strata
  names <- names(unlist(lapply(columns, as_column, strata)))
  if (is.null(names)) names <- character(sum(lengths(columns)))
  rows <- Map(
    c, layout_rows(begun$shapes, "state", state_names),
    layout_rows(columns, c("output", "incidence")[integrated + 1], names), begun$rows
  )
  if (!is.null(strata)) {
    compiled$column_sides <- lapply(columns, function(x) if (is_along(x, strata)) dimnames(x))
  }
  with_layout(compiled, rows, begun$groups, strata)
}

check_columns <- function(compiled) {
  repeated <- anyDuplicated(compiled$columns)
  if (repeated > 0) {
    abort(
      "model", "The solution would have two columns named ",
      quoted(compiled$columns[repeated]), ". Rename one of them."
    )
  }
  compiled
}
