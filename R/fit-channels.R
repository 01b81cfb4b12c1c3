# From the right sides of `observe` to a task's channels, which give each observation's mean from
# the rows of a solve (src/core/drivers/likelihood/channels.h).

# The `nodes` of each side, named by element, and the strata that they lie along. Covariates are
# states after the model's own.
trace_sides <- function(compiled, sides, formulas) {
  nodes <- strata_sides <- vector("list", length(sides))
  for (i in seq_along(sides)) {
    columns <- list()
    for (name in names(sides[[i]]$covariates)) {
      covariate <- sides[[i]]$covariates[[name]]
      added <- add_leaves(compiled, "state", rep(1, covariate_width(covariate)))
      compiled <- added$compiled
      columns[[name]] <- with_sides(added$nodes, covariate$along)
    }
    code <- sides[[i]]$code
    if (is.call(code)) code <- aligned_code(code, compiled$layout$groups)
    traced <- extend_model(compiled, list(code), NA, columns, list(formulas[[i]][[3]]))
    compiled <- traced$compiled
    nodes[i] <- traced$nodes
    strata_sides[i] <- list(traced$sides[[1]])
  }
  list(compiled = compiled, nodes = nodes, strata_sides = strata_sides)
}

uses_incidence <- function(compiled, nodes) {
  totals <- length(compiled$states) + seq_along(compiled$incidence)
  length(totals) > 0 && any(graph_leaves(compiled, nodes, "state") %in% totals)
}

# The task with a channel for each of the `roots`, and with their terms as its problem's only
# outputs. A model's own outputs keep the meaning that they have in a solution.
with_channels <- function(task, compiled, roots) {
  observed <- task$observed
  found <- .Call(C_channels, compiled, list(
    roots = roots, n_columns = ncol(observed$covariates),
    spans_rows = any(observed$first < observed$at), integrates = !anyNA(task$families)
  ))
  if (is.null(found)) abort_too_large()
  own <- seq_along(task$problem$compiled$initial)
  compiled$initial <- c(compiled$initial[own], numeric(length(found$sources)))
  compiled$incidence <- c(compiled$incidence, compiled$incidence[found$sources])
  task$problem$compiled <-
    with_outputs(with_rates(with_graph(compiled, found), found$rates), found$terms)
  check_streams(task$problem$compiled)
  c(task, found[c("channels", "left_a_factor", "changed_an_output")])
}

warn_of_changing_factors <- function(task) {
  if (task$left_a_factor) {
    warn(
      "window", "In `observe`, something that changes in time multiplies an incidence, but cannot ",
      "be integrated with it, so it is read at each row's own time. Multiply the incidence itself ",
      "by it, apart from any column, as in `(share * cases)^k * tests` or ",
      "`delayed(share * cases, ...)`."
    )
  }
  if (task$changed_an_output) {
    inform(
      "window", "An output in `observe` multiplies an incidence by something that changes in ",
      "time. The fit integrates that over each row's interval, but a solution's column reads it ",
      "at the row's own time. Make the output an `incidence()` for the two to agree."
    )
  }
}
