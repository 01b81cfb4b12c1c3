test_that("generated functions have the values that R gives them", {
  jit <- compiler::enableJIT(0)
  withr::defer(compiler::enableJIT(jit))
  # The last two select from a vector that depends on a branch.
  verdicts <- vapply(c(1:120, 13642, 19990), function(seed) generated_verdict(seed)$verdict, "")
  expect_identical(verdicts[121:122], c("same", "same"))
  expect_identical(which(!verdicts %in% c("same", "refused")), integer())
  expect_gt(mean(verdicts == "same"), 0.9)
})

test_that("an interpolator has R's value on every knot", {
  b <- stats::approxfun(0:11, c(rep(0.1, 11), 0.6), method = "constant")
  expect_close(infected_at(352, function(t, y, p) sir_rates(b(t %/% 30), y)), 0.425693, 2e-6)
  options <- expand.grid(method = c("constant", "linear"), f = c(0, 0.3, 1), rule = 1:2)
  funs <- c(
    .mapply(
      function(method, ...) stats::approxfun(0:3, c(2, 7, 3, 5), as.character(method), ...),
      options, NULL
    ),
    stats::approxfun(0:3, c(2, 7, 3, 5), yleft = -1, yright = 9), stats::ecdf(c(0, 1, 1, 3)),
    stats::stepfun(0:3, 1:5, right = TRUE), stats::approxfun(0:3, c(2, NA, 3, 5), na.rm = FALSE)
  )
  at <- seq(-1, 4, by = 0.5)
  for (fun in funs) {
    expect_identical(traced_at(function(t, y, p) list(0, fun(t + at)), 0)[-1], fun(at))
  }
})

test_that("an assignment happens only where R would run it", {
  expect_close(infected_at(30, function(t, y, p) {
    ifelse(t > 20 & t < 40, b <- 0.1, b <- 0.3)
    sir_rates(b, y)
  }), 0.1495546, 1e-6)
  func <- function(t, y, p) {
    a <- b <- d <- e <- 0
    t > 1 && (a <- 1)
    t > 2 || (b <- 1)
    switch(floor(t) + 1,
      d <- 1,
      d <- 2,
      NULL,
      d <- 4
    )
    (function(used, ignored) if (t > 2) used)(e <- 1, a <- 7)
    list(0, a, b, d, e)
  }
  for (t in 0:3 + 0.5) expect_identical(traced_at(func, t), unlist(func(t)))
  block <- epi_model("deriv(X) <- { b <- 1; ifelse(t > 1, b <- 2, 0); b }", initial = c(X = 0))
  expect_close(final(block, 3), 5)
})

test_that("branches merge by name", {
  func <- function(t, y, p) {
    r <- if (p[["s"]] == 1) list(b = 0.3, g = 0.1) else list(g = 0.2, b = 0.5)
    sir_rates(r$b, y, r$g)
  }
  infected_at(17, func, c(s = 1))
  expect_close(infected_at(17, func, c(s = 2)), 0.2368384, 1e-6)
  either <- function(t) if (t < 1) c(a = 1, b = 2) else c(b = 3, a = 4)
  expect_identical(traced_at(function(t, y, p) list(either(t)["a"], either(t)[1]), 2), c(4, 3))
  expect_refusal(traced_at(function(t, y, p) list((2 * either(t))["a"]), 2), "model", "named `a`")
  mixed <- function(t, y, p) list(sum(c(5, 7)[if (t < 1) TRUE else 2]))
  expect_refusal(traced_at(mixed, 0), "model", "type depends")
})

test_that("coercions keep a parameter free, and its type", {
  func <- function(t, y, p) sir_rates(as.vector(p["b"], "numeric"), y)
  infected_at(12, func, c(b = 0.3))
  expect_close(infected_at(12, func, c(b = 0.6)), 0.5311491, 1e-6)
  typed <- function(t, y, p) {
    list(identical(p$n, 2L) + 0, nchar(c(p$n / 4, "a"))[1], sum((1:3)[c(p$n, p$n > 1)]))
  }
  for (n in list(2L, 2)) {
    expect_equal(
      unname(epi_ode(0, 0:1, typed, list(n = n))[2, -1]), unlist(typed(0, 0, list(n = n)))
    )
  }
})

test_that("`na.rm` and is.na() see what is missing", {
  b <- stats::approxfun(c(0, 57), c(0.3, 0.2))
  func <- function(t, y, p) sir_rates(max(0.1, b(t), na.rm = TRUE), y)
  expect_close(infected_at(60, func), 0.04546091, 1e-6)
  shares <- function(t, y, p) list(c(-sum(y / c(1, y[2]), na.rm = TRUE), 0))
  expect_silent(out <- epi_ode(c(1, 0), 0:1, shares, NULL))
  expect_close(out[2, 2], exp(-1))
  rate <- function(t, y, p) list(if (is.na(p[["k"]])) 1 else p[["k"]])
  expect_close(sapply(c(2, NA, 3), function(k) epi_ode(0, 0:1, rate, c(k = k))[2, 2]), c(2, 1, 3))
})

test_that("a variable that R would not find is an error", {
  func <- function(t, y, p) {
    if (t < 40) b <- 0.3
    sir_rates(b, y)
  }
  environment(func) <- list2env(list(sir_rates = sir_rates), parent = baseenv())
  expect_close(infected_at(30, func), sir_at_30[["I"]] / 1000)
  expect_error(expect_warning(epi_ode(sir_start, 0:60, func, NULL), "`b` is used"), "'b' not found")
  expect_refusal(final(epi_model(func, initial = sir_start), 60), "solve", "t = 40.*`b` is used")
})

