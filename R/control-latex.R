#' Pontryagin's conditions in LaTeX
#'
#' Writes the conditions that a control satisfies: the Hamiltonian, the adjoint equations, their
#' final values, and each control's characterisation. That is a formula where the Hamiltonian is
#' quadratic in the control, and a switching function where it is linear. Each `integral()` becomes
#' a further state. Groups and strata are written out element by element.
#'
#' @param object An `epi_control`, from [epi_control()].
#' @inheritParams toLatex.epi_equilibria
#' @inherit toLatex.epi_equilibria return
#' @examples
#' sir <- epi_model(
#'   "flow(S, I) <- beta * S * I; flow(I, NULL) <- gamma * I; flow(S, NULL) <- u * S",
#'   c(beta = 0.5, gamma = 0.25, u = 0),
#'   initial = c(S = 0.99, I = 0.01)
#' )
#' toLatex(epi_control(sir, 0:60, list(u = c(0, 0.05)), ~ I + 5 * u^2))
#' @export
toLatex.epi_control <- function(object, digits = 10, ...) {
  warn_of_unused(...)
  check_count(digits, "digits", 1)
  question <- held_question(object, "object")
  task <- control_task(question)
  found <- control_conditions(task, question)
  math <- function(code) vapply(code, function(x) unbroken(latex_math(x, digits)), "")
  # A parameter that an event sets needs no adjoint of its own.
  n <- length(task$traced$compiled$states)
  shown <- setdiff(seq_along(found$adjoints), n + seq_along(event_slots(task$traced$compiled)))
  adjoints <- math(found$adjoints[shown])
  end <- latex_number(number(max(task$breaks), digits))
  latex_result(
    "The Hamiltonian is", latex_equations("H", list(hamiltonian_code(found)), digits),
    latex_definitions(found, task, shown[shown > n], math, digits),
    "The adjoints satisfy",
    latex_equations(sprintf("\\frac{d%s}{dt}", adjoints), found$rates[shown], digits),
    sprintf("with the final conditions, at $t_f = %s$,", end),
    latex_equations(paste0(adjoints, "(t_f)"), found$finals[shown], digits),
    latex_multipliers(found, task, attr(object, "constraints", exact = TRUE), math, digits),
    if (length(event_table(task$compiled)$timetable$time) > 0) {
      paste(
        "Where an event takes the states $x$ to $F(x)$, the adjoints jump:",
        "$\\lambda(t^-) = F'(x)^{\\top} \\lambda(t^+)$."
      )
    },
    lapply(seq_along(found$controls), latex_characterisation, found, task, math, digits)
  )
}

hamiltonian_code <- function(found) {
  terms <- Map(function(root, weight) {
    if (is.numeric(weight)) root else call("*", weight, bracket(root))
  }, found$roots, found$weights)
  signed_sum(terms[!vapply(found$roots, identical, NA, 0)])
}

latex_definitions <- function(found, task, integrals, math, digits) {
  helpers <- found$helpers
  totals <- math(found$symbols[integrals])
  left <- c(math(helpers$left), sprintf("\\frac{d%s}{dt}", totals))
  inputs <- sprintf("$%s$", vapply(helpers$inputs, latex_name, ""))
  c(
    if (length(left) > 0) {
      c("where", latex_equations(left, c(helpers$right, found$roots[integrals + 1]), digits))
    },
    if (length(totals) > 0) sprintf("and $%s = 0$ at the start.", paste(totals, collapse = " = ")),
    if (length(inputs) > 0) paste0("The inputs, which vary in time: ", toString(inputs), ".")
  )
}

latex_multipliers <- function(found, task, table, math, digits) {
  limits <- lapply(task$traced$limits, `[`, !task$traced$limits$is_mirror)
  caps <- math(utils::tail(found$roots, task$n_caps))
  ends <- math(found$ends[-1])
  is_equality <- limits$is_equality[!limits$is_cap]
  values <- latex_number(number(table$multiplier[!limits$is_cap], min(digits, 5)))
  c(
    sprintf(
      "The multiplier $\\eta_{%d}(t) \\ge 0$ is 0 wherever $%s < 0$.", seq_along(caps), caps
    ),
    if (length(caps) > 0) "Where a cap binds, $\\eta$ may have impulses, and the adjoints jump.",
    sprintf(
      "The constant $\\nu_{%d} = %s$ %s $%s %s 0$ at $t_f$.", seq_along(ends), values,
      ifelse(is_equality, "makes", "is not negative, and is 0 if"), ends,
      ifelse(is_equality, "=", "<")
    )
  )
}

latex_characterisation <- function(j, found, task, math, digits) {
  u <- math(found$symbols[found$controls[j]])
  best <- sprintf("{%s}^{*}", u)
  slope <- sprintf("\\frac{\\partial H}{\\partial %s}", u)
  bounds <- latex_number(number(c(task$lower[j], task$upper[j]), digits))
  shape <- found$shapes[[j]]
  opening <- c(
    "", sprintf("The control $%s$ minimises $H$%s, whose slope is", u, if (task$is_held) {
      " on average over each period"
    } else {
      ""
    }),
    latex_equations(slope, found$slopes[j], digits)
  )
  cases <- function(test, middle) {
    rows <- paste(c(bounds[1], middle, bounds[2]), "& \\text{if }", test, c(">", "=", "<"), 0)
    paste("\\[", best, "= \\begin{cases}", paste(rows, collapse = " \\\\ "), "\\end{cases} \\]")
  }
  if (task$is_held) {
    test <- sprintf("\\int_{\\text{period}} %s \\, dt", slope)
    return(c(opening, "so that", cases(test, "\\text{between its bounds}")))
  }
  switch(shape$kind,
    linear = c(opening, "This is its switching function:", cases(slope, "\\text{singular}")),
    other = c(opening, "so that", cases(slope, "\\text{between its bounds}")),
    quadratic = c(opening, latex_optimum(shape$optimum, u, bounds, task, j, digits))
  )
}

latex_optimum <- function(optimum, u, bounds, task, j, digits) {
  text <- unbroken(latex_math(optimum, digits))
  is_long <- latex_width(text) > 60 || !startsWith(sub("^-", "", text), "\\frac")
  root <- sprintf("\\tilde{%s}", u)
  value <- if (is_long) root else text
  for (side in which(is.finite(c(task$lower[j], task$upper[j])))) {
    value <- sprintf("\\%s\\left\\{%s,\\ %s\\right\\}", c("max", "min")[side], bounds[side], value)
  }
  c(
    sprintf("So, wherever $H$ is convex in $%s$,", u), sprintf("\\[ {%s}^{*} = %s \\]", u, value),
    if (is_long) c("with", latex_equations(root, list(optimum), digits))
  )
}
