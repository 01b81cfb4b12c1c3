test_that("the order of initial values and statements does not matter", {
  model <- epi_model(
    rev(as.expression(as.list(sir$equations)[-1])), sir$parameters,
    initial = c(I = 10, S = 990, R = 0)
  )
  expect_close(final(model, 30)[c("S", "I", "R")], sir_at_30)
})

test_that("a block may be braced, quoted or text", {
  block <- quote({
    deriv(X) <- -X
  })
  for (equations in list(block, "deriv(X) = -X", "{ deriv(X) <- -X }", deparse(block))) {
    expect_close(final(epi_model(equations, initial = list(X = 1)), 1), exp(-1))
  }
})

test_that("any name will do, and none comes from R", {
  for (name in c("pi", "e", "E", "I", "T", "c", "gamma", "beta", "s.num", "exp", "sum")) {
    text <- sprintf("deriv(S) <- sum(c(%s)) * exp(0 * t) - mu * S", name)
    model <- epi_model(text, setNames(c(10, 0.1), c(name, "mu")), initial = c(S = 0))
    expect_close(final(model, 10), 63.21205588)
    expect_refusal(epi_model(text, c(mu = 0.1), initial = c(S = 0)), "model", name)
  }
  expect_close(final(scalar("cos(pi * time)"), 0.5), 1 / pi)
  expect_close(final(scalar("cos(pi * t)", 0, c(pi = 1)), 0.5), sin(0.5))
})

test_that("bad values are named", {
  make <- function(parameters = sir$parameters, initial = sir$initial) {
    epi_model(sir$equations, parameters, initial = initial)
  }
  expect_refusal(make(initial = c(S = 1, I = 1)), "argument", "no value for `R`")
  expect_refusal(make(initial = c(S = 1, I = 1, r = 1)), "argument", "Did you mean `R`")
  expect_refusal(make(initial = c(S = 1, I = 1, R = 1, I = 2)), "argument", "`I` is given more")
  expect_refusal(make(initial = c(1, 1, 1)), "argument", "needs a name")
  expect_refusal(make(initial = c(S = Inf, I = 1, R = 0)), "argument", "`S`")
  expect_refusal(make(c(beta = NA, gamma = 1)), "argument", "`beta`")
  expect_refusal(make(list(beta = "1", gamma = 1)), "argument", "`beta`")
  expect_refusal(make(c(beta = 1, gama = 1)), "model", "`gamma`.*Did you mean `gama`")
  expect_refusal(make(c(beta = 1, gamma = 1, S = 1)), "model", "`S` is both")
  expect_refusal(make(c(beta = 1, gamma = 1, N = 1)), "model", "cannot also be a helper")
  expect_refusal(make(c(beta = 1, gamma = 1, t = 1)), "model", "is time")
})

test_that("bad statements are shown", {
  make <- function(...) epi_model(c(...), initial = c(X = 1))
  expect_refusal(make("deriv(X) <- rnorm(1)"), "model", "In `deriv\\(X\\) <- rnorm\\(1\\)`")
  expect_refusal(make("deriv(X) <- epx(X)"), "model", "Did you mean `exp`")
  expect_refusal(make("derv(X) <- 1"), "model", "Did you mean `deriv`")
  expect_refusal(make("deriv(X) <- 1", "deriv(X) <- 2"), "model", "defined twice")
  expect_refusal(make("a <- b", "b <- a", "deriv(X) <- a"), "model", "`a` and `b` is circular")
  expect_refusal(make("deriv(X) <- 1", "X + 1"), "model", "assignment")
  expect_refusal(make("deriv(X) <- 'a'"), "model", "numbers")
  expect_refusal(make("deriv(X) <- X[2]"), "model", "index")
  expect_refusal(make("deriv(X) <- (1"), "model", "not valid R")
  expect_refusal(make("deriv(X) <- n", "incidence(n) <- 1"), "model", "only outputs")
  expect_refusal(make("deriv(X) <- 1", "output(X) <- 2"), "model", "two columns named `X`")
  expect_refusal(make("a <- 1"), "model", "no `deriv\\(\\)`")
})

test_that("an output may publish a helper under its own name", {
  expect_close(final(extended(sir, "output(N) <- N"), 30), c(sir_at_30, 1000))
})

test_that("an edit in place is never ignored", {
  model <- scalar("-k * X", 1, c(k = 1))
  model$parameters$k <- 2
  model$initial[["X"]] <- 3
  expect_close(final(model, 1), 3 * exp(-2))
})

test_that("a model prints its equations and values", {
  expect_output(print(sir), "dI/dt = infection - gamma \\* I.*beta = 0.3.*S = 990")
  decay <- epi_model(function(t, y, p) list(-p * y), c(k = 2), initial = c(X = 1))
  expect_output(print(decay), "dX/dt = -\\(?k \\* X")
})

test_that("each paper's model equals its plain C version", {
  names <- epi_example()$name
  expect_length(names, 9)
  for (name in setdiff(names, c("sir", "seir"))) {
    model <- epi_example(name)
    times <- if (name == "veit") c(0, 1e-3, 0.1) else c(0, 5, 20)
    plain <- tight_ode(
      unlist(model$initial), times, paste0("paper_", name),
      dllname = "episeries", initfunc = NULL, rpar = unlist(model$parameters)
    )
    expect_close(epi_solve(model, times), plain)
  }
  expect_refusal(epi_example("denge"), "argument", "Did you mean `dengue`")
})

test_that("the five-compartment dengue model reduces to the paper's three", {
  full <- epi_example("dengue_full")
  values <- final(full, 50)[c("S_h", "I_h", "I_v")] / unlist(
    full$parameters[c("N_h", "N_h", "N_v")]
  )
  reference <- fixture("trajectories")
  expect_close(values, reference$value[reference$model == "dengue" & reference$time == 50])
})
