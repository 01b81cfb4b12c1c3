formula_of <- function(...) as.expression(suppressMessages(epi_r0(...)))[[1]]

text_formula <- function(equations, parameters, initial, ...) {
  formula_of(epi_model(equations, parameters, initial = initial), ...)
}

# The same function of the model's parameters and `more`, at values that are far from the model's.
expect_same_formula <- function(actual, expected, values, more = NULL) {
  values <- lapply(c(values, more), function(x) x * stats::runif(length(x), 0.7, 1))
  expect_close(eval(actual, values), eval(expected, values), 1e-12)
}

test_that("the textbook's formulas are reproduced, at no greater length", {
  withr::local_seed(1)
  harder <- c("vertical", "growing", "crowded", "virus", "leaky_vaccine", "malaria")
  cases <- c(textbook_models(), awkward_models()[harder])
  for (name in names(cases)) {
    found <- formula_of(cases[[name]]$model)
    expect_same_formula(found, cases[[name]]$r0, cases[[name]]$model$parameters)
    if (name == "multigroup") next
    expect_lte(length(all.names(found)), length(all.names(cases[[name]]$r0)) + 2)
  }
})

test_that("the papers' models have their formulas", {
  withr::local_seed(2)
  expected <- expression(
    dengue_full = sqrt(b^2 * beta_h * beta_v * N_v / (N_h * mu_v * (mu_h + gamma_h))),
    vseir = alpha * (q / mu2 - mu1 / delta1) / mu3, veit = 0,
    shigella = beta * pi / (mu * (mu + gamma)),
    tb_stress = beta * c * pi / (mu * N) *
      (k * alpha2 + (1 - k) * alpha1 * gamma / (gamma + mu)) / (nu + mu + d)
  )
  for (name in names(expected)) {
    model <- epi_example(name)
    expect_same_formula(formula_of(model), expected[[name]], model$parameters)
  }
  expect_identical(formula_of(epi_example("dengue")), quote(sqrt(alpha * gamma / (beta * eta))))
})

test_that("routes of transmission are a sum, and are printed with their shares", {
  found <- epi_r0(awkward_models()$water$model)
  expect_identical(
    as.expression(found), expression(b_i * N / (g + mu) + b_w * N * alpha / (xi * (g + mu)))
  )
  expect_output(print(found), "= R_I + R_W\n  R_I = b_i N/(g + mu) = 0.7692", fixed = TRUE)
  expect_identical(deparse(as.expression(found, "V")[["W", "I"]]), "-alpha")
  expect_identical(as.expression(found, "disease_free")[["S"]], quote(N))
  latex <- paste(toLatex(found), collapse = "\n")
  expect_match(latex, "\\frac{b_{i} \\, N}{g + \\mu}", fixed = TRUE)
  expect_match(latex, "S.*\\^\\{\\*\\}.*F = .begin.pmatrix.*V = .begin.pmatrix")
})

test_that("a closed population's size is its initial values, or their formula", {
  block <- "flow(S, I) <- b * S * I; flow(I, R) <- g * I"
  values <- c(b = 0.01, g = 0.5, N = 100)
  expect_identical(
    text_formula(block, values, c(S = 99, I = 1, R = 0)), quote(b * (S_0 + I_0 + R_0) / g)
  )
  expect_identical(
    text_formula(block, values, list(S = ~ N - I - R, I = 1, R = 0)), quote(b * N / g)
  )
})

test_that("two by two, longer cycles and a quadratic state have formulas", {
  withr::local_seed(3)
  sizes <- list(S1_0 = 150, I1_0 = 3, S2_0 = 700, I2_0 = 1)
  expect_same_formula(
    formula_of(two_groups),
    quote(max(eigen(0.03 * c(S1_0 + I1_0, S2_0 + I2_0) * t(t(C) / N) / gamma)$values)),
    two_groups$parameters, sizes
  )
  values <- list(a = 1, b = 2, c = 3, g = 0.5)
  expect_same_formula(
    text_formula(
      "deriv(x) <- a * z * (1 - x) - g * x; deriv(y) <- b * x * (1 - y) - g * y
       deriv(z) <- c * y * (1 - z) - g * z", values, c(x = 0.1, y = 0, z = 0)
    ),
    quote((a * b * c)^(1 / 3) / g), values
  )
  expect_same_formula(
    text_formula(
      "deriv(S) <- a - c * S - g * S^2 - b * S * I; deriv(I) <- b * S * I * exp(-c) - I",
      values, c(S = 1, I = 0.1)
    ),
    quote(b * exp(-c) * (sqrt(c^2 + 4 * a * g) - c) / (2 * g)), values
  )
})

