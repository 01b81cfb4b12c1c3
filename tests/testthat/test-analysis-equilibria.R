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
    numeric <- suppressMessages(epi_jacobian(build(spec), time = 2))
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
  expect_identical(list(found$stability, found$continuum), list("unstable", TRUE))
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

test_that("the message names every counter, however many there are", {
  sis <- "x <- 3 * S * I; deriv(S) <- I - x; deriv(I) <- x - I"
  counted <- function(statements, initial) {
    model <- epi_model(c(sis, statements), initial = c(list(S = 0.9, I = 0.1), initial))
    messages <- capture_messages(found <- epi_equilibria(model))
    expect_close(found[c("S", "I")], c(1, 1 / 3, 0, 2 / 3))
    expect_identical(found[[3]], c(0, NA))
    messages[1]
  }
  expect_match(counted("deriv(C) <- x; deriv(D) <- x", list(C = 0, D = 0)), "`C` and `D`.*incid")
  expect_match(counted("deriv(C) <- x; deriv(D) <- I", list(C = 0, D = 0)), "`C` and `D`")
  expect_match(counted("deriv(C) <- x; deriv(D) <- C", list(C = 0, D = 0)), "`C` and `D`")
  expect_match(counted("deriv(C) <- x", list(C = numeric(30))), "`C1`.* 22 more")
  bounded <- extended(sir, "deriv(C) <- infection", NULL, c(C = 0))
  expect_no_match(capture_messages(epi_equilibria(bounded)), "counter")
})

test_that("rounding that flattens a rate makes no points", {
  forces <- c(
    "0.1 * log(1 + b * I / 0.1)", "1 - exp(-b * I)", "1 - (1 + b * I / 2)^-2",
    "2 * (sqrt(1 + b * I) - 1)", "4 * (plogis(b * I) - 0.5)"
  )
  for (force in forces) {
    model <- epi_model(
      paste("f <- S * (", force, "); deriv(S) <- 20 - f - 0.02 * S; deriv(I) <- f - 0.12 * I"),
      c(b = 1),
      initial = c(S = 990, I = 10)
    )
    infected <- function(b) epi_equilibria(model, parameters = c(b = b))$I
    for (b in c(5e-4, 1.2e-4 * 1.0001)) {
      excess <- function(I) (1000 - 6 * I) * eval(str2lang(force)) / I - 0.12
      expect_close(infected(b), c(0, uniroot(excess, c(1e-3, 166), tol = 1e-12)$root), 1e-5)
    }
    expect_identical(c(infected(5e-5), infected(1.2e-4)), c(0, 0))
    if (force == forces[1]) expect_close(infected(5e-4), c(0, 115.9520897))
  }
})

test_that("a closed population is judged within its totals", {
  expect_message(found <- epi_equilibria(leaky_vaccine), "within those totals")
  expect_identical(found$stability, c("stable", "stable", "unstable"))
  expect_close(rowSums(found[1:3]), rep(1, 3))
  expect_output(print(found), "within the totals")
  for (i in 1:3) {
    expected <- sort(Re(eigen(epi_jacobian(leaky_vaccine, found[i, ]))$values))
    expect_close(sort(Re(found$eigenvalues[[i]])), expected, floor = 1)
  }
})

test_that("one fractional order follows Matignon's condition", {
  # The Brusselator at B = 3 has eigenvalues exp(+-i * pi / 3).
  verdict <- function(a) epi_equilibria(brusselator, parameters = c(B = 3, a = a, b = a))$stability
  expect_identical(vapply(c(0.3, 0.66, 2 / 3, 0.67, 1), verdict, ""), rep(
    c("stable", "undetermined", "unstable"), c(2, 1, 2)
  ))
})

