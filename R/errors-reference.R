# The true solution by deSolve. It never uses the graph, so it cannot share the
# graph's mistakes: R evaluates the model's own equations, or C the paper's.

# A function of time and the states, giving the rates.
block_rates <- function(model, compiled) {
  block <- block_statements(plain_block(model))
  given <- c(names(model$initial), names(model$parameters))
  defines <- defining_statements(block, given)
  sorted <- statement_order(block, defines)
  wanted <- block$kind == "deriv"
  for (i in rev(sorted)) {
    if (wanted[i]) wanted <- wanted | (defines & block$name %in% all.vars(block$code[[i]]))
  }
  steps <- sorted[wanted[sorted] & block$kind[sorted] != "deriv"]
  derivs <- block$code[block$kind == "deriv"][
    match(names(model$initial), block$name[block$kind == "deriv"])
  ]
  scope <- list2env(model$parameters, parent = asNamespace("stats"))
  inputs <- Filter(is.object, model$parameters)
  sizes <- lengths(model$initial)
  function(time, state) {
    list2env(c(
      list(t = time, time = time), in_shapes(state, model$initial),
      values_at(inputs, time, compiled)
    ), scope)
    for (i in steps) assign(block$name[i], eval(block$code[[i]], scope), scope)
    unlist(Map(rep_len, lapply(derivs, eval, scope), sizes), use.names = FALSE)
  }
}

own_rates <- function(model, compiled) {
  if (!is.function(model$equations)) {
    return(block_rates(model, compiled))
  }
  calling <- model$calling
  function(time, state) {
    parms <- as_parms(values_at(model$parameters, time, compiled), calling)
    unlist(model$equations(time, as_y(state, compiled$states, calling), parms)[[1]])
  }
}

# An example keeps its name until its equations or their structure change. The C
# version cannot check its own arguments, so their sizes are checked here.
paper_routine <- function(model) {
  name <- model$example
  is_paper <- is_string(name) && name %in% setdiff(names(example_sources), c("sir", "seir"))
  sizes <- if (is_paper) lengths(example_definitions[[name]][3:2])
  if (identical(model_sizes(model$compiled), sizes)) {
    paste0("paper_", name)
  }
}

reference_stretch <- function(problem, rates, state, times, method, rtol) {
  routine <- paper_routine(problem$model)
  args <- list(
    y = state, times = times, parms = NULL, method = method, rtol = rtol,
    atol = reference_atol(problem), maxsteps = 1e6
  )
  if (method == "rk78dp") args$method <- deSolve::rkMethod(method)
  ends <- range(times)
  args$tcrit <- ends[2]
  if (is.null(routine)) {
    # Just inside the stretch, a switch at either end is on the right side.
    inside <- ends + c(1, -1) * min(1e-14 * max(abs(ends)), diff(ends) / 2)
    if (!has_switches(problem$compiled)) inside <- ends
    args$func <- function(time, y, parms) {
      list(rates(min(max(time, inside[1]), inside[2]), y))
    }
  } else {
    args <- c(args, list(
      func = routine, dllname = "episeries", initfunc = NULL,
      rpar = problem$compiled$values
    ))
  }
  rows <- tryCatch(quietly(do.call(deSolve::ode, args)), simpleError = function(e) NULL)
  if (NROW(rows) == length(times) && all(is.finite(rows)) &&
    attr(rows, "istate")[1] >= 0 && rows[length(times), 1] == ends[2]) {
    unname(rows[, -1, drop = FALSE])
  }
}

reference_atol <- function(problem) {
  max(1e-40 * abs(problem$compiled$initial), 1e-40)
}

# A row for each time, or NULL. The solver restarts at each break.
reference_run <- function(problem, breaks, method, rtol) {
  rates <- own_rates(problem$model, problem$compiled)
  state <- problem$compiled$initial[seq_along(problem$compiled$states)]
  values <- matrix(state, length(problem$times), length(state), byrow = TRUE)
  events <- problem$events
  for (i in seq_along(breaks)[-1]) {
    for (e in which(events$time == breaks[i - 1])) {
      before <- state[events$state[e]]
      value <- events$value[e]
      state[events$state[e]] <- switch(events$method[e],
        replace = value,
        add = before + value,
        multiply = before * value
      )
    }
    rows <- which(problem$times > breaks[i - 1] & problem$times <= breaks[i])
    times <- unique(c(breaks[i - 1], problem$times[rows], breaks[i]))
    solved <- reference_stretch(problem, rates, state, times, method, rtol)
    if (is.null(solved)) {
      return(NULL)
    }
    values[rows, ] <- solved[match(problem$times[rows], times), ]
    state <- solved[length(times), ]
  }
  values
}

# Switch times are only hints of where to restart. One within rounding of an
# output time or an event moves onto it.
reference_breaks <- function(problem) {
  fixed <- c(problem$start, problem$events$time, max(problem$times))
  known <- sort(c(fixed, problem$times))
  hints <- switch_log(problem)$time
  below <- known[findInterval(hints * (1 + 1e-12 * sign(hints)), known)]
  hints <- ifelse(abs(hints - below) <= 1e-12 * abs(hints), below, hints)
  hints <- hints[c(TRUE, diff(hints) > 1e-12 * abs(hints[-1]))[seq_along(hints)]]
  sort(unique(c(fixed, hints)))
}

# `values` and their estimated `error`, from two different methods of deSolve.
reference_solution <- function(problem) {
  is_stiff <- !is.na(run_adaptive(problem)$stiff_from)
  breaks <- reference_breaks(problem)
  pairs <- list(
    list(methods = c("rk78dp", "ode45"), rtol = 1e-14),
    list(methods = c("lsoda", "vode"), rtol = 1e-13),
    list(methods = c("lsoda", "vode"), rtol = 1e-10)
  )
  for (pair in if (is_stiff || has_switches(problem$compiled)) pairs[-1] else pairs) {
    first <- reference_run(problem, breaks, pair$methods[1], pair$rtol)
    second <- if (!is.null(first)) reference_run(problem, breaks, pair$methods[2], pair$rtol)
    if (!is.null(second)) {
      floor <- pair$rtol * abs(first) + 10 * reference_atol(problem)
      return(list(
        values = first, error = pmax(abs(first - second), floor),
        methods = pair$methods
      ))
    }
  }
  abort(
    "solve", "deSolve could not solve the model, so there is no reference.",
    fields = list(cause = "no reference", state = NA, time = NA)
  )
}
