known_models <- c(textbook_models(), awkward_models())

quiet_r0 <- function(...) suppressMessages(epi_r0(...))

closed_sir <- function(more = NULL, parameters = NULL, initial = c(S = 990, I = 10, R = 0)) {
  epi_model(
    c("flow(S, I) <- beta * S * I / N; flow(I, R) <- gamma * I", more),
    c(list(beta = 0.3, gamma = 0.1, N = 1000), parameters),
    initial = initial
  )
}

test_that("the infected states, R0 and its elasticities are found unaided", {
  for (case in known_models) {
    values <- case$model$parameters
    found <- quiet_r0(case$model)
    expect_setequal(found$infected, case$infected)
    expect_close(found$r0, eval(case$r0, values))
    flat <- unlist(values)
    differences <- vapply(seq_along(flat), function(i) {
      at <- function(by) eval(case$r0, utils::relist(replace(flat, i, flat[i] * exp(by)), values))
      log(at(1e-5) / at(-1e-5)) / 2e-5
    }, 0)
    expect_close(suppressMessages(epi_elasticities(case$model))$elasticity, differences, 1e-7, 1)
  }
})

test_that("terms that look like a saturation are not taken for one", {
  r0 <- function(equations, initial, ...) epi_r0(epi_model(equations, c(...), initial = initial))$r0
  sis <- "deriv(S) <- g * I - R0 * g * S * I; deriv(I) <- R0 * g * S * I - g * I"
  expect_close(r0(sis, c(S = 0.3, I = 0.7), R0 = 2, g = 0.1), 2)
  expect_close(r0(gsub("R0", "3", gsub("g", "0.1", sis)), c(S = 0.9, I = 0.1)), 3)
  rabies <- "N <- X + E + Y; deriv(X) <- 0.5 * X - 0.25 * N * X - 80 * X * Y
             deriv(E) <- 80 * X * Y - (13.5 + 0.25 * N) * E
             deriv(Y) <- 13 * E - (73.5 + 0.25 * N) * Y"
  expect_close(r0(rabies, c(X = 1.5, E = 0, Y = 0.01)), 80 * 2 * 13 / (14 * 74))
  bites <- "deriv(X) <- 0.12 * Z * (1000 - X) / 1000 - 0.02 * X
            deriv(Z) <- 0.15 * X * (1e4 - Z) / 1000 - 0.12 * Z"
  expect_close(r0(bites, c(X = 1, Z = 0)), sqrt(1.5 / 0.02))
})

test_that("a total in the force of infection makes no state infected", {
  activity <- c(1, 4, 20)
  sizes <- c(200, 500, 300)
  model <- epi_model(
    "N <- S + I; new <- 0.2 * k * S * sum(k * N / sum(k * N) * I / N)
     deriv(S) <- 2 * I - new; deriv(I) <- new - 2 * I",
    list(k = activity),
    initial = list(S = sizes - 10, I = rep(10, 3))
  )
  expect_close(epi_r0(model)$r0, 0.1 * sum(activity^2 * sizes) / sum(activity * sizes))
})

test_that("a closed population is made of those who move, or there is a message", {
  initial <- c(S = 500, E = 100, I = 100, R = 300)
  r0 <- function(more, initial) {
    equations <- c("flow(S, E) <- 0.6 * S * I / 1000; deriv(R) <- g * I", more)
    epi_r0(epi_model(equations, c(s = 0.2, k = 0.25, g = 0.1), initial = initial))$r0
  }
  watched <- "flow(E, I) <- s * E; deriv(I) <- -g * I; deriv(H) <- k * g * I - s * H"
  expect_close(r0(watched, c(initial, H = 20)), 6)
  expect_close(r0("flow(E, I) <- s * E; deriv(E) <- (s - k) * E; deriv(I) <- -g * I", initial), 4.8)
  expect_message(r0("deriv(E) <- -k * E; deriv(I) <- s * E - g * I", initial), "into `I` and `R`")
  replaced <- epi_model(
    "deriv(S) <- 0.01 * (S + E + I) - 6e-4 * S * I - 0.01 * S + 0.1 * I
     deriv(E) <- 6e-4 * S * I - 0.21 * E; deriv(I) <- 0.2 * E - 0.11 * I",
    initial = c(S = 800, E = 100, I = 100)
  )
  expect_silent(expect_close(epi_r0(replaced)$r0, 0.6 * 0.2 / (0.21 * 0.11)))
})