test_that("a formula that holds only at special values says so", {
  model <- epi_model(
    "flow(S, I) <- b * S * I / (S + I + R); flow(I, R) <- g * I; flow(S, R) <- v * S",
    c(b = 0.3, g = 0.1, v = 0),
    initial = c(S = 99, I = 1, R = 0)
  )
  expect_output(print(epi_r0(model)), "= b/g\nThis holds with `v` at 0", fixed = TRUE)
  lockdown <- list(beta = epi_input(c(0, 20), c(0.3, 0.05)))
  expect_output(print(epi_r0(sir, time = 30, parameters = lockdown)), "0.5\n   = beta/gamma\nWhat")
})

test_that("where there is no formula, the reason is given", {
  three <- epi_r0(two_groups,
    parameters = list(C = diag(3) + 1, N = c(1, 1, 1)),
    initial = list(S = c(1, 1, 1), I = c(0, 0, 0))
  )
  expect_refusal(as.expression(three), "analysis", "rank 3")
  expect_length(as.expression(three, "F"), 9)
  ricker <- epi_r0(epi_model(
    "deriv(S) <- a * exp(-S) - S - S * I; deriv(I) <- S * I - I", c(a = 2),
    initial = c(S = 1, I = 0.1)
  ))
  expect_output(print(ricker), "No formula: the disease-free state has no closed form")
  expect_match(toLatex(ricker), "There is no formula", all = FALSE)
  expect_warning(toLatex(three, digts = 3), "digts")
})

test_that("twin patches need no quadratic, and a long initial total gets a name", {
  twins <- epi_model(
    "deriv(x) <- (1 - x) * (a * x + b * y) - g * x; deriv(y) <- (1 - y) * (b * x + a * y) - g * y",
    c(a = 0.5, b = 0.2, g = 0.4),
    initial = c(x = 0.1, y = 0)
  )
  expect_identical(deparse(as.expression(epi_r0(twins))[[1]]), "a/g + b/g")
  closed <- epi_r0(awkward_models()$durations$model)
  expect_output(print(closed), "N_0.*`N_0` is the initial total `S_0` \\+ `E_0`")
  expect_false("N_0" %in% all.vars(as.expression(closed)))
})

test_that("rates of leaving and entries of K are named by state", {
  model <- epi_model(
    "deriv(E) <- (1 - E) * (b * I + a * Z) - (s + m) * E; deriv(I) <- s * E - (g + m) * I
     deriv(Z) <- (1 - Z) * c * I - d * Z",
    c(a = 0.3, b = 0.2, c = 0.4, d = 0.1, s = 0.5, g = 0.15, m = 0.01),
    initial = c(E = 0, I = 0.1, Z = 0)
  )
  found <- suppressMessages(epi_r0(model))
  shown <- utils::capture.output(print(found))
  expect_match(shown, "k_E = s + m", fixed = TRUE, all = FALSE)
  for (cell in list(c("E", "E"), c("E", "Z"), c("Z", "E"))) {
    value <- signif(found$K[cell[1], cell[2]], 4)
    expect_match(shown, sprintf("K_%s_%s = .* = %s$", cell[1], cell[2], value), all = FALSE)
  }
  expect_setequal(all.vars(as.expression(found)), names(model$parameters))
})

test_that("a comparison is kept, and an input is written in its own values", {
  found <- text_formula(
    "deriv(I) <- b * I * (1 - I) - max(gamma, g2) * I", c(b = 1, gamma = 0.2, g2 = 0.1), c(I = 0.1)
  )
  expect_identical(eval(found, list(b = 1, gamma = 0.2, g2 = 0.5)), 2)
  falling <- list(beta = epi_input(c(0, 10), c(0.3, 0.1), "linear"))
  found <- formula_of(sir, time = 5, parameters = falling)
  expect_equal(eval(found, list(beta1 = 0.7, beta2 = 0.1, gamma = 0.1)), 4)
})

test_that("a parameter that equals the initial total also gives the shorter formula", {
  model <- epi_model(
    "flow(S, I) <- beta * S * I / N; flow(I, R) <- gamma * I", c(beta = 0.3, gamma = 0.1, N = 1000),
    initial = c(S = 990, I = 10, R = 0)
  )
  expect_output(print(epi_r0(model)), "beta N_0/\\(N gamma\\).*`R_0` = `N`.*= beta/gamma\n")
  other <- utils::capture.output(print(suppressMessages(epi_r0(model, parameters = c(N = 900)))))
  expect_no_match(other, "beta/gamma")
})
