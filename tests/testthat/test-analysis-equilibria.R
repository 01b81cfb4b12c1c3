births <- epi_model(
  "deriv(S) <- m * N - b * S * I / N - m * S; deriv(I) <- b * S * I / N - (g + m) * I",
  c(m = 0.01, b = 0.3, g = 0.1, N = 1),
  initial = c(S = 0.9, I = 0.1)
)

test_that("the Jacobian is exact, in numbers and in symbols", {
  expect_equal(
    epi_jacobian(births, c(I = 0.2, S = 0.5)),
    matrix(c(-0.07, 0.06, -0.15, 0.04), 2, dimnames = rep(list(c("S", "I")), 2))
  )
  for (seed in 1:6) {
    spec <- random_model(seed)
    numeric <- epi_jacobian(build(spec), time = 2)
    differences <- vapply(seq_along(spec$initial), function(j) {
      nudge <- replace(0 * spec$initial, j, 1e-5)
      rates <- function(y) spec$func(2, y, spec$parameters)[[1]]
      (rates(spec$initial + nudge) - rates(spec$initial - nudge)) / 2e-5
    }, spec$initial)
    expect_close(numeric, differences, floor = 1)
    symbols <- epi_jacobian(build(spec), symbolic = TRUE)
    expect_identical(dimnames(symbols), dimnames(numeric))
    values <- as.list(c(spec$initial, spec$parameters, t = 2))
    expect_close(vapply(symbols, eval, 0, values), numeric, 1e-13, floor = 1)
  }
  symbols <- epi_jacobian(births, symbolic = TRUE)
  expect_identical(deparse1(symbols[["I", "S"]]), "b * I/N")
  expect_match(toLatex(symbols)[3], "\\frac{b \\, I}{N} &", fixed = TRUE)
  expect_refusal(epi_jacobian(births, c(S = 1)), "argument", "no value for `I`")
  expect_refusal(epi_jacobian(scalar("sqrt(X)")), "analysis", "no finite derivative")
})

test_that("boundary and interior points are found at every scale", {
  for (size in c(1e-6, 1, 1e9)) {
    found <- epi_equilibria(births, parameters = c(N = size))
    expect_close(found[c("S", "I")], size * c(1, 0.3666666667, 0, 0.05757575758))
    expect_identical(found$stability, c("unstable", "stable"))
    values <- found$eigenvalues[[2]]
    expect_close(
      c(Re(values), Im(values)), c(-0.01363636, -0.01363636, 0.04140108, -0.04140108), 1e-6
    )
  }
  expect_close(epi_jacobian(births, found[1, ], parameters = c(N = 1e9))[2, 2], 0.19)
  wide <- epi_equilibria(scalar("(1e-6 - X) * (X - 3) * (X - 1e9)", 1))
  expect_close(wide$X, c(1e9, 3, 1e-6))
  expect_identical(wide$stability, c("stable", "unstable", "stable"))
})

test_that("the papers' models have their known points", {
  expect_close(
    epi_equilibria(epi_example("dengue"))[2, 1:3], c(0.1221708399, 1.227811486e-4, 1.423448637e-3)
  )
  veit <- epi_equilibria(epi_example("veit"))
  expect_close(veit[1:4], c(0.2, 0, 0, 0))
  expect_close(veit$eigenvalues, c(-30, -30, -34, -43))
  endemic <- epi_equilibria(epi_example("veit"), parameters = c(alpha = 20000))
  expect_identical(endemic$stability, c("stable", "unstable", "stable"))
  expect_close(endemic[2, 1:4], c(177.638781, 17.9166667, 2.51760559, 1.42342596))
  expect_close(endemic[3, 1:4], c(26.8692153, 17.9166667, 128.869253, 0.571014644))
})

test_that("the search repeats itself, and leaves the seed alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(epi_equilibria(births), epi_equilibria(births))
  expect_identical(.Random.seed, before)
})

test_that("every face of a competition model is found", {
  rivals <- epi_model(
    "deriv(X) <- X * (1 - X - 0.1 * (sum(X) - X))",
    initial = list(X = rep(0.5, 5))
  )
  found <- epi_equilibria(rivals)
  alive <- rowSums(found[1:5] > 0)
  expect_equal(c(table(alive)), choose(5, 0:5), ignore_attr = TRUE)
  expect_close(rowSums(found[1:5]), alive / (0.9 + 0.1 * alive))
  expect_identical(found$stability == "stable", alive == 5, ignore_attr = TRUE)
})

