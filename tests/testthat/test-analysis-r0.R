r0 <- function(model, infected, ...) {
  as.numeric(suppressMessages(epi_r0(model, infected, ...), "episeries_message_protected"))
}

sized <- function(statements, parameters, initial) {
  epi_model(
    statements, parameters,
    initial = initial
  )
}

test_that("R0 has its known values", {
  expect_close(r0(epi_example("dengue"), c("y", "z")), 2.863027625)
  expect_close(r0(epi_example("dengue_full"), c("I_h", "I_v")), 2.863027625)
  expect_close(r0(epi_example("shigella"), "I"), 0.5482456140)
  expect_close(r0(epi_example("tb_stress"), c("L", "I")), 1.586392445)
  expect_identical(r0(epi_example("veit"), c("E", "I")), 0)
  expect_close(r0(two_groups, "I"), 2.7)
  expect_close(r0(two_groups, c("I1", "I2")), 2.7)
})

test_that("F, V and the disease-free state are shown", {
  found <- epi_r0(epi_example("seir"), c("E", "I"))
  expect_close(
    found[c("F", "V", "disease_free")], c(0, 0, 0.3, 0, 0.2, -0.2, 0, 0.1, 1000, 0, 0, 0)
  )
  expect_output(print(found), "R0 = 3.*into E: beta \\* S \\* I/N.*F \\(new.*V \\(transfers")
})

test_that("a closed population is made wholly susceptible", {
  expect_close(r0(sir, "I"), 3)
  counted <- sized(
    "deriv(S) <- -b * S * I; deriv(I) <- b * S * I - I; deriv(R) <- I; deriv(C) <- b * S * I",
    c(b = 0.002), c(S = 600, I = 100, R = 300, C = 400)
  )
  expect_close(r0(counted, "I"), 2)
  expect_close(r0(counted, "I", at = c(S = 700, R = 300, C = 0)), 1.4)
  waning <- sized(
    "deriv(S) <- w * R - b * S * I; deriv(I) <- b * (S + R / 2) * I - I
     deriv(R) <- I - w * R - b * R * I / 2",
    c(b = 0.002, w = 0.1), c(S = 600, I = 100, R = 300)
  )
  expect_close(r0(waning, "I"), 2)
})

test_that("progression, relapse and treatment failure are transfers", {
  model <- sized(
    "deriv(S) <- m - b * S * I - m * S
     deriv(E) <- b * S * I + (1 - p) * r * I - (k + m) * E
     deriv(I) <- k * E + w * R - (r + m) * I
     deriv(R) <- p * r * I - (w + m) * R",
    c(m = 0.02, b = 2, p = 0.8, r = 1, k = 0.1, w = 0.05), c(S = 0.9, E = 0, I = 0.1, R = 0)
  )
  expected <- 2 * (0.1 / 0.12) / (1.02 - 0.2 * 0.1 / 0.12 - 0.8 * 0.05 / 0.07)
  expect_close(r0(model, c("E", "I", "R")), expected)
  expect_message(expect_close(r0(model, "I"), expected), "`E` and `R`")
})

test_that("the split is found however the model is written", {
  sis <- function(rate) r0(scalar(rate, 1, c(b = 0.3, g = 0.1, N = 50)), "X")
  expect_close(sis("b * (N - X) * X / N - g * X"), 3)
  expect_close(sis("b * X * (1 - X / N) - g * X"), 3)
  expect_close(sis("0.3 * X * (1 - X) - 0.1 * X"), 3)
  expect_close(sis("b * X - g * X"), 3)
  expect_close(sis("0.3 * X - 0.1 * X"), 3)
  expect_close(sis("if (X > 0) b * (N - X) * X / N - g * X else 0"), 3)
  lumped <- sized(
    "deriv(S) <- m * (1 - S) - b * S * I / (1 + I); deriv(E) <- b * S * I / (1 + I) - out * E
     deriv(I) <- k * E - g * I",
    c(m = 0.1, b = 1, out = 0.5, k = 0.4, g = 0.2), c(S = 1, E = 0, I = 0.1)
  )
  expect_close(r0(lumped, c("E", "I")), 4)
  style <- desolve_styles()$with_list
  expect_close(r0(epi_model(style$func, style$parms, initial = style$y), "I"), 3)
})

test_that("the user may give the split", {
  dengue <- epi_example("dengue")
  expect_close(r0(dengue, c("y", "z"), new_infections = list(y = ~ alpha * x * z)), 2.863027625^2)
  expect_close(r0(two_groups, "I", new_infections = list(I = ~ force * S)), 2.7)
  expect_refusal(r0(dengue, c("y", "z"), new_infections = list(x = ~z)), "argument", "`x`")
  expect_refusal(
    r0(dengue, c("y", "z"), new_infections = list(y = ~0)), "analysis", "would not empty"
  )
})

