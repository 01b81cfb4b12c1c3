# The printed equations are read back from their LaTeX, and evaluated on the computed rows.

latex_as_code <- function(text) {
  swaps <- c(
    "\\\\big[lr]|\\\\left|\\\\right|&\\\\quad|\\\\\\\\|\\\\text" = "", "\\\\,|\\\\cdot" = "*",
    "\\{\\\\lambda\\}_\\{(\\w+)\\}" = "lambda_\\1", "\\{\\\\(nu)\\}_\\{(\\d)\\}" = "\\1\\2",
    "\\\\\\{" = "(", "\\\\\\}" = ")", "\\}\\{" = ")/(", "\\\\frac|\\\\" = "",
    "\\{" = "(", "\\}" = ")"
  )
  for (pattern in names(swaps)) text <- gsub(pattern, swaps[[pattern]], text)
  str2lang(text)
}

# The right side of the equation whose left side is `left`.
printed_side <- function(lines, left) {
  first <- which(startsWith(lines, paste0("  {", left, "} &=")))
  last <- first
  while (startsWith(lines[last + 1], "    &\\quad")) last <- last + 1
  latex_as_code(sub("^.*?&=", "", paste(lines[first:last], collapse = " "), perl = TRUE))
}

test_that("the printed conditions hold along the computed adjoints", {
  values <- c(beta = 0.6, gamma = 0.2, d = 0.05, u = 0, v = 0)
  model <- epi_model(
    {
      N <- S + I + R
      flow(S, I) <- beta * (1 - v) * S * I / N
      flow(I, R) <- gamma * I
      flow(I, NULL) <- d * I
      flow(S, R) <- u * S
    },
    values,
    initial = c(S = 95, I = 5, R = 0)
  )
  best <- epi_control(
    model, seq(0, 20, 0.02), list(u = c(0, 0.05), v = c(0, 0.4)), ~ I + 900 * u^2 + 60 * v^2,
    ~ 3 * I, list(~ integral(u * S) <= 25)
  )
  lines <- as.character(toLatex(best))
  nu <- attr(best, "constraints")$multiplier
  expect_gt(nu, 0.1)
  rows <- c(as.list(best), as.list(values[1:3]), list(
    N = best$S + best$I + best$R, lambda_Z = nu, nu1 = nu, min = pmin, max = pmax
  ))
  lines <- gsub("{{Z}_{1}}", "{Z}", lines, fixed = TRUE)
  for (state in c("S", "I", "R")) {
    adjoint <- best[[paste0("lambda_", state)]]
    symbol <- sprintf("{\\lambda}_{%s}", state)
    rate <- eval(printed_side(lines, sprintf("\\frac{d%s}{dt}", symbol)), rows)
    expect_equal(diff(adjoint) / 0.02, (rate[-1] + rate[-1001]) / 2, tolerance = 1e-4)
    expect_equal(adjoint[1001], eval(printed_side(lines, paste0(symbol, "(t_f)")), rows))
  }
  # Nothing depends on time, so the Hamiltonian is constant.
  hamiltonian <- eval(printed_side(lines, "H"), rows)
  expect_lt(diff(range(hamiltonian)), 1e-3 * max(abs(hamiltonian)))
  for (control in c("u", "v")) {
    line <- grep(sprintf("\\[ {%s}^{*} =", control), lines, fixed = TRUE, value = TRUE)
    optimum <- eval(latex_as_code(sub("^.*= (.*) \\\\\\]$", "\\1", line)), rows)
    expect_equal(best[[control]], optimum, tolerance = 2e-3)
  }
})

test_that("a linear control gets a switching function, whose sign it follows", {
  best <- solve_known(known_controls()$lockdown)
  lines <- gsub("{{Z}_{1}}", "{Z}", as.character(toLatex(best)), fixed = TRUE)
  expect_match(lines, "switching function", all = FALSE)
  rows <- c(as.list(best), lambda_Z = attr(best, "constraints")$multiplier)
  slope <- eval(printed_side(lines, "\\frac{\\partial H}{\\partial u}"), rows)
  expect_equal(best$u, ifelse(slope < 0, 0.5, 0), tolerance = 0.01)
})
