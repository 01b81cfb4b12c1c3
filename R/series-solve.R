# The semi-analytic methods, RK4 and Euler's: their arguments, and their values.

method_aliases <- c(rvim = "vim", sam = "picard")

# How the core computes each fixed method (src/core/model/method.h).
method_kinds <- c(
  dtm = "polynomial", vim = "iterates", picard = "iterates", irvim = "iterates",
  svim = "iterates", hpm = "homotopy", adm = "homotopy", ladm = "homotopy", ham = "homotopy",
  pade = "pade", rk4 = "rk4", euler = "euler"
)
method_names <- c("auto", "taylor", names(method_kinds), names(method_aliases))

# These need a `step`, and have no other order.
own_orders <- c(rk4 = 4L, euler = 1L)

max_series_order <- 500
max_stacked_order <- 50
max_fixed_steps <- 1e8

canonical_method <- function(method) {
  if (method %in% names(method_aliases)) method_aliases[[method]] else method
}

highest_order <- function(kind) {
  switch(kind,
    polynomial = ,
    fractional = max_series_order,
    pade = max_pade_order,
    max_stacked_order
  )
}

check_order <- function(order, method, kind) {
  if (method %in% names(own_orders)) {
    own <- own_orders[[method]]
    if (!is.null(order) && !isTRUE(order == own)) {
      abort("argument", "\"", method, "\" has order ", own, ", so leave `order` out.")
    }
    return(own)
  }
  if (is.null(order)) abort("argument", "\"", method, "\" needs an `order`.")
  order <- check_count(order, "order")
  most <- highest_order(kind)
  if (order > most) {
    abort(
      "limit", "`order` is ", order, ", and the limit for \"", method, "\" on ",
      "this model is ", most, "."
    )
  }
  order
}

# `kind` is NULL for the adaptive methods.
method_plan <- function(compiled, method, order, step, rates, hbar = NULL) {
  method <- canonical_method(check_choice(method, method_names, "method"))
  .Call(C_check, compiled)
  if (!is.null(rates) && method != "irvim") {
    abort("argument", "`rates` applies only to `method = \"irvim\"`.")
  }
  hbar <- check_hbar(hbar, method)
  if (has_feature(compiled, "fractional")) check_fractional_method(compiled, method, step)
  if (!method %in% names(method_kinds)) {
    if (!is.null(order) || !is.null(step)) {
      abort(
        "argument", "\"", method, "\" chooses its own `order` and `step`. To ",
        "set them, name a series method, such as \"dtm\"."
      )
    }
    return(list(method = method))
  }
  fixed_plan(compiled, method, order, step, rates, hbar)
}

fixed_plan <- function(compiled, method, order, step, rates, hbar) {
  user <- dQuote(method, FALSE)
  refuse_features(compiled, user, c("delays", "events"), "Use `method = \"auto\"`.")
  if (is.null(step) && method %in% c("svim", names(own_orders))) {
    abort("argument", user, " needs a `step`.")
  }
  kind <- if (has_feature(compiled, "fractional")) "fractional" else method_kinds[[method]]
  # Without explicit time, the homotopy terms are the Taylor terms.
  if (kind == "homotopy" && !uses_time(compiled, compiled$system$rates)) kind <- "polynomial"
  decay <- numeric(length(compiled$initial))
  if (method == "irvim") decay[seq_along(compiled$states)] <- irvim_rates(compiled, rates)
  list(
    kind = kind, order = check_order(order, method, kind),
    step = if (is.null(step)) Inf else check_positive(step, "step"),
    decay = decay, method = method, hbar = hbar,
    caputo_order = if (kind == "fractional") common_order(compiled, user) else 1
  )
}

has_switches <- function(compiled) {
  graph <- compiled$system$graph
  any(is_switch(graph, graph_support(graph, compiled$system$rates)))
}

# A fixed method needs tolerances only to find the switches on the true solution.
unused_tolerances <- function(problem) {
  is_given <- c(rtol = problem$controls$rtol != 1e-10, atol = problem$controls$atol != 0)
  if (any(is_given) && !has_switches(problem$compiled)) names(which(is_given))
}

# Each switch's first mode and later changes, on the true solution.
switch_log <- function(problem) {
  if (!has_switches(problem$compiled)) {
    return(list(time = numeric(), node = integer(), value = numeric()))
  }
  log <- run_log(problem, "switches")
  rounding <- 1e-13 * abs(log$time)
  log$time[log$time <= problem$start + rounding] <- problem$start
  lapply(log, `[`, log$time == problem$start | log$time + rounding < max(problem$times))
}