test_that("a state that the user left out is added", {
  expect_message(found <- epi_r0(known_models$seair$model, c("E", "I")), "`A` leads")
  expect_close(found$r0, 1.997003, 1e-6)
  expect_message(found <- epi_r0(known_models$stages$model, "I4"), "`I1`, `I2` and `I3`")
  expect_close(found$r0, quiet_r0(known_models$stages$model)$r0)
  expect_message(found <- epi_r0(known_models$strains$model, "I2"), "`I1` can also spread")
  expect_refusal(epi_r0(epi_example("tb_sir")), "analysis", "`infected`")
})

test_that("no argument is ignored in silence", {
  dengue <- epi_example("dengue")
  expect_warning(as.numeric(epi_r0(dengue), foo = 1), "`foo`")
  expect_warning(capture_output(print(epi_jacobian(dengue, symbolic = TRUE), foo = 1)), "`foo`")
  expect_warning(diagram <- epi_bifurcation(dengue, "eta", 1, parameters = c(eta = 2)), "`eta` in")
  expect_warning(capture_output(print(diagram, foo = 1)), "`foo`")
  expect_warning(capture_output(print(epi_equilibria(dengue), foo = 1)), "`foo`")
  expect_refusal(epi_r0(dengue, new_infections = list()), "argument", "one-sided formulas")
})

test_that("a predator is not taken for an infection", {
  model <- epi_model(
    "deriv(S) <- 1 - S - b * S * I - a * S * P; deriv(I) <- b * S * I - I
     deriv(P) <- e * S * P - P / 2",
    c(b = 3, a = 2, e = 1),
    initial = c(S = 1, I = 0.1, P = 0.1)
  )
  expect_message(found <- epi_r0(model), "`P` can also spread")
  expect_close(found$r0, 1.5)
})

test_that("a strain that could pass for a logistic host is named", {
  model <- epi_model(
    "X <- 1 - A - B; deriv(A) <- a * A * X - A - v * A * B; deriv(B) <- b * B * X - B + v * A * B",
    c(a = 4, b = 2, v = 0.1),
    initial = c(A = 0.1, B = 0.1)
  )
  expect_message(epi_r0(model), "`A` can also spread")
  expect_close(epi_r0(model, c("A", "B"))$r0, 4)
})

test_that("an unusual disease-free state comes with a message", {
  vaccinated <- closed_sir("flow(S, R) <- v * S", list(v = 0.01))
  expect_message(found <- epi_r0(vaccinated), "everyone ends up immune, in `R`")
  expect_close(found[c("r0", "disease_free")], c(0, 0, 0, 1000))
  expect_message(epi_r0(known_models$growing$model), "grows at the rate 0.01")
  expect_close(quiet_r0(known_models$vertical$model)$r0, 1.986755, 1e-6)
})

test_that("a split that fails its checks gives no number", {
  seir <- epi_example("seir")
  failing <- function(new, pattern) {
    pattern <- paste0(pattern, ".*new_infections")
    expect_refusal(epi_r0(seir, new_infections = new), "analysis", pattern)
  }
  failing(list(E = ~ -infection), "negative")
  failing(list(E = ~ 2 * infection), "drain")
  failing(list(E = ~ infection + 1), "not 0")
  expect_refusal(epi_r0(scalar("sqrt(X) - X", 1), "X"), "analysis", "no finite derivative")
})

test_that("births that would keep infection going by themselves count as new", {
  model <- epi_model(
    "deriv(S) <- 1 - S - S * I; deriv(I) <- S * I + r * I - g * I", c(r = 3, g = 2),
    initial = c(S = 1, I = 0.1)
  )
  expect_message(expect_close(epi_r0(model)$r0, 2), "own births")
})

test_that("a fractional model has the R0 of its right-hand side", {
  model <- epi_model(
    "deriv(S, 0.9) <- 1 - S - 3 * S * I; deriv(I, 0.7) <- 3 * S * I - 2 * I",
    initial = c(S = 1, I = 0.1)
  )
  expect_close(epi_r0(model)$r0, 1.5)
})

