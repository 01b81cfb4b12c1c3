# From the inverse of the matrix of rank correlations.
plain_prcc <- function(runs) {
  inverse <- solve(stats::cor(runs, method = "spearman"))
  last <- ncol(runs)
  -inverse[-last, last] / sqrt(diag(inverse)[-last] * inverse[last, last])
}

test_that("`runs` gives an R0 for each row", {
  runs <- data.frame(beta = c(0.2, 0.5, 0.3), gamma = c(0.1, 0.2, 0.05))
  found <- epi_r0(sir, runs = runs)
  expect_close(c(found$runs, found$r0), c(2, 2.5, 6, 2.5))
  runs$gamma[2:3] <- c(0, NA)
  expect_warning(found <- epi_r0(sir, runs = runs), "runs 2 and 3")
  expect_identical(is.na(found$runs), c(FALSE, TRUE, TRUE))
  expect_refusal(epi_r0(sir, runs = data.frame(bta = 1)), "argument", "`beta`")
  expect_refusal(epi_r0(sir, runs = data.frame(beta = "a")), "argument", "number")
})

test_that("many periodic runs have the ratio of their averages", {
  # S is 1 + a (m^2 cos t + m sin t) / (1 + m^2), so the product below has a known average.
  model <- epi_model(
    "new <- (1 + k * cos(t)) * S * I; deriv(S) <- m * (1 + a * cos(t) - S) - new
     deriv(I) <- new - I / 2",
    c(a = 1, k = 1, m = 1),
    initial = c(S = 3, I = 0.1)
  )
  runs <- data.frame(a = c(0.2, 0.9, 0.5, 0.5), k = c(0.5, 0.7, 0, 3), m = c(0.01, 2, 1, 1))
  expected <- with(runs, 2 + a * k * m^2 / (1 + m^2))
  request <- list(period = 2 * pi)
  parts <- periodic_parts(frozen_model(new_setup(model), 0), request)
  batch <- periodic_values(parts, as.matrix(runs), 2.5)
  expect_close(batch[1:3], expected[1:3], 1e-8)
  expect_identical(batch[4], NA_real_)
  expect_close(epi_r0(model, period = 2 * pi, runs = runs[1:3, ])$runs, expected[1:3], 1e-8)
})

ranges <- list(beta = c(0.2, 0.5), gamma = c(0.05, 0.2), S = c(900, 990))

test_that("the PRCC of R0 comes from a Latin hypercube", {
  withr::local_seed(1)
  found <- epi_prcc(sir, ranges, n = 50)
  runs <- attr(found, "runs")
  expect_named(found, c("parameter", "prcc", "lwr", "upr"))
  expect_identical(sort(ceiling((runs$beta - 0.2) / 0.3 * 50)), as.double(1:50))
  expect_close(runs$value, runs$beta / runs$gamma)
  expect_close(found$prcc, plain_prcc(runs))
  expect_close(atanh(found$upr) - atanh(found$prcc), rep(stats::qnorm(0.975) / sqrt(45), 3))
  expect_true("PRCC with R0" %in% drawn_text(plot(found)))
})

test_that("the PRCC of a column follows the solve, from its start", {
  cut <- epi_event(list(beta = ~ beta / 3), at = 10)
  one <- withr::with_seed(2, epi_prcc(sir, ranges, "I", 20, n = 20, events = cut))
  runs <- attr(one, "runs")
  alone <- epi_solve(sir, c(0, 20),
    parameters = unlist(runs[7, 1:2]), initial = c(S = runs$S[7]), events = cut
  )
  expect_close(c(runs$value[7], one$prcc), c(alone$I[2], plain_prcc(runs)))
  many <- withr::with_seed(2, epi_prcc(sir, ranges, "I", c(0, 5, 20), n = 20, events = cut))
  expect_identical(many$time, rep(c(0, 5, 20), each = 3))
  expect_identical(many$prcc[1:3], rep(NA_real_, 3))
  expect_close(many$prcc[7:9], one$prcc)
  expect_named(attr(many, "runs"), names(ranges))
  expect_true("gamma" %in% drawn_text(plot(many)))
})

test_that("epi_prcc() names what is wrong", {
  expect_refusal(epi_prcc(sir, list(beta = c(2, 1))), "argument", "ranges\\$beta")
  expect_refusal(epi_prcc(sir, list(bta = 1:2)), "argument", "`beta`")
  expect_refusal(epi_prcc(sir, ranges, "X"), "argument", "`of`")
  expect_refusal(epi_prcc(sir, ranges, "I"), "argument", "`times`")
  expect_refusal(epi_prcc(sir, ranges, n = 4), "argument", "`n`")
  expect_refusal(epi_prcc(sir, ranges, infectd = "I"), "argument", "`infectd`")
})