check_single_expansion <- function(problem, plan, switches) {
  jumps <- c(switches$time, problem$events$time)
  jumps <- jumps[jumps > problem$start]
  if (length(jumps) > 0) {
    abort(
      "series", "One expansion by \"", plan$method, "\" cannot pass the switch ",
      "or event at ", time_text(min(jumps), problem$origin), ". End `times` ",
      "there, give a `step`, or use `method = \"auto\"`.",
      fields = list(time = min(jumps))
    )
  }
}

# The switches that a run must cut its steps at, once it is clear that it can run.
fixed_switches <- function(problem, plan) {
  if (plan$kind == "fractional") check_fractional(problem)
  steps <- (max(problem$times) - problem$start) / plan$step
  if (steps > max_fixed_steps) {
    abort(
      "limit", "`step` gives ", number(steps, 3), " steps, and the limit is ",
      count_text(max_fixed_steps), "."
    )
  }
  switches <- switch_log(problem)
  if (is.infinite(plan$step)) check_single_expansion(problem, plan, switches)
  switches
}

# The columns of the states, the accumulators and the outputs. For "pade", the
# attribute `pade` has the `poles` that the run passed, and the count of `pairs_removed`.
run_fixed <- function(problem, plan) {
  switches <- fixed_switches(problem, plan)
  # The other methods keep a conserved total by themselves.
  if (plan$method == "irvim" && is.null(problem$events) && !has_switches(problem$compiled)) {
    problem$compiled <- with_totals_held(problem$compiled, problem$start)
  }
  result <- .Call(C_solve_fixed, problem, plan, switches)
  if (result$cause != "ok") abort_solve(problem, result, dQuote(plan$method, FALSE))
  structure(result$columns, pade = if (plan$kind == "pade") pade_findings(problem, result))
}

solve_approximately <- function(problem, plan) {
  plan <- with_hbar(problem, plan)
  columns <- run_fixed(problem, plan)
  warn_of_poles(problem, plan, columns)
  warn_if_astray(problem, plan, columns)
  new_solution(problem, columns, plan_record(plan, columns))
}

plan_record <- function(plan, columns) {
  c(
    list(
      method = plan$method, order = plan$order,
      step = if (is.finite(plan$step)) plan$step, stiff_from = NA_real_
    ),
    if (plan$method == "ham") list(hbar = plan$hbar),
    attr(columns, "pade")
  )
}

# The first row at which each state is negative for no reason, and the first at
# which it is far from the truth.
astray_rows <- function(values, truth, sizes) {
  first <- function(wrong) vapply(wrong, function(x) which(x)[1], 0L)
  rbind(
    negative = first(Map(function(x, true, size) {
      x < -1e-9 * size & true >= 0
    }, values, truth, sizes)),
    diverged = first(Map(function(x, true, size) {
      abs(x - true) > max(size / 2, 1e-3 * max(sizes))
    }, values, truth, sizes))
  )
}

warn_if_astray <- function(problem, plan, columns) {
  states <- problem$compiled$states
  truth <- try_adaptive(problem)
  if (truth$cause != "ok") {
    return(warn(
      "astray", "The true solution ends at ",
      time_text(truth$time, problem$origin), " (", truth$cause,
      "), so later values of \"", plan$method, "\" mean nothing.",
      fields = list(time = truth$time)
    ))
  }
  own <- seq_along(states)
  sizes <- pmax(
    vapply(truth$columns[own], function(x) max(abs(x)), 0),
    abs(problem$compiled$initial[own])
  )
  rows <- astray_rows(columns[own], truth$columns[own], sizes)
  if (all(is.na(rows))) {
    solution <- new_solution(problem, truth$columns, NULL)
    if (truth$negative) warn_if_negative(problem, solution, truth)
    return(invisible())
  }
  at <- arrayInd(which.min(rows), dim(rows))
  time <- problem$times[rows[at]]
  warn(
    "astray", "\"", plan$method, "\" has left the true solution from ",
    time_text(time, problem$origin), ": ", quoted(states[at[2]]), " is ",
    if (at[1] == 1) "negative, at ", number(columns[[at[2]]][rows[at]], 4),
    " where the true value is ", number(truth$columns[[at[2]]][rows[at]], 4),
    ". Use ", if (plan$kind != "fractional") {
      c("a ", if (is.finite(plan$step)) "smaller ", "`step`, or ")
    },
    "`method = \"auto\"`.",
    fields = list(state = states[at[2]], time = time)
  )
}