test_that("elasticities follow movement, absorption and initial formulas", {
  difference <- function(model, name) {
    at <- function(by) {
      quiet_r0(model, parameters = setNames(list(model$parameters[[name]] * exp(by)), name))$r0
    }
    log(at(1e-5) / at(-1e-5)) / 2e-5
  }
  elasticity <- function(model, name) with(epi_elasticities(model), elasticity[parameter == name])
  patches <- epi_model(
    "deriv(S) <- m * L %*% S - b * S * I; deriv(I) <- m * L %*% I + b * S * I - g * I",
    list(
      m = 0.1, b = c(1, 2, 4) / 1000, g = 0.2,
      L = cbind(c(-3, 1, 2), c(1, -2, 1), c(0.3, 0.4, -0.7))
    ),
    initial = list(S = c(100, 200, 300), I = c(1, 0, 0))
  )
  expect_close(elasticity(patches, "m"), difference(patches, "m"), 1e-6)
  expect_identical(elasticity(patches, "L[1,2]"), NA_real_)
  leaky <- closed_sir(
    "flow(S, V) <- v * S; flow(S, R) <- u * S; flow(V, I) <- beta * V * I / (2 * N)",
    list(v = 0.1, u = 0.3), c(S = 990, I = 10, R = 0, V = 0)
  )
  expect_close(elasticity(leaky, "v"), 0.75)
  ruled <- epi_model(
    "flow(S, I) <- b * S * I; flow(I, NULL) <- I", c(b = 0.01, N = 300),
    initial = list(S = ~ N - I, I = 1)
  )
  expect_close(elasticity(ruled, "N"), 1)
  expect_match(toLatex(epi_elasticities(two_groups)), "$C_{1,2}$ & $0.", fixed = TRUE, all = FALSE)
})

test_that("many regions have the R0 of their contact matrix", {
  withr::local_seed(2)
  n <- 40
  contacts <- matrix(stats::runif(n^2), n)
  regions <- epi_model(
    "N <- S + I; new <- S * C %*% I
     deriv(S) <- N * (1 - N / K) - new; deriv(I) <- new - 5 * I",
    list(C = contacts, K = 2),
    initial = list(S = rep(1, n), I = rep(0.01, n))
  )
  found <- epi_r0(regions)
  expect_close(found$r0, max(Mod(eigen(contacts)$values)) * 2 / 5)
  expect_refusal(as.expression(found), "analysis", "limit for a formula is 30")
})

test_that("a fit on Dates has the R0 of the date that is asked for", {
  model <- epi_model(
    "flow(S, I) <- b * exp(-t / 50) * S * I; flow(I, NULL) <- I / 10", c(b = 0.3),
    initial = c(S = 0.7, I = 0.3)
  )
  days <- as.Date("2021-03-01") + 0:20
  data <- data.frame(time = days, y = epi_solve(model, days)$I * (1 + cos(0:20) / 1000))
  fit <- epi_fit(model, data, y ~ I, c(b = 0.2), "gaussian", starts = 1)
  expect_close(epi_r0(fit, time = days[11])$r0, 10 * coef(fit)[["b"]] * exp(-0.2))
  expect_refusal(epi_r0(model, time = days[11]), "argument")
})

test_that("many sets of values give what one at a time does", {
  withr::local_seed(3)
  for (case in known_models[c("multigroup", "vectors", "growing", "crowded")]) {
    values <- unlist(case$model$parameters)
    sets <- t(values * matrix(stats::runif(60 * length(values), 0.9, 1.1), length(values)))
    colnames(sets) <- names(values)
    expected <- apply(sets, 1, function(x) eval(case$r0, utils::relist(x, case$model$parameters)))
    swept <- epi_sweep(case$model, 0, as.data.frame(sets))
    expect_close(suppressMessages(epi_r0(swept))$runs, expected)
  }
  switched <- closed_sir("flow(S, I) <- if (k > 1) k * S * I / N else 0", list(k = 0.5))
  swept <- epi_sweep(switched, 0, data.frame(k = c(0.7, 2), S = 490))
  expect_close(epi_r0(swept)$runs, c(1.5, 11.5))
})

test_that("a last stage that could be a pathogen is not counted as people in silence", {
  model <- epi_model(
    "deriv(S) <- -b * S * V; deriv(I) <- b * S * V - d * I; deriv(V) <- d * I - c * V",
    c(b = 0.002, d = 0.5, c = 1),
    initial = c(S = 1000, I = 0, V = 5000)
  )
  expect_message(epi_r0(model), "`V` was counted as people", class = "episeries_message_population")
  expect_close(as.numeric(expect_silent(epi_r0(model, at = c(S = 1000)))), 2)
  expect_silent(epi_r0(model, initial = c(V = 1)))
})
