written <- function(equations, initial, ...) epi_model(equations, list(...), initial = initial)

test_that("published-style models have their textbook R0, unaided", {
  for (case in published_models()) {
    expect_close(suppressMessages(epi_r0(published_model(case)))$r0, published_r0(case), 1e-7)
  }
})

test_that("rates that are equal numbers stay apart", {
  groups <- "deriv(A) <- (10 * A + 0.1 * B) * (0.2 - A) - A
             deriv(B) <- (0.1 * A + B) * (0.8 - B) - B"
  expect_close(epi_r0(written(groups, c(A = 0.01, B = 0.01)))$r0, 2.001331855)
  traced <- "deriv(S) <- -2e-4 * S * I - 2e-4 * S * I; deriv(I) <- 2e-4 * S * I - 0.1 * I"
  start <- c(S = 800, I = 100, Q = 100)
  expect_silent(found <- epi_r0(written(c(traced, "deriv(Q) <- 2e-4 * S * I - 0.1 * Q"), start)))
  expect_close(found$r0, 2)
  expect_message(epi_r0(written(c(traced, "deriv(Q) <- 2e-4 * S * I"), start)), "fills `Q`.*`at`")
})

test_that("growth and loss at the same number are two flows", {
  r0 <- function(loss) {
    rates <- sprintf("deriv(%1$s) <- (A + B) * (1 - %1$s) - %2$s * %1$s", c("A", "B"), loss)
    epi_r0(written(rates, c(A = 0.1, B = 0.1)))$r0
  }
  expect_close(c(r0(1), r0(4)), c(2, 0.5))
})

test_that("a total, a counter or a proportion takes nobody from the population", {
  r0 <- function(equations, ...) epi_r0(written(equations, c(..., S = 0.8, I = 0.1, R = 0.1)))$r0
  sir <- "x <- 0.6 * S * I; deriv(S) <- -x; deriv(I) <- x - 0.2 * I"
  expect_close(r0(c(sir, "deriv(R) <- 0.1 * I; deriv(N) <- -0.1 * I"), N = 1), 3)
  expect_close(r0(c(sir, "deriv(R) <- 0.2 * I; deriv(M) <- x - M / 7"), M = 0.2), 3)
  expect_message(r0(c(sir, "deriv(R) <- 0.2 * I; deriv(C) <- 0.2 * I"), C = 0.3), "move into `R`")
  shares <- "deriv(S) <- -0.8 * S * I; deriv(I) <- S * I - 0.3 * I + 0.2 * I^2
             deriv(R) <- 0.1 * I + 0.2 * I * R"
  expect_close(r0(shares), 1 / 0.3)
})

test_that("a predator is resident, and is named", {
  model <- written(
    "deriv(S) <- S * (1 - S - I) - 0.1 * S * I - S * P; deriv(I) <- 0.1 * S * I - 0.2 * I - I * P
     deriv(P) <- 0.5 * (S + I) * P - 0.25 * P",
    c(S = 0.5, I = 0.1, P = 0.2)
  )
  expect_message(expect_close(epi_r0(model)$r0, 1 / 14), "`P` can also.*`I` alone")
  expect_close(epi_r0(model, "I")$r0, 1 / 14)
})

test_that("a pathogen's growth is a transfer however it is written, and the other R0 is given", {
  for (growth in c("r * W * (1 - W / K)", "r * W - k * W^2")) {
    model <- written(
      paste(
        "deriv(S) <- 10 - 0.01 * S - 1e-4 * S * W; deriv(I) <- 1e-4 * S * W - 0.2 * I
         deriv(W) <- 2 * I - 0.4 * W +", growth
      ),
      c(S = 1000, I = 0, W = 0),
      r = 0.1, K = 1e3, k = 1e-4
    )
    expect_message(expect_close(epi_r0(model)$r0, 10 / 3), "`r \\* W.*2.75.*`new_infections`")
    expect_message(expect_close(epi_rt(model, 0)$rt, 10 / 3), "Rt counts `r \\* W")
    expect_close(epi_rt(model, 0, parameters = c(r = 0.5))$rt, 3.75)
  }
})

test_that("an empty group counts for nothing", {
  model <- written(
    "N <- S + I; flow(S, I) <- S * C %*% ifelse(N > 0, I / N, 0); flow(I, S) <- 0.2 * I",
    list(S = c(990, 0), I = c(10, 0)),
    C = matrix(c(0.3, 0.1, 0.1, 0.2), 2)
  )
  expect_close(c(epi_r0(model)$r0, epi_rt(model, 0)$rt), c(1.5, 1.485))
})

test_that("lasting vaccination and a stray N are named", {
  rates <- "flow(S, I) <- 0.3 * S * I / N; flow(I, R) <- 0.1 * I"
  vaccine <- "flow(S, V) <- 0.004 * S; flow(V, S) <- 0.001 * V"
  model <- written(c(rates, vaccine), c(S = 990, I = 10, R = 0, V = 0), N = 1000)
  expect_message(expect_close(epi_r0(model)$r0, 0.6), "80% are then in `V`.*`at`")
  model <- written(rates, c(S = 1000, I = 1, R = 0), N = 1000)
  expect_message(expect_close(epi_r0(model)$r0, 3.003), "`N` is 1000.*1001")
  expect_message(epi_elasticities(model, initial = c(S = 999)), "formula in `N`")
})

test_that("an input has an elasticity for each of its values", {
  model <- written(
    "deriv(I) <- beta * I * (1 - I) - I / 10", c(I = 0.1),
    beta = epi_input(c(0, 10), c(0.3, 0.1), "linear")
  )
  expect_close(epi_elasticities(model, time = 5)$elasticity, c(0.75, 0.25))
})