test_that("a missing or ambiguous disease-free state is named as such", {
  expect_refusal(
    r0(epi_example("tb_sir"), "y"), "analysis", "no disease-free.*`beta \\* x` feeds `y`"
  )
  host <- function(rate) {
    sized(
      c(paste("deriv(S) <- -S * I +", rate), "deriv(I) <- S * I - I"), NULL, c(S = 2, I = 1)
    )
  }
  expect_close(r0(host("S * (1 - S / 4)"), "I"), 4)
  expect_close(r0(host("S * (S - 1) * (5 - S)"), "I"), 5)
  expect_refusal(r0(host("0.1 * S"), "I"), "analysis", "no disease-free")
  bistable <- host("(1 - S) * (S - 2) * (S - 3)")
  expect_refusal(r0(bistable, "I"), "analysis", "ambiguous")
  expect_close(r0(bistable, "I", at = c(S = 3)), 3)
  expect_warning(r0(bistable, "I", at = c(S = 5)), "not an equilibrium")
  expect_refusal(r0(sir, "i"), "argument", "Did you mean `I`")
  expect_refusal(r0(host("1 - S + sin(t)"), "I"), "analysis", "`time`")
})

test_that("R0 is below 1 exactly when infection dies out, on random models", {
  withr::local_seed(4)
  verdicts <- replicate(25, {
    n <- sample(2:4, 1)
    moves <- matrix(stats::runif(n^2) * stats::rbinom(n^2, 1, 0.6), n) * (1 - diag(n))
    values <- list(
      b = stats::runif(n, 0, 1.2), share = prop.table(stats::runif(n)), M = moves,
      d = stats::runif(n, 0.1, 0.6), v = stats::runif(1, 0, 0.2)
    )
    model <- sized(
      "force <- sum(b * I)
       deriv(S) <- 0.1 - force * S - (0.1 + v) * S
       deriv(V) <- v * S - 0.3 * force * V - 0.1 * V
       deriv(I) <- share * force * (S + 0.3 * V) + M %*% I - (colSums(M) + d) * I",
      values, list(S = 1, V = 0, I = rep(0.01, n))
    )
    exposed <- (0.1 + 0.3 * values$v) / (0.1 + values$v)
    new <- exposed * outer(values$share, values$b)
    other <- diag(colSums(moves) + values$d) - moves
    found <- r0(model, "I")
    expect_close(found, max(Mod(eigen(new %*% solve(other))$values)))
    expect_identical(found < 1, max(Re(eigen(new - other)$values)) < 0)
    expect_identical(found < 1, epi_equilibria(model)$stability[1] == "stable")
    found < 1
  })
  expect_setequal(verdicts, c(TRUE, FALSE))
})

test_that("elasticities include the effect through the disease-free state", {
  found <- epi_elasticities(epi_example("shigella"), "I")
  expect_identical(found$parameter, c("pi", "mu", "alpha", "gamma", "beta"))
  expect_close(found$elasticity, c(1, -1 - 0.012 / 0.152, 0, -0.14 / 0.152, 1), 1e-12, floor = 1)
  cases <- list(
    list(epi_example("tb_stress"), c("L", "I")), list(epi_example("vseir"), c("x", "y")),
    list(two_groups, "I")
  )
  for (case in cases) {
    found <- epi_elasticities(case[[1]], case[[2]])
    values <- setNames(unlist(case[[1]]$parameters), found$parameter)
    differences <- vapply(seq_along(values), function(i) {
      at <- function(factor) log(r0(case[[1]], case[[2]], parameters = values[i] * factor))
      (at(exp(1e-5)) - at(exp(-1e-5))) / 2e-5
    }, 0)
    expect_close(found$elasticity, differences, 1e-7, floor = 1)
  }
  expect_true("C[1,2]" %in% drawn_text(plot(found)))
  expect_refusal(epi_elasticities(epi_example("veit"), c("E", "I")), "analysis", "R0 is 0")
})

test_that("a chance of escaping infection is part of the new infections", {
  for (chance in c(
    "1 - exp(-b * I)", "1 - (1 + b * I / 3)^-3", "1 - exp(-b)^I", "1 - 1 / (1 + b * I)",
    "-(exp(-b * I) - 1)", "-expm1(-b * I)", "-log(1 / (1 + b * I))"
  )) {
    model <- epi_model(
      sprintf(
        "new <- S * (%s); deriv(S) <- m - new - m * S; deriv(I) <- new - (g + m) * I", chance
      ),
      c(m = 0.01, b = 0.4, g = 0.1),
      initial = c(S = 0.99, I = 0.01)
    )
    expect_close(as.numeric(epi_r0(model, "I")), 0.4 / 0.11)
  }
  expanded <- epi_model(
    "deriv(S) <- 1 - S; deriv(I) <- S - S * exp(-0.4 * I) - I", NULL,
    initial = c(S = 1, I = 0.01)
  )
  expect_close(as.numeric(epi_r0(expanded)), 0.4)
  expect_close(as.numeric(epi_r0(expanded, "I", list(I = ~ S - S * exp(-0.4 * I)))), 0.4)
})
