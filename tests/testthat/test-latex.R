latex_of <- function(x, ...) paste(toLatex(x, ...), collapse = "\n")

test_that("Greek names, subscripts and fractions are typeset", {
  text <- latex_of(epi_model(
    "deriv(S1) <- -alpha1 * S1^2 / (1 + mu_tb) + s.num * exp(-1e-5 * t)",
    c(alpha1 = 1, mu_tb = 1, s.num = 1),
    initial = c(S1 = 1)
  ))
  for (part in c(
    "\\frac{\\mathrm{d}S_{1}}{\\mathrm{d}t}",
    "-\\frac{\\alpha_{1} \\, {S_{1}}^{2}}{1 + \\mu_{\\text{tb}}}",
    "\\text{s.num}", "{\\mathrm{e}}^{-10^{-5} \\, t}"
  )) {
    expect_match(text, part, fixed = TRUE)
  }
})

test_that("a user's names stay text", {
  name <- "a%b$\\input{x}_#&^~"
  model <- epi_model(
    call("<-", call("deriv", as.name(name)), call("-", as.name(name))),
    initial = setNames(1, name)
  )
  escaped <- "a\\%b\\$\\textbackslash{}input\\{x\\}"
  errors <- epi_errors(model, 0:1, "dtm", order = 9)
  for (x in list(
    model, epi_series(model, "dtm", order = 1, symbolic = TRUE), epi_recurrence(model), errors,
    summary(errors)
  )) {
    expect_match(latex_of(x), escaped, fixed = TRUE)
    expect_no_match(latex_of(x), "\\input", fixed = TRUE)
  }
  expect_true(name %in% drawn_text(plot(model)))
  expect_true(name %in% drawn_text(plot(epi_solve(model, 0:1))))
})

test_that("a wide Jacobian names its widest entries", {
  text <- latex_of(epi_jacobian(epi_example("veit"), symbolic = TRUE))
  expect_match(text, "pmatrix.* & J_\\{2,3\\} & .*\\{J_\\{2,3\\}\\} &= \\\\beta")
})

test_that("brackets keep their meaning", {
  expect_identical(latex_math(quote(a - (b - c))), "a\n - \\bigl(b\n - c\\bigr)")
  expect_identical(
    equation_text(call("*", quote(a + b), call("^", -2, quote(k - 1))), 3),
    "(a\n + b) (-2)^(k\n - 1)"
  )
  expect_identical(equation_text(call("/", quote(a), quote(b * c)), 3), "a/(b c)")
})

test_that("long equations are broken, and very long ones cut", {
  series <- epi_series(epi_example("dengue"), "irvim", order = 4)
  lines <- toLatex(series)
  expect_s3_class(lines, "Latex")
  expect_lt(max(latex_width(lines)), 70)
  expect_identical(sum(grepl("\\cdots", lines, fixed = TRUE)), 3L)
  expect_match(latex_of(series, step = 1), "{x_{1}(t)} &= -281.6578916", fixed = TRUE)
})

test_that("flows, orders, delays and the smooth functions are typeset", {
  model <- epi_model({
    flow(NULL, S) <- log1p(S) + expm1(-t) * atan(I)
    flow(S, I) <- pnorm(t, 3, sd = 2) * S
  }, initial = c(S = 1, I = 1))
  text <- paste(latex_of(model), latex_math(quote(lag(S * I, tau + 1) + lag(I, tau))))
  for (part in c(
    "\\text{flow } \\emptyset \\to S", "\\text{flow } S \\to I", "\\log(1 + S)", "\\arctan(I)",
    "\\bigl({\\mathrm{e}}^{-t} - 1\\bigr)", "\\Phi(\\frac{t - 3}{2})", "I(t - \\tau)",
    "\\bigl(S \\, I\\bigr)(t - \\bigl(\\tau + 1\\bigr))"
  )) {
    expect_match(text, part, fixed = TRUE)
  }
  caputo <- epi_model("deriv(y, alpha) <- -y", c(alpha = 0.5), initial = c(y = 1))
  expect_match(latex_of(caputo), "{}^{C}\\!D_t^{\\alpha} y", fixed = TRUE)
  expect_match(
    latex_of(epi_series(caputo, "dtm", 2, symbolic = TRUE)),
    "\\frac{{t}^{2 \\, \\alpha}}{\\Gamma(2 \\, \\alpha + 1)}",
    fixed = TRUE
  )
})
