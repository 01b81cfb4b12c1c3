dengue <- epi_example("dengue")

evaluated <- function(series, times, values = list()) {
  formulas <- ignoring_drift(as.expression(series))
  lapply(formulas, function(formula) eval(formula, c(values, list(t = times))) + 0 * times)
}

test_that("coefficients match the 120-digit reference", {
  reference <- fixture("coefficients")
  key <- function(terms) paste(terms$state, terms$power, signif(terms$rate, 10))
  for (rows in split(reference, reference[1:3], drop = TRUE)) {
    terms <- coef(epi_series(epi_example(rows$model[1]), rows$method[1], order = rows$order[1]))
    expect_named(terms, c("state", "power", "rate", "coefficient"))
    expect_setequal(key(terms), key(rows))
    expect_close(terms$coefficient[match(key(rows), key(terms))], rows$coefficient, 1e-12)
  }
})

test_that("iterate 5 has its 1,258 terms, and predict() does not lose them", {
  series <- epi_series(dengue, "irvim", order = 5)
  expect_identical(sum(coef(series)$state == "x"), 1258L)
  rows <- subset(fixture("iterates"), model == "dengue" & method == "irvim" & order == 5)
  expect_close(predict(series, c(1, 8, 16))[-1], rows$value, 1e-10)
  expect_close(as.function(series)(c(16, 1, 8))$x, rows$value[c(3, 1, 2)], 1e-10)
  expect_output(print(series), "1258 terms in all.*loses all 16 digits")
  expect_warning(as.expression(series), "16 digits", class = "episeries_warning_cancellation")
  expect_no_warning(as.expression(epi_series(dengue, "vim", order = 3)))
})

test_that("a long Taylor polynomial is summed without loss", {
  series <- epi_series(scalar("-X", 1), "dtm", order = 150)
  expect_close(predict(series, c(1, 30))$X, exp(-c(1, 30)), 1e-9)
})

test_that("rates that are equal but for rounding are one rate", {
  chain <- function(rate) {
    model <- epi_model(
      "deriv(A) <- -0.1 * A - 0.2 * A; deriv(B) <- A - k * B", c(k = rate),
      initial = c(A = 1, B = 0)
    )
    subset(coef(epi_series(model, "irvim", order = 2)), state == "B")
  }
  expect_close(chain(0.3)[-1], c(1, 0.3, 1), 1e-14)
  expect_close(chain(0.3 + 1e-9)$coefficient, c(1e9, -1e9), 1e-6)
})

test_that("closed forms equal epi_solve() on random polynomial models", {
  for (seed in 1:8) {
    spec <- random_model(seed, polynomial = TRUE)
    if (seed %% 2 == 0) spec$statements[1] <- paste(spec$statements[1], "+ 0.3 * t * B - t^2 / 5")
    model <- build(spec)
    for (method in c("dtm", "hpm", "adm", "picard", "vim", "irvim")) {
      order <- if (method == "irvim") 2 else 3
      series <- epi_series(model, method, order = order, start = 1)
      solved <- ignoring_drift(epi_solve(model, c(1, 1.2, 1.5), method = method, order = order))
      expect_close(evaluated(series, solved$time), solved[-1], 1e-9, floor = 1)
    }
  }
})

test_that("symbolic formulas hold for other parameters and initial values", {
  for (seed in 1:6) {
    spec <- random_model(seed, polynomial = seed > 3)
    if (seed > 4) spec$statements[1] <- paste(spec$statements[1], "+ k1 * t * B - t^2")
    for (method in if (seed > 3) c("dtm", "hpm") else "dtm") {
      series <- epi_series(build(spec), method, order = 2, start = 0.5, symbolic = TRUE)
      other <- lapply(spec[c("parameters", "initial")], function(x) x * rev(x))
      solved <- ignoring_drift(epi_solve(
        build(spec), c(0.5, 0.9),
        method = method, order = 2, parameters = other$parameters, initial = other$initial
      ))
      values <- c(other$parameters, setNames(other$initial, paste0(names(other$initial), "_0")))
      expect_close(evaluated(series, solved$time, values), solved[-1], 1e-12, floor = 1)
    }
  }
  grouped <- epi_series(two_groups, "hpm", order = 2, symbolic = TRUE)
  values <- c(two_groups$parameters, S1_0 = 199, S2_0 = 800, I1_0 = 1, I2_0 = 0)
  expect_close(evaluated(grouped, 1, values), final(two_groups, 1, method = "dtm", order = 2))
})

