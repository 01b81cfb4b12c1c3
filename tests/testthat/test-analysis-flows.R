flows_of <- function(equations, parameters, initial) {
  derive_flows(epi_model(equations, parameters, initial = initial)$compiled)
}

test_that("every spelling of a random model gives its flows, F and V", {
  withr::local_seed(14)
  for (i in 1:8) {
    epidemic <- random_epidemic()
    for (style in spellings) {
      model <- spelled_model(epidemic, style)
      expect_equal(lapply(epi_r0(model)[c("F", "V")], unname), constructed_matrices(epidemic))
      if (style == "implied") next
      expect_equal(derived_flow_table(model), constructed_flow_table(epidemic))
    }
  }
})

test_that("flows add up to the rates", {
  for (case in c(textbook_models(), awkward_models())) {
    compiled <- case$model$compiled
    flows <- derive_flows(compiled)
    point <- generic_point(length(compiled$states))
    rates <- c(graph_values(flows$compiled, flows$node, point))
    net <- vapply(seq_along(point), function(i) {
      sum(rates[flows$to %in% i]) - sum(rates[flows$from %in% i])
    }, 0)
    expect_close(net, graph_values(compiled, compartment_rates(compiled), point), 1e-12, floor = 1)
    expect_gte(min(graph_values(flows$compiled, flows$node, compiled$initial)), 0)
  }
})

test_that("flows keep the user's helpers, and say who infects whom", {
  flows <- derive_flows(awkward_models()$seair$model$compiled)
  expect_true(all(
    c(
      "flow(NULL, S) <- mu * N", "flow(S, E) <- force * S", "flow(E, A) <- (1 - p) * sigma * E"
    ) %in%
      flow_lines(flows)
  ))
  expect_equal(flows$drivers[flows$infection], list(3:4))
  expect_length(flows$doubt, 0)
  dengue <- derive_flows(epi_example("dengue")$compiled)
  expect_identical(
    flow_lines(dengue, which(dengue$infection)),
    c("flow(x, y) <- alpha * x * z", "flow(NULL, z) <- gamma * (1 - z) * y")
  )
})

test_that("births and deaths stay apart, and a wave stays whole", {
  lines <- function(...) flow_lines(derive_flows(scalar(...)$compiled))
  expect_identical(
    lines("(b - d) * X", 1, c(b = 0.1, d = 0.11)),
    c("flow(NULL, X) <- b * X", "flow(X, NULL) <- d * X")
  )
  expect_identical(lines("1 + cos(t)"), "flow(NULL, X) <- 1 + cos(t)")
  expect_identical(
    lines("-d * (1 - p) * X", 1, c(p = 0.2, d = 1)), "flow(X, NULL) <- d * (1 - p) * X"
  )
})

test_that("a saturated move that is shared stays a move", {
  flows <- flows_of(
    "x <- b * S * I * (1 - m * I); deriv(S) <- -x
     deriv(E) <- (1 - p) * x - k * E; deriv(I) <- p * x + k * E - g * I",
    c(b = 1, m = 0.1, p = 0.3, k = 2, g = 1), c(S = 1, E = 0, I = 0.1)
  )
  expect_setequal(paste(flows$from, flows$to), c("1 2", "1 3", "2 3", "3 NA"))
})

test_that("movement by a matrix is a flow between each two patches", {
  flows <- flows_of("deriv(S) <- L %*% S", list(L = rbind(c(-1, 2), c(1, -2))), list(S = c(1, 1)))
  expect_setequal(paste(flows$from, flows$to), c("1 2", "2 1"))
  expect_length(flows$assumed_zero, 2)
})

test_that("a guess is named as a doubt, and flow() removes it", {
  doubt <- function(equations) {
    flows_of(equations, c(k = 0.4, out = 0.5), c(E = 1, I = 0))$doubt
  }
  expect_match(doubt("deriv(E) <- -out * E; deriv(I) <- k * E - I"), "`k \\* E` in the rate of `I`")
  expect_match(doubt("deriv(E) <- -0.5 * E; deriv(I) <- 0.4 * E - I"), "share")
  expect_match(doubt("deriv(E) <- k * E - k * E^2 / out; deriv(I) <- 0"), "flow of its own")
  expect_length(doubt("flow(E, I) <- k * E; flow(E, NULL) <- (out - k) * E; deriv(I) <- -I"), 0)
  expect_refusal(doubt("deriv(E) <- k * log(0); deriv(I) <- 0"), "analysis", "`E`.*not finite")
})

test_that("rows are grouped as match() would group them", {
  withr::local_seed(1)
  a <- sample(c(0, -0, NA, NaN, Inf, 1:20 / 3), 500, TRUE)
  b <- sample(c(NA, -2:2), 500, TRUE)
  z <- sample(c(1i, 1, 1 + 1i), 500, TRUE)
  text <- paste(a, b, z)
  expect_identical(group_ids(a, b, z), match(text, unique(text)))
  expect_identical(group_ids(text), match(text, unique(text)))
})