test_that("unequal orders agree with the roots of the commensurate polynomial", {
  withr::local_seed(4)
  for (case in 1:40) {
    n <- sample(2:4, 1)
    jacobian <- matrix(rnorm(n^2), n) * 10^runif(n, -1, 1)
    tenths <- sample(3:10, n)
    # Each state becomes a chain of states of order 0.1.
    last <- cumsum(tenths)
    chain <- rbind(diag(sum(tenths))[-1, ], 0)
    chain[last, ] <- 0
    chain[last, last - tenths + 1] <- jacobian
    growing <- sum(abs(Arg(eigen(chain)$values)) < pi / 20)
    expect_equal(count_unstable_roots(jacobian, tenths / 10), growing)
  }
  verdict <- function(...) epi_equilibria(brusselator, parameters = c(B = 3, ...))$stability
  expect_identical(c(verdict(a = 0.5, b = 0.6), verdict(a = 0.9, b = 1)), c("stable", "unstable"))
})

test_that("states of unequal orders conserve no total", {
  sis <- epi_model(
    "deriv(S, a) <- I - 3 * S * I; deriv(I, 0.8) <- 3 * S * I - I", c(a = 0.8),
    initial = c(S = 0.9, I = 0.1)
  )
  verdicts <- function(a) suppressMessages(epi_equilibria(sis, parameters = c(a = a)))$stability
  expect_identical(verdicts(0.8), c("unstable", "stable"))
  expect_setequal(verdicts(0.9), "undetermined")
})

test_that("a Date freezes a model with Dates, and no other", {
  day <- as.Date("2021-03-01")
  dated <- epi_model("deriv(X) <- (t - first) - X", list(first = day), initial = c(X = 0))
  expect_close(epi_equilibria(dated, time = day + 7)$X, 7)
  expect_close(epi_equilibria(dated, time = 3)$X, 3)
  expect_refusal(epi_equilibria(scalar("t - X"), time = day), "argument", "has no Dates")
  mixed <- epi_model("deriv(X) <- (t > first) + t - X", list(first = day), initial = c(X = 0))
  expect_refusal(epi_equilibria(mixed, time = day), "argument", "days since")
  expect_identical(frozen_model(new_setup(mixed, start = day - 2), day + 3)$time, 5)
})

test_that("equilibria are set as a table", {
  lines <- toLatex(suppressMessages(epi_equilibria(leaky_vaccine)))
  expect_true("$S$ & $0.04762$ & $0.1949$ & $0.1129$ \\\\" %in% lines)
  expect_match(lines, "^Leading eigenvalue & \\$-0.105\\$", all = FALSE)
  expect_match(toLatex(epi_equilibria(births)), "-0.0136 \\pm 0.0414", fixed = TRUE, all = FALSE)
  expect_warning(toLatex(epi_equilibria(births), digit_count = 3), "digit_count")
})

test_that("a delay is refused by name wherever it could change the answer", {
  delayed <- epi_model(
    "deriv(X) <- 1 - k * lag(X, 2); deriv(Y) <- X - Y", c(k = 1),
    initial = c(X = 0, Y = 0)
  )
  expect_refusal(epi_jacobian(delayed), "unsupported", "epi_jacobian.*lag")
  expect_refusal(epi_field(delayed, c("X", "Y")), "unsupported", "epi_field.*lag")
})

test_that("a resting point on a switch is named, since it cannot be listed", {
  braked <- function(rate) scalar(paste("X * (1 - X) -", rate), 0.1, c(cap = 0.3))
  # The branches rest at 1 and at 0.1, so a cap between them holds X.
  model <- braked("(if (X > cap) 0.9 else 0) * X")
  kind <- "episeries_message_sliding"
  expect_message(found <- epi_equilibria(model), "sliding on the switch at `cap < X`", class = kind)
  expect_identical(found$X, 0)
  expect_message(epi_bifurcation(model, "cap", 0.5), class = kind)
  expect_no_message(found <- epi_equilibria(model, parameters = c(cap = 2)))
  expect_equal(found$X, c(0, 1))
  # Here 0 is stable, and X rests at the cap although neither branch has a point near it.
  beside <- scalar("if (X > cap) -1 else X * (X - 1)", 0.1, c(cap = 3))
  expect_message(found <- epi_equilibria(beside), "`cap < X`, at \\(X = 3\\)", class = kind)
  expect_identical(found$stability, c("stable", "unstable"))
  expect_no_message(epi_equilibria(scalar("X + min(X, 2) + max(X, 1) + abs(X - 3)", 1)))
})