test_that("symbolic formulas are collected", {
  series <- epi_series(epi_example("shigella"), "hpm", order = 2, symbolic = TRUE)
  expect_identical(
    deparse1(as.expression(series, step = 1)$R), "(gamma * I_0 - (mu + alpha) * R_0) * t"
  )
  expect_output(print(series), "R(t) = R_0 + (gamma I_0 - (mu + alpha) R_0) t", fixed = TRUE)
})

test_that("the recurrence generates the Taylor coefficients", {
  for (model in list(epi_example("tb_stress"), scalar("2 + t * X^2 - t^2", 1))) {
    recurrence <- epi_recurrence(model)
    known <- model$initial
    sum_to <- function(index, last, term) {
      scope <- new.env(parent = parent.frame())
      name <- deparse(substitute(index))
      term <- substitute(term)
      sum(vapply(0:last, function(i) eval(term, list2env(setNames(list(i), name), scope)), 0))
    }
    transforms <- lapply(
      setNames(nm = names(known)), function(name) function(k) known[[name]][k + 1]
    )
    for (k in 0:4) {
      index <- setNames(list(k), all.vars(recurrence$left[[1]]))
      scope <- c(model$parameters, transforms, index, sum_to = sum_to, delta = function(k) k == 0)
      known <- Map(
        function(so_far, right) c(so_far, eval(right, scope) / (k + 1)), known, recurrence$right
      )
    }
    expect_close(known, coef(epi_series(model, "dtm", order = 5))$coefficient, 1e-12)
  }
  expect_output(
    print(epi_recurrence(epi_example("shigella"))), "pi delta(k) - mu S(k)",
    fixed = TRUE
  )
  expect_output(print(epi_recurrence(sir)), "W1 is the transform of 1/(S + I + R)", fixed = TRUE)
})

test_that("each step and multiplier can be inspected", {
  series <- epi_series(dengue, "irvim", order = 3)
  expect_identical(coef(series, step = 2), coef(epi_series(dengue, "irvim", order = 2)))
  expect_close(eval(series$multipliers$y, list(s = 1, t = 3)), -exp(-2 * 0.328879))
  expect_identical(epi_series(dengue, "rvim", order = 1)$multipliers$x, -1)
  expect_output(summary(series), "multipliers.*Iterate 0.*Iterate 3")
  term <- coef(epi_series(scalar("t + X^2", 1), "hpm", order = 2), step = 2)
  expect_close(term[c("power", "coefficient")], c(2, 3, 1, 1 / 3), 1e-14)
  expect_refusal(coef(series, step = 4), "argument", "`step`")
})

test_that("the horizon is where the error first reaches the tolerance", {
  series <- epi_series(scalar("-X", 1), "dtm", order = 3, start = 2)
  exact <- stats::uniroot(
    function(s) exp(-s) - sum((-s)^(0:3) / factorial(0:3)) - 1e-3, c(0, 2),
    tol = 1e-12
  )
  expect_close(epi_horizon(series, 1e-3), 2 + exact$root, 1e-7)
  expect_output(print(series), "Horizon: within 1e-06 .* until t = 2.07")
  expect_identical(epi_horizon(epi_series(scalar("1 - 2 * X", 3), "irvim", order = 1), 1e-8), Inf)
  expect_close(epi_horizon(epi_series(scalar("X^2", 1), "dtm", order = 0), 1e9), 1, 1e-6)
  expect_true(all(c("True solution", "DTM 3") %in% drawn_text(plot(series))))
  expect_refusal(epi_horizon(series, 0), "argument", "`tol`")
})

test_that("where there is no closed form, the error says why", {
  saturating <- scalar("X / (1 + X)", 1)
  expect_refusal(epi_series(saturating, "vim", order = 2), "series", "not a polynomial.*epi_solve")
  expect_refusal(epi_series(scalar("sin(t) * X"), "hpm", order = 2), "series", "sin\\(t\\)")
  expect_refusal(epi_series(scalar("t > 1"), "dtm", order = 2), "series", "switch.*epi_solve")
  expect_refusal(epi_series(dengue, "vim", order = 2, symbolic = TRUE), "series", "\"dtm\"")
  expect_refusal(epi_series(dengue, "rk4", order = 4), "argument", "`method`")
  expect_identical(coef(epi_series(sir, "adm", order = 4)), coef(epi_series(sir, "dtm", order = 4)))
})

test_that("too high an order gives the highest that fits", {
  for (case in list(
    list("irvim", FALSE), list("vim", FALSE), list("dtm", FALSE), list("hpm", TRUE)
  )) {
    make <- function(order) epi_series(dengue, case[[1]], order = order, symbolic = case[[2]])
    highest <- expect_refusal(make(1000), "limit", "highest order that fits")$highest
    expect_s3_class(make(highest), "epi_series")
    expect_refusal(make(highest + 1), "limit")
  }
})