test_that("rates need not be polynomials", {
  expect_close(epi_equilibria(scalar("X * log(5e4 / X)", 1))$X, 5e4)
  expect_close(epi_equilibria(scalar("1 - min(2, X)", 1))$X, 1)
  expect_close(epi_equilibria(scalar("3 * (1 - exp(-X)) - X", 1))$X, c(0, 2.82143937212))
  expect_close(epi_equilibria(scalar("X^2 / (1 + X^2) - 0.4 * X", 1))$X, c(0, 2, 0.5))
  expect_identical(epi_equilibria(scalar("max(X, 0) - X^2", 1))$stability, c("unstable", "stable"))
  expect_identical(nrow(epi_equilibria(scalar("1 - X / (1 + X)", 1))), 0L)
  expect_output(print(epi_equilibria(scalar("1 + X"))), "No non-negative")
})

test_that("a zero eigenvalue is undetermined, and a tiny one is not", {
  verdict <- function(model, ...) epi_equilibria(model, ...)$stability
  expect_identical(verdict(scalar("-X^2")), "undetermined")
  expect_identical(verdict(scalar("-(X - 2)^2")), "undetermined")
  expect_identical(verdict(scalar("(2 - X)^3")), "undetermined")
  expect_identical(verdict(births, parameters = c(b = 0.11)), "undetermined")
  expect_identical(verdict(births, parameters = c(b = 0.110001)), c("unstable", "stable"))
  cycles <- epi_model("deriv(x) <- x - x * y; deriv(y) <- x * y - y", initial = c(x = 1, y = 2))
  expect_identical(verdict(cycles), c("unstable", "undetermined"))
  exchange <- epi_model(
    "deriv(a) <- 1e-4 + 1e4 * (b - a); deriv(b) <- 1e4 * (a - b) - 1e-4 * b",
    initial = c(a = 0, b = 0)
  )
  expect_identical(verdict(exchange), "stable")
})

test_that("a continuum is reported as one", {
  expect_message(found <- epi_equilibria(sir), "continuum", class = "episeries_message_continuum")
  expect_close(found[1:3], c(1000, 0, 0))
  expect_identical(list(found$stability, found$continuum), list("undetermined", TRUE))
  expect_output(print(found), "continuum")
  expect_message(groups <- epi_equilibria(two_groups), "continuum")
  expect_identical(nrow(groups), 1L)
  sis <- epi_model(
    "deriv(S) <- I - 3e-3 * S * I; deriv(I) <- 3e-3 * S * I - I", NULL, c(S = 999, I = 1)
  )
  expect_close(suppressMessages(epi_equilibria(sis))$S, c(1000, 1000 / 3))
})

test_that("a model that depends on time must be frozen", {
  forced <- scalar("t - X")
  expect_refusal(epi_equilibria(forced), "analysis", "`time`")
  expect_close(epi_equilibria(forced, time = 4)$X, 4)
})

test_that("the bifurcation diagram shows veit's two endemic branches", {
  diagram <- epi_bifurcation(epi_example("veit"), "alpha", values = c(20, 5000, 20000, 25000))
  expect_identical(as.vector(table(diagram$value)), c(1L, 1L, 3L, 3L))
  expect_close(diagram$I[diagram$value == 20000], c(0, 2.51760559, 128.869253))
  expect_identical(
    as.vector(tapply(diagram$stability, diagram$branch, unique)), c("stable", "unstable", "stable")
  )
  expect_true(all(c("stable", "unstable", "alpha") %in% drawn_text(plot(diagram))))
  expect_refusal(epi_bifurcation(births, "B", values = 1:3), "argument", "Did you mean `b`")
})

test_that("a state that only counts hides nothing silently", {
  flows <- "deriv(I) <- b * S * I - g * I; deriv(C) <- b * S * I"
  closed <- epi_model(
    c(flows, "deriv(S) <- -b * S * I; deriv(R) <- g * I"), c(b = 0.3, g = 0.1),
    initial = c(S = 0.99, I = 0.01, R = 0, C = 0.01)
  )
  for (start in list(NULL, c(S = 1.4e10, I = 2, C = 1))) {
    expect_message(found <- epi_equilibria(closed, initial = start), "continuum")
    expect_identical(found$I, 0)
  }
  open <- epi_model(
    c(flows, "deriv(S) <- m - m * S - b * S * I"), c(b = 0.3, g = 0.1, m = 0.01),
    initial = c(S = 0.99, I = 0.01, C = 0)
  )
  expect_match(capture_messages(epi_equilibria(open))[1], "`C`.*`incidence")
})