test_that("matrices, halves and powers of ten have R's values, also in a block", {
  values <- list(M = matrix(2^(0:5), 2), N = 1000, n = 3, step = 0.1)
  cases <- c(
    "sum(diff(M))" = 21, "floor(log10(N))" = 3, "floor(log(N, 10))" = 3, "round(t / 2)" = 0,
    "round(3 * t / 2)" = 2, "t %/% step" = 9, "sum(diag(n))" = 3, "M[cbind(2, n)]" = 32,
    "rowSums(array(M, c(1, 2, 3)), dims = 2)[2]" = 42, "round(0.15 * t, 1)" = round(0.15, 1)
  )
  for (code in names(cases)) {
    func <- eval(str2lang(sprintf("function(t, y, p) with(p, list(0, %s))", code)))
    expect_silent(out <- epi_ode(0, 0:1, func, values))
    expect_identical(out[[2, 3]], cases[[code]], label = code)
    block <- epi_model(c("deriv(X) <- 0", paste("output(v) <-", code)), values, c(X = 0))
    expect_identical(final(block, 1)[["v"]], cases[[code]], label = code)
  }
})

test_that("the solver follows rounding and remainders across their jumps", {
  expect_close(final(scalar("round(t)"), 10), 50)
  expect_close(final(scalar("round(t, 1)"), 3), 4.5)
  expect_close(final(scalar("round(5 - t)"), 9), 4.5)
  expect_close(final(scalar("t %% 0.1"), 3), 0.15)
  expect_close(final(scalar("t %% p", 0, c(p = 0.3)), 30), 4.5)
  expect_close(final(scalar("t %/% p", 0, c(p = 7)), 70), 315)
})

test_that("what has methods or unknown arguments is refused", {
  `[.doubled` <- function(x, i) 2 * unclass(x)[i]
  rates <- structure(1:2, class = "doubled")
  refused <- list(
    "method `\\[.doubled" = function(t, y, p) list(-rates[1] * y),
    "argument `lower.tail`" = function(t, y, p) list(stats::qlogis(y / 2, lower.tail = FALSE)),
    "This index" = function(t, y, p) list(diag(2)[cbind(1, floor(t) + 1)]),
    "`spline\\(\\)`" = function(t, y, p) list(stats::spline(1:3, 1:3, xout = t)$y),
    "In `list\\(half" = function(t, y, p) {
      half <- function(x) {
        x / 2
      }
      list(half(y) * besselJ(y, 0))
    },
    "another meaning" = local({
      `*` <- function(a, b) a + b
      function(t, y, p) list(2 * y)
    })
  )
  for (why in names(refused)) expect_refusal(traced_at(refused[[why]], 0), "model", why)
  expect_refusal(scalar("mean(c(X, 1, 9), trim = 0.4)"), "model", "trim")
  unmarked <- structure(list(k = 2), class = "settings")
  expect_identical(traced_at(function(t, y, p) list(-p$k * y), 0, parms = unmarked), -2)
})

test_that("which() and logical indices translate", {
  starts <- c(0, 10, 25)
  levels <- c(0.3, 0.1, 0.4)
  expected <- tight_ode(
    sir_start, 0:40, function(t, y, p) sir_rates(levels[findInterval(t, starts)], y)
  )
  for (func in list(
    function(t, y, p) sir_rates(levels[max(which(t >= starts))], y),
    function(t, y, p) sir_rates(rep(levels, c(10, 15, 20))[match(floor(t), 0:44)], y),
    function(t, y, p) sir_rates(utils::tail(levels[starts <= t], 1), y),
    function(t, y, p) sir_rates(levels[which(t >= starts & t < c(starts[-1], Inf))], y),
    function(t, y, p) {
      sir_rates(levels[sum(t >= starts[which(starts >= p)])], y[which(names(y) != "R")])
    }
  )) {
    expect_close(infected_at(40, func, 0), expected[41, "I"])
  }
})

test_that("branches may select different elements", {
  func <- function(t, y, p) list(sum(if (t < 1) y[y > 2] else (2 * y)[y < 5]) + 0 * y)
  for (t in c(0, 2)) expect_identical(traced_at(func, t, c(1, 3, 7)), func(t, c(1, 3, 7))[[1]])
})

test_that("long chains of conditions and of calls fit on the stack", {
  nested <- function(form, depth) {
    Reduce(function(inner, i) sprintf(form, i, inner), rev(seq_len(depth)), "0")
  }
  first <- function(a, b) a + 0 * b
  forms <- c(
    "ifelse(t < %1$d, %1$d, %2$s)" = 46, "if (t < %1$d) %1$d else %2$s" = 46,
    "if (p < %1$d) %1$d else %2$s" = 46, "first(%1$d + t, %2$s)" = 20
  )
  for (form in names(forms)) {
    func <- eval(str2lang(sprintf("function(t, y, p) list(%s)", nested(form, forms[[form]]))))
    expect_identical(traced_at(func, 44.5, parms = 44.5), func(44.5, 1, 44.5)[[1]], label = form)
  }
  chain <- function(n) Reduce(function(x, i) bquote(if (t < .(i)) .(i) else .(x)), n:1, 0)
  build <- function(n) epi_model(call("<-", quote(deriv(X)), chain(n)), initial = c(X = 0))
  expect_close(final(build(90), 90), sum(1:90))
  expect_refusal(build(300), "limit", "nests calls")
})