strains <- written(
  "flow(S, I) <- a * S * I / 1000; flow(S, J) <- b * S * J / 1000
   flow(I, R) <- 0.1 * I; flow(J, R) <- 0.1 * J",
  c(S = 990, I = 10, J = 0, R = 0),
  a = 0.3, b = 0.9
)

test_that("each cycle has its own R0 and Rt, and an absent one does not count", {
  expect_message(found <- epi_r0(strains), "3 \\(`I`\\) and 9 \\(`J`\\).*`infected`")
  expect_identical(found$cycles$infected, c("I", "J"))
  expect_close(c(found$cycles$r0, found$growth_rate), c(3, 9, 0.8))
  share <- epi_solve(sir, 0:9)$S / 1000
  expect_message(expect_close(epi_rt(strains, 0:9)$rt, 3 * share), "by = \"cycle\"")
  each <- epi_rt(strains, 0:9, by = "cycle")
  expect_identical(as.character(each$group), rep(c("I", "J"), each = 10))
  expect_close(each$rt, c(3 * share, 9 * share))
  expect_true(all(c("I", "J") %in% drawn_text(plot(each))))
  swept <- epi_sweep(strains, 0, data.frame(J = c(0, 1, 0), a = c(0.3, 0.3, 0)))
  expect_close(suppressMessages(epi_rt(swept))$rt, c(2.97, 8.91, 0))
  expect_close(epi_rt(swept, by = "cycle")$rt, c(2.97, 8.91, 2.97, 8.91, 0, 8.91))
  expect_refusal(epi_rt(strains, 0, by = "age"), "argument", "`by`")
})

test_that("a level's Rt counts the cases that it causes in every level", {
  ages <- c("young", "old")
  contacts <- matrix(c(3, 1, 2, 1) / 10, 2, dimnames = list(ages, ages))
  model <- epi_model(
    "flow(S, E) <- S * C %*% I; flow(E, I) <- E; flow(I, NULL) <- I / 10", list(C = contacts),
    initial = list(S = c(young = 0.6, old = 0.3), E = 0, I = c(young = 0.1, old = 0)),
    strata = list(age = ages)
  )
  found <- epi_rt(model, 0, by = "age")
  expect_identical(found$group, factor(ages, ages))
  expect_close(found$rt, colSums(10 * c(0.6, 0.3) * contacts))
})

test_that("a delay leaves R0 as it is, and slows the growth", {
  model <- written(
    "x <- b * S * I; deriv(S) <- 10 - x - 0.02 * S
     deriv(I) <- exp(-0.02 * tau) * lag(x, tau, 0) - 0.12 * I",
    c(S = 500, I = 1),
    b = 0.001, tau = 5
  )
  found <- epi_r0(model)
  expect_close(found$r0, 3.770155908)
  expect_close(found$growth_rate + 0.12, 0.5 * exp(-0.1 - 5 * found$growth_rate))
  expect_close(epi_elasticities(model)$elasticity, c(1, -0.1))
  expect_close(epi_r0(model, runs = data.frame(tau = 0:2))$runs, 0.5 * exp(-0.02 * 0:2) / 0.12)
  waiting <- "x <- 0.3 * S * I; deriv(S) <- lag(I / 10, 20) - x; deriv(E) <- x - lag(x, 5)
              deriv(I) <- lag(x, 5) - I / 10; deriv(R) <- I / 10 - lag(I / 10, 20)"
  expect_close(epi_r0(written(waiting, c(S = 0.7, E = 0.1, I = 0.1, R = 0.1)))$r0, 3)
  fixed <- "x <- b * S * I; deriv(S) <- -x; deriv(I) <- x - lag(x, 5, 0); deriv(R) <- lag(x, 5, 0)"
  for (b in c(0.1, 0.6)) {
    found <- epi_r0(written(fixed, c(S = 0.8, I = 0.1, R = 0.1), b = b))
    expect_close(found$r0, 5 * b)
    expect_close((1 - exp(-5 * found$growth_rate)) / found$growth_rate, 1 / b)
  }
  swinging <- "deriv(S) <- S * (1 - lag(S, 2)) - S * I; deriv(I) <- S * I - I / 2"
  expect_warning(epi_r0(written(swinging, c(S = 1, I = 0.1))), "swing")
})

test_that("the growth rate follows fractional orders and periods", {
  expect_close(epi_r0(written("deriv(I, 0.5) <- 4 * I * (1 - I) - I", c(I = 0.1)))$growth_rate, 9)
  seasonal <- written("deriv(I) <- 4 * (1 + cos(t)) * I * (1 - I) - I", c(I = 0.1))
  expect_close(epi_r0(seasonal, period = 2 * pi)$growth_rate, 3)
})

test_that("a large matrix has the leading eigenvalue that eigen() finds", {
  withr::local_seed(1)
  n <- 70
  near <- 1 / (1 + abs(outer(1:n, 1:n, "-")))^4 * stats::runif(n, 0.9, 1)
  sparse <- matrix(stats::rexp(n^2) * (stats::runif(n^2) < 0.02), n)
  expect_close(spectral_radius(diag(n)[c(2:n, 1), ] * 1:n), exp(mean(log(1:n))), 1e-13)
  for (x in list(near, sparse, near * upper.tri(near, TRUE))) {
    expect_close(spectral_radius(x), max(Mod(eigen(x)$values)), 1e-11)
    x <- x - diag(1:n / 9)
    expect_close(growth_rate(x), max(Re(eigen(x)$values)), 1e-11, 1)
  }
})
